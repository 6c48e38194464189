import re

import pytest

from inference import NUTS, SMC, Ensemble, fit
from inference.catalogue import sampler_named
from lifecycle import InputError, Model
from scenarios import example_inputs, north_atlantic


def test_samplers_have_names():
    assert list(map(sampler_named, ["nuts", "ensemble", "SMC"])) == [NUTS(), Ensemble(), SMC()]
    with pytest.raises(InputError, match=r"'gibbs'\. Choose one of nuts, ensemble, smc"):
        sampler_named("gibbs")


def test_the_synthetic_basin_is_refused_before_any_work(monkeypatch):
    basin = north_atlantic(example_inputs())
    unknowns = re.search(r"([\d,]+) unknowns", repr(basin))[1]
    monkeypatch.setattr(Model, "target", lambda _: pytest.fail("It searched for a start."))
    for sampler, most in [(Ensemble(), 50), (SMC(), 100)]:
        with pytest.raises(InputError, match=f"{unknowns} unknowns.*most {most}.*--sampler nuts"):
            fit(basin, sampler)


@pytest.mark.parametrize(
    ("sampler", "message"),
    [(Ensemble(walkers=20), "at least 42 walkers"), (SMC(particles=100), "at least 200 particles")],
)
def test_too_small_a_population_is_refused(make_target, sampler, message):
    with pytest.raises(InputError, match=message):
        sampler.sample(make_target(sum, [0] * 20), 0)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (Ensemble, {"ensembles": 1}),
        (Ensemble, {"walkers": 32.0}),
        (Ensemble, {"max_steps": 0}),
        (Ensemble, {"progress": "no"}),
        (SMC, {"particles": 5}),
        (SMC, {"runs": 1}),
        (SMC, {"max_stages": None}),
    ],
)
def test_bad_options_are_refused_by_name(kind, options):
    with pytest.raises(InputError, match=f"{kind.__name__} needs {next(iter(options))}"):
        kind(**options)
