"""JAX settings that every numerical module needs. Import it before the first array is made."""

import jax

# A log-posterior sums tens of thousands of terms, and samplers need its small differences.
jax.config.update("jax_enable_x64", True)
