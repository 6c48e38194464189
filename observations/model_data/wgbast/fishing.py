"""The rates of the WGBAST model's fisheries. A forecast holds each at its last year."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import jax.numpy as jnp
import numpy as np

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
    ModelError,
    Normal,
    Rate,
    Shared,
    Table,
    Truncated,
    Uniform,
)
from observations.model_data.wgbast.arithmetic import from_logit, product, sd_of
from observations.model_data.wgbast.stocks import ORIGINS, Stocks, by_unit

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
_COASTAL_NETS = ("trapnet", "gillnet")
_COASTAL_AGES = {1: "1SW", 2: "2-4SW", 3: "2-4SW", 4: "2-4SW", 5: "5SW"}
_RIVER_HARVEST = {
    age: Shared(f"river_harvest_{ages}", Ahead(ByYear(Beta(1.6, 6.4)), "last"))
    for age, ages in {1: "1sw", 2: "msw", 3: "msw", 4: "msw", 5: "msw"}.items()
}
_REARED_RIVER_HARVEST = Shared("river_harvest_reared", Beta(5, 1))


class Fishing(Stocks):
    def effort(self, gear: str) -> Rate:
        """Of "offshore_longline", "offshore_driftnet", "coastal_driftnet", "trapnet", "gillnet"."""
        if gear in _COASTAL_NETS:
            rows = self.inputs["coastal_effort"]
            own = rows[rows["fishery"] == gear].rename(columns={"complex": "unit"})
            effort = self.table("coastal_effort", own, "effort", 0.0)
            return self._on_the_coasts({c: effort.on(self.years, [c]) for c in self.coasts})
        if gear == "coastal_driftnet":
            yearly = self._effort(gear).on(self.years, None)
            return self._on_the_coasts(dict.fromkeys(self.coasts, yearly))
        return Ahead(self._effort(gear), "last")

    def catchability(self, gear: str, age: int) -> Rate:
        """In the coastal driftnets, a cohort keeps that of the winter before."""
        if gear in _COASTAL_NETS:
            return self._coastal_catchability(gear, age)
        if gear == "coastal_driftnet":
            return Lagged(self._driftnet(age - 1)) if age > 1 else self._driftnet(0)
        if gear == "offshore_driftnet":
            return self._driftnet(age)
        if gear != "offshore_longline":
            raise ModelError(f"The group has no catchability for {gear!r}. Give it a prior.")
        post_smolts = _of_post_smolts("longline", "offshore").at(self.at_sea)
        return self._longline_catchability if age else post_smolts

    def trolling(self) -> dict[str, Any]:
        """The rates of a `CatchAndRelease`. Only wild fish are released."""
        reports = self.inputs["catch_reports"].dropna(subset="catch")
        last = max(reports.loc[reports["fishery"] == "trolling", "year"], default=None)
        harvest = _drifting("trolling", informed_until=last, pinned_by="trolling_reports")
        prior = ByYear(Beta(*self.beta_arguments("trolling_released")))
        released = Shared("trolling_released", Ahead(prior, "last"))
        return {
            "harvest": Shared("trolling_harvest", harvest),
            "released": ByGroup({"wild": released, "reared": 0.0}, self.at_sea),
            "release_mortality": Shared("trolling_release_mortality", Beta(4, 12)),
        }

    def river_harvest(self, age: int, tagged: Mapping[str, str] | None = None) -> Rate:
        """`tagged` gives the origins of tagged cohorts, which no river's multiplier applies to."""
        origins = tagged or self.in_river
        if age:
            harvest: Rate = ByGroup(
                {"wild": _RIVER_HARVEST[age], "reared": _REARED_RIVER_HARVEST}, origins
            )
        else:
            q = _of_post_smolts("river", "river").at(origins)
            harvest = Formula(_harvest, catchability=q, effort=BASE_EFFORT["river"])
        return harvest if tagged else Formula(product, a=harvest, b=self._river_multiplier)

    def _effort(self, fishery: str) -> Table:
        return self.select("effort", "effort", fishery=fishery)

    def _last_fished(self, fishery: str) -> int:
        effort = self._effort(fishery).on(self.years, None).ravel()
        return int(np.array(self.years)[effort > CLOSED].max(initial=self.years[0]))

    @cached_property
    def _longline_catchability(self) -> Rate:
        logit = _drifting("longline", informed_until=self._last_fished("offshore_longline"))
        return Formula(from_logit, logit=Shared("longline_logit_catchability", logit))

    def _driftnet(self, age: int) -> Rate:
        if not age:
            return _of_post_smolts("driftnet", "offshore").at(self.at_sea)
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
    def _river_multiplier(self) -> Rate:
        given = self.covariate("river_harvest_multiplier")
        years = range(self.years[0], max((*(given.years or ()), self.years[-1])) + 1)

        def series(unit: str) -> Any:
            if unit not in self.river or not given.years:
                return 1.0
            return np.nan_to_num(given.on(years, [self.river[unit]]), nan=1.0)

        return Ahead(by_unit(self.units, years, series), "last")

    def _on_the_coasts(self, effort: Mapping[str, Any]) -> Rate:
        table = by_unit(self.units, self.years, lambda u: effort.get(self.complex[u], 0.0))
        return Ahead(table, "last")

    def _coastal_catchability(self, gear: str, age: int) -> Rate:
        """Wild fish keep, on every coast, their ratio to the reared ones of the first."""
        q = self._coastal_catchabilities[gear]
        if not age:
            return q.at({unit: f"{origin} 0SW" for unit, origin in self.at_sea.items()})
        ages, first = _COASTAL_AGES[age], self.coasts[0]
        coast = {u: name if name in self.coasts else first for u, name in self.complex.items()}
        return Formula(
            _in_proportion,
            reared=q.at({unit: f"reared {coast[unit]} {ages}" for unit in self.units}),
            own=q.at({unit: f"{origin} {first} {ages}" for unit, origin in self.at_sea.items()}),
            base=q.at(f"reared {first} {ages}"),
        )

    @cached_property
    def _coastal_catchabilities(self) -> dict[str, Levels]:
        coasts, priors = self.coasts, {"1SW": (2, 2.5), "2-4SW": (2, 5), "5SW": (2, 5)}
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
            for gear in _COASTAL_NETS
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
