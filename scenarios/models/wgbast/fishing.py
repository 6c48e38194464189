"""The fisheries of the WGBAST model, by sea age. A forecast holds each at its last year."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import jax.numpy as jnp
import numpy as np

from fisheries import CatchAndRelease, EffortFishery, HomewaterFishery
from lifecycle import (
    AR1,
    Ahead,
    Beta,
    ByGroup,
    ByYear,
    Formula,
    Gamma,
    Lagged,
    Levels,
    LogNormal,
    Normal,
    Rate,
    Shared,
    Table,
    Truncated,
    Uniform,
)
from scenarios.models.wgbast.arithmetic import from_logit, product, sd_of
from scenarios.models.wgbast.stocks import ORIGINS, Stocks, by_unit

#: The effort at which each gear takes its base harvest.
BASE_EFFORT = {
    "longline": 37.11,
    "driftnet": 40.36,
    "trapnet": 71.0,
    "gillnet": 2.63,
    "river": 10.0,
}
#: The group writes an effort of 0.01 for a closed fishery.
CLOSED = 0.01
#: The driftnets' correlation. The group's Uniform(0, 1) gives the posterior a second mode.
DRIFTNET_CORRELATION = Uniform(0.7, 1)

_WIDE = sd_of(0.39)
_PRECISION = Levels(
    "catchability_precision",
    Truncated(Gamma(shape=10, scale=1), low=1),
    ("river", "trapnet", "gillnet", "offshore"),
)
_COASTAL_AGES = {1: "1SW", 2: "2-4SW", 3: "2-4SW", 4: "2-4SW", 5: "5SW"}
_RIVER_HARVEST = {
    age: Shared(f"river_harvest_{ages}", Ahead(ByYear(Beta(1.6, 6.4)), "last"))
    for age, ages in {1: "1sw", 2: "msw", 3: "msw", 4: "msw", 5: "msw"}.items()
}
_REARED_RIVER_HARVEST = Shared("river_harvest_reared", Beta(5, 1))


class Fishing:
    def __init__(self, stocks: Stocks) -> None:
        self.stocks = stocks

    def longline(self, age: int) -> EffortFishery:
        drifting = self._longline_catchability
        q = drifting if age else _of_post_smolts("longline", "offshore").at(self.stocks.at_sea)
        effort = Ahead(self._effort("offshore_longline"), "last")
        return EffortFishery(f"offshore_longline_{age}sw", effort=effort, catchability=q)

    def offshore_driftnet(self, age: int) -> EffortFishery:
        effort, q = Ahead(self._effort("offshore_driftnet"), "last"), self._driftnet(age)
        return EffortFishery(f"offshore_driftnet_{age}sw", effort=effort, catchability=q)

    def coastal_driftnet(self, age: int) -> EffortFishery:
        """A cohort keeps its catchability of the winter before."""
        yearly = self._effort("coastal_driftnet").on(self.stocks.years, None)
        effort = self._on_the_coasts(dict.fromkeys(self.stocks.coasts, yearly))
        q = Lagged(self._driftnet(age - 1)) if age > 1 else self._driftnet(0)
        return EffortFishery(f"coastal_driftnet_{age}sw", effort=effort, catchability=q)

    def coastal(self, age: int) -> list[EffortFishery]:
        """Trapnets and gillnets."""
        return [
            EffortFishery(
                f"{gear}_{age}sw",
                effort=self._coastal_effort[gear],
                catchability=self._coastal_catchability(gear, age),
            )
            for gear in ("trapnet", "gillnet")
        ]

    def trolling(self, age: int) -> CatchAndRelease:
        """Only wild fish are released."""
        return CatchAndRelease(
            f"trolling_{age}sw",
            harvest=self._trolling_harvest,
            released=ByGroup({"wild": self._trolling_released, "reared": 0.0}, self.stocks.at_sea),
            release_mortality=Shared("trolling_release_mortality", Beta(4, 12)),
        )

    def river(self, age: int, tagged: Mapping[str, str] | None = None) -> HomewaterFishery:
        """`tagged` gives the origins of tagged cohorts, which no river's multiplier applies to."""
        origins = tagged or self.stocks.in_river
        if age:
            harvest: Rate = ByGroup(
                {"wild": _RIVER_HARVEST[age], "reared": _REARED_RIVER_HARVEST}, origins
            )
        else:
            q = _of_post_smolts("river", "river").at(origins)
            harvest = Formula(_harvest, catchability=q, effort=BASE_EFFORT["river"])
        if not tagged:
            harvest = Formula(product, a=harvest, b=self._river_multiplier)
        return HomewaterFishery(f"river_{age}sw", harvest=harvest, in_forecast="same process")

    def _effort(self, fishery: str) -> Table:
        return self.stocks.select("effort", "effort", fishery=fishery)

    def _last_fished(self, fishery: str) -> int:
        effort = self._effort(fishery).on(self.stocks.years, None).ravel()
        return int(np.array(self.stocks.years)[effort > CLOSED].max(initial=self.stocks.years[0]))

    @cached_property
    def _longline_catchability(self) -> Rate:
        logit = _drifting("longline", informed_until=self._last_fished("offshore_longline"))
        return Formula(from_logit, logit=Shared("longline_logit_catchability", logit))

    def _driftnet(self, age: int) -> Rate:
        if not age:
            return _of_post_smolts("driftnet", "offshore").at(self.stocks.at_sea)
        return Formula(from_logit, logit=self._driftnet_logits[min(age, 2)])

    @cached_property
    def _driftnet_logits(self) -> dict[int, Rate]:
        young = Shared("driftnet_mean", Normal(0, _WIDE))
        means = {
            1: young,
            2: Formula(product, a=young, b=Shared("driftnet_mean_ratio", Beta(10, 5))),
        }
        last = self._last_fished("offshore_driftnet")
        return {
            age: Shared(
                f"driftnet_logit_catchability_{ages}",
                _drifting("driftnet", means[age], DRIFTNET_CORRELATION, informed_until=last),
            )
            for age, ages in ((1, "1sw"), (2, "msw"))
        }

    @cached_property
    def _trolling_harvest(self) -> Rate:
        reports = self.stocks.inputs["catch_reports"].dropna(subset="catch")
        last = max(reports.loc[reports["fishery"] == "trolling", "year"], default=None)
        harvest = _drifting("trolling", informed_until=last, pinned_by="trolling_reports")
        return Shared("trolling_harvest", harvest)

    @cached_property
    def _trolling_released(self) -> Rate:
        prior = ByYear(Beta(*self.stocks.beta_arguments("trolling_released")))
        return Shared("trolling_released", Ahead(prior, "last"))

    @cached_property
    def _river_multiplier(self) -> Rate:
        stocks, given = self.stocks, self.stocks.covariate("river_harvest_multiplier")
        years = range(stocks.years[0], max((*(given.years or ()), stocks.years[-1])) + 1)

        def series(unit: str) -> Any:
            if unit not in stocks.river or not given.years:
                return 1.0
            return np.nan_to_num(given.on(years, [stocks.river[unit]]), nan=1.0)

        return Ahead(by_unit(stocks.units, years, series), "last")

    @cached_property
    def _coastal_effort(self) -> dict[str, Rate]:
        stocks, rows, found = self.stocks, self.stocks.inputs["coastal_effort"], {}
        for gear in ("trapnet", "gillnet"):
            own = rows[rows["fishery"] == gear].rename(columns={"complex": "unit"})
            effort = stocks.table("coastal_effort", own, "effort", 0.0)
            found[gear] = self._on_the_coasts(
                {c: effort.on(stocks.years, [c]) for c in stocks.coasts}
            )
        return found

    def _on_the_coasts(self, effort: Mapping[str, Any]) -> Rate:
        stocks = self.stocks
        table = by_unit(stocks.units, stocks.years, lambda u: effort.get(stocks.complex[u], 0.0))
        return Ahead(table, "last")

    def _coastal_catchability(self, gear: str, age: int) -> Rate:
        """Wild fish keep, on every coast, their ratio to the reared ones of the first."""
        stocks, q = self.stocks, self._coastal_catchabilities[gear]
        if not age:
            return q.at({unit: f"{origin} 0SW" for unit, origin in stocks.at_sea.items()})
        ages, first = _COASTAL_AGES[age], stocks.coasts[0]
        coast = {u: name if name in stocks.coasts else first for u, name in stocks.complex.items()}
        return Formula(
            _in_proportion,
            reared=q.at({unit: f"reared {coast[unit]} {ages}" for unit in stocks.units}),
            own=q.at({unit: f"{origin} {first} {ages}" for unit, origin in stocks.at_sea.items()}),
            base=q.at(f"reared {first} {ages}"),
        )

    @cached_property
    def _coastal_catchabilities(self) -> dict[str, Levels]:
        coasts, priors = self.stocks.coasts, {"1SW": (2, 2.5), "2-4SW": (2, 5), "5SW": (2, 5)}
        bases = {"0SW": (1, 20)} | {f"{c} {ages}": priors[ages] for c in coasts for ages in priors}
        a, b = (Table.by_unit({name: each[at] for name, each in bases.items()}) for at in (0, 1))
        base_of = {f"reared {name}": name for name in bases}
        base_of |= {f"wild {name}": name for name in ("0SW", *(f"{coasts[0]} {p}" for p in priors))}
        return {
            gear: Levels(
                f"{gear}_catchability",
                _around(Levels(f"{gear}_base_harvest", Beta(a, b), bases).at(base_of), gear, gear),
                base_of,
            )
            for gear in ("trapnet", "gillnet")
        }


def _drifting(
    name: str, mean: Rate | None = None, correlation: Rate | None = None, **sampling: Any
) -> Rate:
    series = AR1(
        mean or Normal(0, _WIDE),
        Shared(f"{name}_sd", Uniform(0.01, 1.6)),
        Shared(f"{name}_correlation", correlation or Uniform(0, 1)),
        common=True,
        first_mean=0.0,
        first_sd=_WIDE,
        **sampling,
    )
    return Ahead(series, "last")


def _of_post_smolts(gear: str, precision: str) -> Levels:
    base = Shared(f"{gear}_0sw_base_harvest", Beta(1, 20))
    return Levels(f"{gear}_0sw_catchability", _around(base, gear, precision), ORIGINS)


def _around(base_harvest: Rate, gear: str, precision: str) -> LogNormal:
    """A catchability near the one that takes the base harvest."""
    median = Formula(_catchability, harvest=base_harvest, effort=BASE_EFFORT[gear])
    return LogNormal(median, Formula(sd_of, precision=_PRECISION.at(precision)))


def _catchability(harvest: Any, effort: Any) -> Any:
    return -jnp.log1p(-harvest) / effort


def _harvest(catchability: Any, effort: Any) -> Any:
    return -jnp.expm1(-catchability * effort)


def _in_proportion(reared: Any, own: Any, base: Any) -> Any:
    return reared * own / base
