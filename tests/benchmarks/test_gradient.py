"""One gradient of the synthetic basin, compiled as a chain's is."""

import jax
import numpy as np

from lifecycle.numerics.kernels import one_thread
from scenarios import example_inputs, north_atlantic


def test_one_gradient_on_one_core(one_core, benchmark):
    target = north_atlantic(example_inputs()).target()
    start = jax.device_put(target.start)
    gradient = one_thread(jax.value_and_grad(target.log_density), start)
    _, slope = benchmark(lambda: jax.block_until_ready(gradient(start)))
    assert np.isfinite(slope).all()
    assert slope.shape == (target.size,)
