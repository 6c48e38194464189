"""The model of ICES WGNAS, as edits to north-atlantic. It has not met the real series."""

from math import sqrt

from lifecycle import ByUnitAndYear, Model, MultivariateWalk
from observations import Inputs, WgnasData
from scenarios.models.north_atlantic import north_atlantic


def wgnas(inputs: Inputs, *, overall_harvest: bool = False) -> Model:
    """The North Atlantic working group's model, after its code of October 2020.

    It has been tested on synthetic data only. `overall_harvest` is as in `north_atlantic`.
    """
    data = WgnasData(inputs)
    # Some data are left out below, and Beta(1, 2) alone would then take a third of those fish.
    model = north_atlantic(
        data.common, gaps_follow_neighbours=True, overall_harvest=overall_harvest
    ).adding(notes=data.notes())

    # No estimate of returns counts as nearly exact.
    model = model.with_observations(data.returns(least_log_sd=0.05))

    # The first years rest on guessed smolts, so they stand alone. Survival starts a year earlier.
    fifth_year, scale = data.years[4], data.walk_scale()
    survival = MultivariateWalk(scale=scale, first_sd=sqrt(2), from_year=fifth_year)
    maturing = MultivariateWalk(scale=scale, from_year=fifth_year)
    model = model.with_rate("post_smolt_survival", survival)
    model = model.with_rate("proportion_maturing", maturing)

    # Dirichlet(100 p + 1), so that every smolt age occurs.
    ages = data.every_smolt_age(sample_size=100, added=1)
    model = model.with_rate("smolt_age_shares", ByUnitAndYear(ages))

    # The group's priors on the eggs before the first year, and on that year's 2SW returns.
    for name, prior in data.starts(model).items():
        model = model.with_rate(name, prior)
    model = model.with_observations(data.closed_in_first_year())

    # Of the last year, only the 2SW data are used.
    if unused := data.of_last_1sw_fish(model):
        model = model.without_data(unused, years=data.years[-1])
    return model


def wgnas_overall(inputs: Inputs) -> Model:
    return wgnas(inputs, overall_harvest=True)
