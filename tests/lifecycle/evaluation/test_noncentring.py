"""Standardised coordinates change how a posterior is sampled, and never what it is."""

import attrs
import jax
import jax.numpy as jnp
import numpy as np
import pytest

from fisheries import MixedStockFishery
from inference import NUTS, fit
from lifecycle import (
    AR1,
    Formula,
    HalfNormal,
    LogNormal,
    Model,
    ModelError,
    Normal,
    Route,
    Shared,
    Stage,
    Table,
    Uniform,
)
from observations import Abundance, Catches
from stages import BevertonHolt, SmoltAges, Spawning, Stocking, Survival

YEARS = range(2000, 2012)
HARVEST = AR1(Normal(-2, 1), 0.3, Uniform(0, 1), common=True)
STANDARDISED = attrs.evolve(HARVEST, informed_until=2008, pinned_by="reports")
SMOLTS = Table(np.random.default_rng(0).lognormal(8.5, 0.2, (6, 1)), tuple(YEARS[4:10]), ("A",))
CATCHES = Table.by_year(dict(zip(YEARS[2:9], [150, 120, 170, 140, 110, 160, 130], strict=True)))


def river(*, centred, harvest, report_sd=HalfNormal(0.2), smolt_sd=0.3):  # noqa: B008
    curve = BevertonHolt(
        slope=LogNormal(0.02, 0.3), capacity=8000, log_sd=LogNormal(0.15, 0.4), centred=centred
    )
    cycle = (
        Route(Stage("eggs"))
        .through(curve)
        .starting(5000)
        .through(SmoltAges(shares={1: 1.0}), Stage("smolts"), Stocking("stocking", number=500))
        .through(Survival("sea", survival=0.1))
        .next_year(start=500)
        .through(MixedStockFishery("nets", harvest=Shared("harvest", harvest)), Stage("returns"))
        .through(Spawning("spawning", eggs_per_fish=2000))
        .to("eggs")
    )
    data = [
        Abundance("smolts", SMOLTS, log_sd=smolt_sd),
        Catches("nets_catch", CATCHES, name="reports", log_sd=report_sd),
    ]
    return Model([cycle], data, units=["A", "B"], years=YEARS)


class Mapped:
    def __init__(self, model):
        self.model, self.fitting = model, model._runtime.fitting
        self.shears = self.fitting._first_shears()
        self.values = jax.jit(lambda at: self.fitting.run(at, self.shears).handler.values)

    def unknowns(self, position):
        values = self.values(position)
        return {label: values[label] for label in self.model.unknowns}

    def with_zeros(self, *labels):
        position = np.random.default_rng(1).normal(-1, 0.3, self.model.size)
        for label in labels:
            position[self.fitting.coordinates.spans[label]] = 0
        return position


@pytest.fixture(scope="module")
def mapped():
    return Mapped(river(centred=False, harvest=STANDARDISED))


def test_the_density_is_the_plain_one_times_the_jacobian(mapped):
    position = mapped.with_zeros()
    jacobian = jax.jit(jax.jacrev(lambda at: mapped.fitting.coordinates.join(mapped.unknowns(at))))
    grids = mapped.model._runtime.grids
    values = {name: grids[name].label(v) for name, v in mapped.unknowns(position).items()}
    plain = river(centred=True, harvest=HARVEST).log_posterior(values)
    density = jax.jit(lambda at: sum(mapped.fitting.log_terms(at, mapped.shears)))(position)
    assert density == pytest.approx(plain + np.linalg.slogdet(jacobian(position))[1], abs=1e-8)


def test_values_lead_back_to_their_position(mapped):
    position = mapped.with_zeros()
    back = jax.jit(mapped.fitting.position_of)(mapped.unknowns(position), mapped.shears)
    np.testing.assert_allclose(back, position, atol=1e-8)


def test_a_cohort_at_zero_is_the_weighted_mean_of_its_curve_and_its_estimate():
    mapped = Mapped(river(centred=False, harvest=HARVEST))
    values = jax.device_get(mapped.values(mapped.with_zeros("egg_to_smolt_cohort")))
    cohort, sd = values["egg_to_smolt_cohort"], values["egg_to_smolt_log_sd"].item()
    unlimited = values["egg_to_smolt_slope"] * values["eggs"][: len(cohort)]
    centre = np.log(unlimited / (1 + unlimited / 8000)) - sd**2 / 2
    weight = sd**2 / (sd**2 + 0.3**2)
    centre[2:8, :1] += weight * (np.log(SMOLTS.values) - centre[2:8, :1])
    np.testing.assert_allclose(np.log(cohort), centre, atol=1e-9)


def test_a_pinned_rate_at_zero_takes_a_precise_catch():
    mapped = Mapped(river(centred=True, harvest=STANDARDISED, report_sd=1e-4))
    position = mapped.with_zeros("harvest")
    position[mapped.fitting.coordinates.spans["egg_to_smolt_cohort"]] = 8.5
    catch = mapped.values(position)["nets_catch"].sum(axis=1)
    np.testing.assert_allclose(catch[2:9], CATCHES.values[:, 0], rtol=1e-4)


def test_a_pinned_rate_cannot_be_a_term_of_another():
    model = river(centred=True, harvest=Formula(jax.nn.sigmoid, x=STANDARDISED))
    with pytest.raises(ModelError, match="pinned by data"):
        Mapped(model).values(jnp.zeros(model.size))


@pytest.mark.slow
def test_both_coordinates_give_one_posterior():
    plain = fit(river(centred=True, harvest=HARVEST, report_sd=0.1), NUTS(draws=3000), seed=1)
    model = river(centred=False, harvest=STANDARDISED, report_sd=0.1)
    assert model.target().is_entangled
    standardised = fit(model, NUTS(draws=1500, max_doublings=4), seed=1)
    one, other = (each.summary(list(model.unknowns)) for each in (plain, standardised))
    error = one["sd"] * np.sqrt(1 / one["ess_bulk"] + 1 / other["ess_bulk"])
    assert (np.abs(one["mean"] - other["mean"]) < 4.5 * error).all()
    np.testing.assert_allclose(other["q75"] - other["q25"], one["q75"] - one["q25"], rtol=0.2)
