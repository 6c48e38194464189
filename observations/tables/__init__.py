"""Read and check input tables. Nothing here loads JAX, so a refusal comes at once."""
