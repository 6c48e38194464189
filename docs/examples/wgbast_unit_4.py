"""The Baltic assessment with a post-smolt survival of its own for assessment unit 4."""

import jax.numpy as jnp

from lifecycle import AR1, ByGroup, Formula, Normal, Shared
from scenarios import wgbast

example = "wgbast"


def raised(usual, log_factor):
    return usual * jnp.exp(log_factor)


def model(inputs):
    baseline, units = wgbast(inputs), inputs["units"]
    south = set(units.loc[units["complex"] == "AU 4", "unit"])
    groups = {unit: "south" if unit in south else "north" for unit in baseline.units}
    # Each year, the mortality of its wild and reared post-smolts is some multiple of the others'.
    own = Shared("unit_4_log_factor", AR1(Normal(0, 0.3), 0.2, 0.7, common=True))
    log_factor = ByGroup({"south": own, "north": 0.0}, groups)
    usual = baseline.parts["may_0sw"].mortality.rate
    mortality = Formula(raised, usual=usual, log_factor=log_factor)
    return baseline.with_rate("monthly_post_smolt_mortality", mortality)
