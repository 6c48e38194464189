"""Before a fit: a small input to start from, and a description of any input. JAX is not loaded."""
