"""Before a fit: a small input to start from, and what was understood of one. JAX is not loaded."""
