"""JAX's settings, compilation, special functions and optimisers. Nothing here knows of models."""
