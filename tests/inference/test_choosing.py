import re

import attrs
import jax.numpy as jnp
import pytest

from inference import NUTS, SMC, Ensemble, fit
from inference.catalogue import sampler_named
from lifecycle import InputError, Model
from scenarios import example_inputs, north_atlantic


def test_samplers_have_names():
    assert list(map(sampler_named, ["nuts", "ensemble", "SMC"])) == [NUTS(), Ensemble(), SMC()]
    with pytest.raises(InputError, match=r"'gibbs'\. Choose one of auto, nuts, mclmc, ens"):
        sampler_named("gibbs")


def test_options_may_follow_the_name():
    chosen = sampler_named("NUTS:max-draws=900, target_acceptance=0.95,metric=dense", chains=3)
    assert chosen == NUTS(max_draws=900, target_acceptance=0.95, metric="dense", chains=3)
    assert sampler_named("nuts:chains=5", chains=3).chains == 5
    assert sampler_named("smc:runs=5", chains=3) == SMC(runs=5)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("nuts:max_steps=9", "They are chains, warmup, draws, max_draws"),
        ("nuts:max_draws=80,000", "cannot use '000'"),
        ("nuts:chains=2,chains=3", "each once"),
        ("nuts:chains", "OPTION=VALUE"),
        ("smc:particles=many", "SMC needs particles to be a whole number"),
    ],
)
def test_options_that_cannot_be_used_are_refused(name, message):
    with pytest.raises(InputError, match=message):
        sampler_named(name)


@pytest.mark.parametrize(
    ("sampler", "raised"),
    [
        (
            NUTS(warmup=30, max_draws=20, target_acceptance=0.2, searches=0),
            {"max_draws", "target_acceptance"},
        ),
        (Ensemble(ensembles=2, max_steps=20), {"max_steps"}),
        (SMC(particles=50, runs=4, max_stages=1), {"particles", "max_stages"}),
    ],
    ids=["nuts", "ensemble", "smc"],
)
def test_a_command_can_follow_every_remedy(make_target, sampler, raised):
    target = make_target(lambda x: -(((x[0] - jnp.sin(3 * x[1])) / 0.01) ** 2), [0, 0])
    problems = " ".join(attrs.evolve(sampler, progress=False).sample(target, 0).problems)
    remedies = re.findall(r"Raise (\w+)(?: \(--sampler (\S+)\))?", problems)
    assert {option for option, _ in remedies} == raised
    for option, name in remedies:
        value = getattr(advised := sampler_named(name), option)
        assert value > getattr(sampler, option)
        assert advised == attrs.evolve(sampler, **{option: value})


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
