"""What is seen of Baltic salmon but their tags: smolts, catches, counts and samples."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from scipy import special

from lifecycle import (
    Beta,
    ByGroup,
    ByUnit,
    Formula,
    Normal,
    Observation,
    Shared,
    Table,
    Total,
    Truncated,
    Uniform,
    log_sd_of,
)
from observations.likelihoods.counter import Counter
from observations.likelihoods.estimates import Abundance, Catches
from observations.likelihoods.indices import Index
from observations.likelihoods.share import Share
from observations.model_data.wgbast import biology
from observations.model_data.wgbast.arithmetic import from_logit, log_normal
from observations.model_data.wgbast.stocks import (
    ADULT_AGES,
    FEEDING_AGES,
    Stocks,
    by_unit,
    from_year,
    years_later,
)
from observations.model_data.wgbast.traps import reared_traps

EXTRA_COUNT_ERROR = 0.02

_ALL = "Baltic"
Piece = Total | Observation


def totals_and_observations(stocks: Stocks) -> tuple[list[Total], list[Observation]]:
    _, smolts, log_sd = biology.smolt_estimates(stocks)
    pieces = [
        Abundance("smolts", smolts, log_sd=log_sd),
        *_in_rivers(stocks),
        *_catches(stocks),
        *_counts(stocks),
        *_samples(stocks),
        *reared_traps(stocks),
    ]
    observations = [each for each in pieces if isinstance(each, Observation)]
    with_data = [each for each in observations if not np.isnan(each.observed.values).all()]
    return [each for each in pieces if isinstance(each, Total)], with_data


def _in_rivers(stocks: Stocks) -> Iterator[Total]:
    """Wild and stocked fish together."""
    by_river: dict[str, Any] = {"groups": stocks.river, "first_year": stocks.first_whole_year}
    for stage in ("returns", "spawners"):
        yield Total(stage, [f"{stage}_{age}sw" for age in ADULT_AGES], **by_river)
    yield Total("grilse_returns", "returns_1sw", **by_river)
    yield Total("msw_returns", [f"returns_{age}sw" for age in ADULT_AGES[1:]], **by_river)


def _catches(stocks: Stocks) -> Iterator[Piece]:
    """Post-smolts are left out. Offshore and trolling catches include the unmodelled units."""
    first, everyone = stocks.first_whole_year, dict.fromkeys(stocks.units, _ALL)
    factors = {origin: stocks.covariate(f"other_units_{origin}") for origin in ("wild", "reared")}

    def raised(names: list[str], ages: Any) -> dict[str, Table]:
        def weight(age: int) -> Table:
            dated = {o: years_later(table, age).on(years, None) for o, table in factors.items()}
            return by_unit(stocks.units, years, lambda unit: dated[stocks.at_sea[unit]])

        years = range(first, stocks.years.stop)
        return {name.format(age): weight(age) for age in ages for name in names}

    nets_and_lines = ["offshore_driftnet_{}sw_catch", "offshore_longline_{}sw_catch"]
    gears = ("coastal_driftnet", "trapnet", "gillnet")
    catches: dict[str, Any] = {
        "river": [f"river_{age}sw_catch" for age in ADULT_AGES],
        "coastal": [f"{gear}_{age}sw_catch" for age in ADULT_AGES for gear in gears],
        "offshore": raised(nets_and_lines, FEEDING_AGES),
        "trolling": raised(["trolling_{}sw_hooked"], FEEDING_AGES),
    }
    for fishery, of in catches.items():
        yield Total(f"{fishery}_catch", of, groups=everyone, first_year=first)
        reported = stocks.select("catch_reports", "catch", fishery=fishery)
        factor = stocks.select("catch_reports", "unreporting_factor", fishery=fishery)
        yield Catches(
            f"{fishery}_catch",
            from_year(reported, first),
            name=f"{fishery}_reports",
            declared=attrs.evolve(factor, values=1 / factor.values),
            log_sd=Beta(1.45, 8.19),
            around="mean",
        )

    wild = dict.fromkeys(stocks.rivers, _ALL)
    for age in (1, 2):
        share = stocks.select("offshore_wild_shares", "proportion", sea_winters=age)
        if not share.years:
            continue
        of = raised(nets_and_lines, [age])
        yield Total(f"offshore_{age}sw_catch", of, groups=everyone, first_year=first)
        yield Total(f"offshore_{age}sw_wild_catch", of, groups=wild, first_year=first)
        yield Share(
            f"offshore_{age}sw_wild_catch",
            from_year(share, first + age),
            among=f"offshore_{age}sw_catch",
            name=f"offshore_{age}sw_wild_share",
            likelihood="lognormal",
            sd=stocks.select("offshore_wild_shares", "sd", sea_winters=age),
            both_ways=True,
        )


def _counts(stocks: Stocks) -> Iterator[Observation]:
    counters = stocks.inputs["counters"].set_index("unit")
    stocks.select("counters", "first_year")
    firsts = counters["first_year"].reindex(stocks.rivers).fillna(0).clip(stocks.first_whole_year)

    def counts(stage: str) -> tuple[Table, dict[str, str]]:
        table = from_year(stocks.select("counts", "count", stage=stage), firsts.to_dict())
        return table, {river: river for river in table.units or ()}

    counted, rivers = counts("returns")
    if rivers:
        rows = counters.loc[list(rivers)].iterrows()
        priors = {river: _counter_priors(row) for river, row in rows}
        logit_m, logit_v = (
            ByGroup({r: Shared(f"{name}_{r}", priors[r][at]) for r in rivers}, rivers)
            for at, name in enumerate(("counter_logit_efficiency", "counter_logit_variation"))
        )
        yield Counter(
            "returns",
            counted,
            name="counters",
            groups=rivers,
            efficiency=Formula(from_logit, logit=logit_m),
            logit_sd=Formula(_efficiency_sd, logit_m=logit_m, logit_v=logit_v),
            extra_error=EXTRA_COUNT_ERROR,
        )

    counted, rivers = counts("msw_returns")
    if rivers:
        missed = Shared("msw_undercount", log_normal(-2.029014, 1.1211))
        yield Index(
            "msw_returns",
            counted,
            name="msw_counts",
            groups=rivers,
            catchability=Formula(_counted, undercount=missed),
            log_sd=Formula(log_sd_of, cv=Shared("msw_count_cv", log_normal(-2.37, 8))),
            around="mean",
        )

    counted, rivers = counts("ladder")
    if rivers:
        yield Index(
            "returns",
            counted,
            name="ladder_counts",
            groups=rivers,
            catchability=biology.ladder(stocks, rivers),
            log_sd=Formula(log_sd_of, cv=Shared("ladder_count_cv", log_normal(-3, 4))),
            around="mean",
        )


def _counter_priors(row: Any) -> tuple[Any, Any]:
    """Normal on the logit scale, matched to the betas of the mean efficiency and its variation."""

    def matched(a: float, b: float, **bound: float) -> Any:
        centre, ends = (
            special.logit(a / (a + b)),
            special.logit(special.betaincinv(a, b, [0.025, 0.975])),
        )
        prior = Normal(float(centre), float(np.abs(ends - centre).max() / 1.96))
        return prior if np.isnan([*bound.values()]).all() else Truncated(prior, **bound)

    return (
        matched(row.efficiency_alpha, row.efficiency_beta, low=row.lowest_efficiency_logit),
        matched(row.variation_alpha, row.variation_beta, high=row.highest_variation_logit),
    )


def _samples(stocks: Stocks) -> Iterator[Observation]:
    first = stocks.first_whole_year
    msw = from_year(stocks.select("msw_samples", "msw"), first)
    if msw.units:
        yield Share(
            "msw_returns",
            msw,
            among="returns",
            name="msw_share",
            groups={river: river for river in msw.units},
            likelihood="beta",
            sample_size=stocks.select("msw_samples", "total"),
            correlation=ByUnit(Uniform(0.0001, 0.5)),
        )
    for ages, (of, among) in {
        "1sw": (["returns_1sw"], "grilse_returns"),
        "msw": ([f"returns_{age}sw" for age in ADULT_AGES[1:]], "msw_returns"),
    }.items():
        wild = from_year(stocks.select("wild_samples", "wild", ages=ages), first)
        if wild.units:
            yield Share(
                of,
                wild,
                among=among,
                name=f"river_{ages}_wild_share",
                groups={river: river for river in wild.units},
                likelihood="binomial",
                sample_size=stocks.select("wild_samples", "total", ages=ages),
            )


def _efficiency_sd(logit_m: Any, logit_v: Any) -> Any:
    return from_logit(logit_v) / from_logit(-logit_m)


def _counted(undercount: Any) -> Any:
    return 1 / (1 + undercount)
