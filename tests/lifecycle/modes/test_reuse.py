"""Compiled programs serve other numbers, and give those numbers' own results."""

import os
import subprocess
import sys

import jax
import numpy as np
import pytest
from scipy import stats

from lifecycle import Beta, End, Model, MultivariateWalk, Route, Table, Uniform
from lifecycle.numerics.closure_conversion import closure_convert
from lifecycle.numerics.compilation import Program
from observations import Abundance
from stages import Stocking, Survival

UNITS, YEARS = ("A", "B"), range(2000, 2004)
RUN = """
import sys
import jax.monitoring
from lifecycle import Beta, End, Model, Route, Table
from observations import Abundance
from stages import Stocking, Survival

jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
events = []
jax.monitoring.register_event_listener(lambda event, **_: events.append(event))
seen, b = map(float, sys.argv[1:])
route = Route(Stocking("fish", number=1000)).through(Survival("sea", survival=Beta(2, b)))
data = Abundance("adults", Table.by_year({2000: seen, 2001: seen}), log_sd=0.1)
model = Model([route.to(End("adults"))], [data], units=["A"], years=range(2000, 2002))
value = model.log_posterior({"sea_survival": 0.2})
print(value, sum(event.endswith("cache_misses") for event in events))
"""


def code_of(prior, seen=200.0, log_sd=0.1):
    route = Route(Stocking("fish", number=1000)).through(Survival("sea", survival=prior))
    data = Abundance("adults", Table(np.full((4, 2), seen), YEARS, UNITS), log_sd=log_sd)
    fitting = Model([route.to(End("adults"))], [data], units=UNITS, years=YEARS)._runtime.fitting
    position = np.zeros(fitting.coordinates.size)
    code, numbers = closure_convert(jax.grad(lambda at: sum(fitting.log_terms(at, {}))), position)
    return jax.jit(code).lower(numbers, position).as_text(), numbers


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ((Beta(2, 3),), (Beta(2, 3), 150.0, 0.3)),
        ((Beta(2, 3),), (Beta(1, 9),)),
        ((Uniform(0.1, 0.5),), (Uniform(0, 0.9),)),
        ((MultivariateWalk(),), (MultivariateWalk(scale=0.2, extra_df=3, first_mean=-2),)),
    ],
)
def test_data_and_priors_are_not_in_the_code(one, other):
    (code, numbers), (other_code, other_numbers) = code_of(*one), code_of(*other)
    assert code == other_code
    assert not np.array_equal(numbers, other_numbers)


def test_a_function_is_traced_again_for_another_shape():
    weights = np.array([1.0, 2.0, 3.0])
    weighted = Program(lambda values: {"total": (values * weights).sum()})
    assert weighted(np.ones(3))["total"] == 6
    assert weighted(np.ones((2, 3)))["total"] == 12
    np.testing.assert_array_equal(jax.grad(lambda at: weighted(at)["total"])(np.ones(3)), weights)


def run(cache, seen, b):
    done = subprocess.run(
        [sys.executable, "-c", RUN, str(seen), str(b)],
        env=os.environ | {"LIFECYCLE_CACHE": str(cache)},
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    value, compiled = done.stdout.split()
    by_hand = stats.beta.logpdf(0.2, 2, b) + 2 * stats.lognorm.logpdf(seen, 0.1, scale=200)
    assert float(value) == pytest.approx(by_hand, rel=1e-10)
    return int(compiled)


@pytest.mark.slow
def test_a_second_process_with_new_numbers_compiles_nothing(tmp_path):
    assert run(tmp_path, 180, 5) > 0
    assert run(tmp_path, 230, 9) == 0


@pytest.mark.slow
def test_a_damaged_or_unusable_cache_costs_only_time(tmp_path):
    run(tmp_path, 180, 5)
    programs = list(tmp_path.glob("*/*-cache"))
    assert programs
    for program in programs:
        program.write_bytes(program.read_bytes()[:200])
    assert run(tmp_path, 230, 9) > 0
    assert run(tmp_path, 230, 9) == 0
    assert run(programs[0], 230, 9) == 0
