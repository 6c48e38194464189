import numpy as np
import pandas as pd
import pytest

from scenarios.runs.fingerprints import fingerprint

SOURCE = """
import functools
import attrs
import jax
from lifecycle import PROPORTION, Transition, rate

SCALE = 0.5

@functools.cache
def scale():
    return SCALE

@jax.jit
def spared(share):
    return share * scale()

@attrs.frozen
class Seals(Transition):
    share: float = rate(PROPORTION, 0.9)

    def flow(self, fish, share):
        return fish * spared(share) ** 2

offset = 3
made = [Seals("seals"), (lambda by: lambda x: x + by)(offset), {"a", "b"}]
"""


def of(source):
    names = {"__name__": "own"}
    exec(source, names)
    return fingerprint(names["made"])


def test_layout_and_comments_do_not_count():
    assert of(SOURCE) == of("# A remark\n\nUNUSED = 1\n" + SOURCE)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.5", "0.6"),
        ("** 2", "** 3"),
        ("share * scale", "share / scale"),
        ("0.9", "0.8"),
        ("= 3", "= 4"),
    ],
)
def test_any_change_to_own_code_counts(old, new):
    assert of(SOURCE) != of(SOURCE.replace(old, new))


def test_values_that_print_alike_differ():
    long = np.zeros(5000)
    changed = np.where(np.arange(5000) == 2500, 1e-300, 0.0)
    values = [long, changed, long.reshape(2, -1), pd.Series(long), pd.Series(changed), 1, "1", [1]]
    assert len(set(map(fingerprint, values))) == len(values)
