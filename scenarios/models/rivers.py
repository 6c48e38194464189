"""The life cycle of monitored rivers: smolts may be counted, and no sea fishery is modelled."""

from lifecycle import ByUnit, LogNormal, Model, Route
from observations import Inputs
from scenarios.models.home import (
    FIRST_YEARS,
    MEAN_EGG_TO_SMOLT,
    MONTHLY_MORTALITY,
    first_at_sea,
    home_routes,
)
from stages import EggToSmolt


def rivers(inputs: Inputs) -> Model:
    """Any units, each with its own egg-to-smolt survival drawn from the group's distribution."""
    # Both sds keep away from 0, where a few rivers could not tell them from it.
    group = LogNormal(median=LogNormal(MEAN_EGG_TO_SMOLT, 1.0), log_sd=LogNormal(0.5, 0.4))
    egg_to_smolt = EggToSmolt(survival=ByUnit(group), log_sd=LogNormal(0.5, 0.4))
    routes, observations = home_routes(inputs, egg_to_smolt)
    routes += [
        Route("pfa_maturing", mortality=MONTHLY_MORTALITY).swim(months=8).to("returns_1sw"),
        Route("pfa_non_maturing", mortality=MONTHLY_MORTALITY)
        .swim(months=9)
        .next_year(start=first_at_sea(inputs, FIRST_YEARS))
        .swim(months=8.5)
        .to("returns_2sw"),
    ]
    return Model(routes, observations, units=inputs.units, years=inputs.years)
