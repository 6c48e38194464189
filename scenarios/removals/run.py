"""From a fit of the wgbast model to the working group's table."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from lifecycle import InputError
from lifecycle.errors import suggest
from observations import WgbastData
from observations.model_data.wgbast.stocks import ORIGINS
from scenarios.advice.options import years_for
from scenarios.advice.smolts import SmoltRisk
from scenarios.removals.fishing import GEARS, Fishing
from scenarios.removals.result import WgbastScenarios
from scenarios.removals.tuning import REMOVALS, TROLLING, Tuning
from scenarios.results.assessment.result import AssessmentResult


def wgbast_scenarios(
    assessment: AssessmentResult,
    *,
    years: int | None = None,
    removals: Sequence[float] | Mapping[str, Sequence[float]] | None = None,
    trolling: Sequence[float] | None = None,
) -> WgbastScenarios:
    """The scenarios of WGBAST, from a fit of the `wgbast` model or of a variant with its gears.

    They are no fishing; rivers only; and sea removals under three patterns of gears. In each, one
    effort for all draws is tuned to the median removal of the advice year, and then held.

    The advice year is the one after the model's last. It has that summer's trapnets and the
    offshore fisheries of the winter before, so the last model year is run again, with its summer as
    fitted. Driftnets and gillnets are closed. The multiplier scales the last year's trapnet effort
    and a longline effort of 8.67. A removal that no effort gives is left out, with a notice.

    Where the group's description is silent, or we differ:

    - The table is for the smolts from the advice year's spawners, 3 or 4 years on.
    - The removal counts all fish hooked by trolling, as the group's code does, though most wild
      ones are released. Had its 2,560 been dead fish, as its comments say, their factor would be
      larger. Post-smolts and the units that are not modelled are not counted.
    - Trolling has the last year's instantaneous rate, times a factor for each origin. Those are
      tuned to the medians with no longlines, and are the same in every scenario with trolling.
    - With no fishing, rivers close from the advice year's summer.
    - The group has trapnets a month later than in the fit, and trolling a month earlier. We count
      the catch with a month more or less of natural mortality: the survivors are the same.
    - All the fit's draws are used, where the group takes 1,000, and Brent's method finds the
      multiplier, in place of a bare secant.
    - Fishing subdivision 31 alone is not offered, since effort is given by assessment unit.

    Args:
        years: Years to forecast. By default 10.
        removals: Fish to remove at sea: the same numbers for every pattern, or numbers by pattern.
            Those are "longline + trapnet + trolling", "trapnet" and "trapnet + trolling". By
            default, the group's of 2025: 60, 100 and 150 thousand for the first, and 20 to 120
            thousand in steps of 20, and 150, for the others.
        trolling: The wild and the reared fish that trolling hooks in the advice year. By default,
            the group's of 2025: 2,560 and 4,950.
    """
    model, posterior, inputs = assessment.model, assessment.posterior, assessment.inputs
    if "recruitment" not in inputs:
        raise InputError(
            "These scenarios are for the inputs of WGBAST, and this fit has no recruitment table. "
            "For another model, give a table of options to 'lifecycle forecast'."
        )
    data, years, seed = WgbastData(inputs), years_for(inputs, years), posterior.provenance.seed
    targets = _by_pattern(removals)
    trolling = _fish(TROLLING if trolling is None else trolling, "trolling")
    if len(trolling) != len(TROLLING):
        raise InputError("Trolling takes two numbers of fish: the wild, and then the reared.")
    smolts = SmoltRisk(model, posterior, seed)
    if not smolts.quantities:
        raise InputError(" ".join(["These scenarios need smolt targets.", *smolts.notices]))
    fishing = Fishing(model, posterior, data.at_sea, smolts.quantities, years, seed)
    tuning, rows, risks = Tuning(fishing, trolling), [], []
    for scenario in tuning.scenarios(targets):
        removed = fishing.removals(values := fishing(scenario.effort))
        low, median, high = np.quantile(sum(removed.values()), (0.05, 0.5, 0.95))  # type: ignore[call-overload]
        rows.append(
            {"option": scenario.name, "gears": scenario.gears, "target": scenario.target}
            | {"multiplier": scenario.multiplier}
            | {"removal": median, "removal_q05": low, "removal_q95": high}
            | {gear: np.median(removed[gear]) for gear in GEARS}
        )
        # The first year of each was fitted, and has been run again.
        ahead = {name: values[name].isel(year=slice(1, None)) for name in smolts.quantities}
        risks.append(smolts.chances(ahead))
    names = pd.DataFrame({"option": [row["option"] for row in rows]})
    first_reached = {
        river: fishing.advice_year + (0 if name.endswith("_cohort") else data.lag[river])
        for river, name in smolts.basis.quantities.items()  # type: ignore[union-attr]
    }
    return WgbastScenarios(
        fishing.advice_year,
        posterior.status,
        (*model.notes, *smolts.notices, *tuning.notices),
        pd.DataFrame(rows),
        smolts.risk_table(names, risks),
        first_reached,
        dict(zip(ORIGINS, zip(trolling, tuning.trolling, strict=True), strict=True)),
    )


def _by_pattern(removals: Any) -> Mapping[str, Sequence[float]]:
    if removals is None:
        return REMOVALS
    if not isinstance(removals, Mapping):
        return dict.fromkeys(REMOVALS, _fish(removals, "removals"))
    for gears in (gears for gears in removals if gears not in REMOVALS):
        raise InputError(f"There is no pattern {gears!r}. {suggest(str(gears), REMOVALS)}")
    return {gears: _fish(numbers, "removals") for gears, numbers in removals.items()}


def _fish(numbers: Any, what: str) -> list[float]:
    numbers = list(numbers) if isinstance(numbers, Iterable) else [numbers]
    if not all(isinstance(each, Real) and 0 <= float(each) < np.inf for each in numbers):
        raise InputError(f"Give {what} as numbers of fish from 0, not {numbers!r}.")
    return [float(each) for each in numbers]
