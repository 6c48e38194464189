"""The gradients of the synthetic basin, as a chain takes them: 20 along one path."""

import numpy as np

from scenarios import example_inputs, north_atlantic


def test_20_gradients_on_one_core(one_core, benchmark):
    target = north_atlantic(example_inputs()).target()
    dynamics, direction = target.dynamics, np.full(target.size, target.size**-0.5)
    start = dynamics.evaluate(target.start)
    end, _, error = benchmark(dynamics.follow, start, direction, dynamics.metric, 1e-4, 10)
    assert abs(error) < 1 and (end.position != start.position).all()
