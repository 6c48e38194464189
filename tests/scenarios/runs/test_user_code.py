import jax
import numpy as np
import pytest

from scenarios.runs.user_code import explain


def test_numpy_in_a_part_is_explained_at_the_users_line():
    with pytest.raises(TypeError) as caught:
        jax.jit(lambda fish: np.exp(fish))(1.0)
    where, line = explain(caught.value).splitlines()
    assert "test_user_code.py" in where and "jax.numpy (jnp)" in where
    assert "np.exp(fish)" in line
