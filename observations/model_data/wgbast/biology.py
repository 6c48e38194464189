"""The natural rates of the WGBAST model, and what becomes of them in a forecast."""

from collections.abc import Mapping
from typing import Any

import attrs
import jax
import jax.numpy as jnp
import numpy as np

from lifecycle import (
    AR1,
    PROPORTION,
    Ahead,
    Beta,
    ByGroup,
    ByUnit,
    ByUnitAndYear,
    ByYear,
    Formula,
    Hierarchical,
    Levels,
    Listed,
    LogitNormal,
    LogNormal,
    MovingMean,
    Normal,
    Rate,
    Shared,
    Table,
    Truncated,
    Uniform,
    log_sd_of,
)
from observations.model_data.wgbast.arithmetic import (
    from_logit,
    log_normal,
    product,
    ratio,
    rest,
    sd_of,
)
from observations.model_data.wgbast.stocks import ORIGINS, Stocks, by_unit, from_year, years_later

#: The mean of Beta(10000, 10), the group's prior for a passage with no known loss.
NEARLY_ALL = 10_000 / 10_010
#: The group never lets a cohort be empty. These smolts stand in for none.
NO_WILD_SMOLTS, NO_RELEASE, NO_PARR = 0.1, 1.0, 0.045
FEMALES = {1: 0.06, 2: 0.73, 3: 0.73, 4: 0.89, 5: 0.89}


def _by_age(name: str, prior: Any, *arguments: list[float]) -> Levels:
    ages = [f"{age}SW" for age in range(1, len(arguments[0]) + 1)]
    tables = (Table.by_unit(dict(zip(ages, values, strict=True))) for values in arguments)
    return Levels(name, prior(*tables), ages)


FECUNDITY = _by_age(
    "fecundity",
    LogNormal,
    list(np.exp([8.266503956, 9.139093315, 9.504315997, 9.505447712, 9.68393554])),
    list(sd_of(np.array([54.78192169, 168.451323, 109.3565359, 61.70147645, 38.95507182]))),
)


def recruitment(stocks: Stocks) -> dict[str, Any]:
    """The arguments of the curve. The slopes of the rivers scatter around those of their group."""
    rows = stocks.inputs["recruitment"].set_index("unit")
    groups = rows["slope_group"].to_dict()
    mean = Levels("slope_logit_mean", Normal(-2.784, sd_of(2.388)), groups.values()).at(groups)
    sd = Levels("slope_logit_sd", log_normal(-0.2653, 3.1529), groups.values()).at(groups)
    first_eggs = {river: rows.at[river, "first_year"] - lag for river, lag in stocks.lag.items()}
    capacity = (stocks.select("recruitment", column) for column in ("capacity", "log_sd"))
    return dict(
        slope=ByUnit(LogitNormal(Formula(from_logit, logit=mean), sd)),
        capacity=ByUnit(LogNormal(*capacity)),
        log_sd=Formula(log_sd_of, cv=Shared("recruitment_cv", log_normal(-1.5, 2))),
        first_year=Table.by_unit(first_eggs),
        centred=False,
    )


def smolt_estimates(stocks: Stocks) -> tuple[Table, Table, Table]:
    """The medians that are priors, those that are data on the curve's smolts, and their log sds."""
    median, log_sd = (stocks.select("smolts", column) for column in ("median", "log_sd"))
    later = from_year(
        median, stocks.inputs["recruitment"].set_index("unit")["first_year"].to_dict()
    )
    early = attrs.evolve(median, values=np.where(np.isnan(later.values), median.values, np.nan))
    return early, later, log_sd


def early_smolts(stocks: Stocks) -> Rate:
    """Until a river's eggs predict them, its smolts have their estimates as priors."""
    median, _, log_sd = smolt_estimates(stocks)
    log_sd = attrs.evolve(log_sd, values=np.where(np.isnan(median.values), np.nan, log_sd.values))
    first = stocks.inputs["recruitment"].set_index("unit")["first_year"]
    years = np.arange(stocks.years[0], first.max())
    none = by_unit(stocks.rivers, years, lambda river: NO_WILD_SMOLTS * (years < first[river]))
    prior = Truncated(LogNormal(median, log_sd), 0.1, 3e9)
    return Ahead(Listed(prior, otherwise=attrs.evolve(none, absent=0.0)), 0.0)


def releases(stocks: Stocks) -> Rate:
    factor = Shared("release_factor", Truncated(log_normal(0.01, 85), 0.8, 1.5))
    reported = Ahead(stocks.select("releases", "smolts"), "last")
    return Formula(product, a=reported, b=factor)


def stocking(stocks: Stocks) -> Rate:
    rows = stocks.inputs["river_stocking"]
    rows = rows.assign(unit=rows["unit"] + " stocked", smolts=rows["smolts"].replace(0, NO_RELEASE))
    released = stocks.table("river_stocking", rows, "smolts", NO_RELEASE)
    used = rows[rows["parr_used"] == 1]
    from_parr: Rate = NO_PARR
    if len(used):
        median, log_sd = (Table.from_frame(used, column) for column in ("parr_smolts", "log_sd"))
        from_parr = Listed(LogNormal(median, log_sd), otherwise=NO_PARR)
    return Ahead(Formula(_all_stocked, released=released, from_parr=from_parr), "last")


def _post_smolt_survival() -> dict[str, Rate]:
    """One series for the whole Baltic. Reared fish die 1 to 2.5 times as fast as wild ones."""
    mortality = MovingMean(
        Shared("first_post_smolt_mortality", Truncated(log_normal(0.23, 19), 0.5, 5)),
        Formula(log_sd_of, cv=Shared("post_smolt_cv", Uniform(0.001, 1))),
    )
    fitted = Formula(_surviving, mortality=Shared("post_smolt_mortality", mortality))
    later = AR1(-2.28, 0.55**0.5, 0.95, common=True)
    wild = Ahead(fitted, later, scale=PROPORTION, within=(float(np.exp(-5.3)), 1.0))
    wild = Shared("post_smolt_survival_wild", wild)  # type: ignore[assignment]
    mean = Shared("reared_effect_mean", Beta(0.9, 1.8))
    spread = Shared("reared_effect_spread", Uniform(0.001, 0.5))
    scatter = Beta(
        Formula(ratio, a=mean, b=spread), Formula(ratio, a=Formula(rest, share=mean), b=spread)
    )
    effect = Ahead(ByYear(Truncated(scatter, 0.01, 0.99)), ByYear(Beta(0.26 / 0.15, 0.74 / 0.15)))
    reared = Formula(_reared_survival, wild=wild, effect=Shared("reared_effect", effect))
    return {"wild": wild, "reared": Shared("post_smolt_survival_reared", reared)}


ADULT_MORTALITY = {
    origin: Shared(f"adult_mortality_{origin}", Truncated(log_normal(-2.3, 4.3), 0.025, 0.35))
    for origin in ORIGINS
}


def post_smolt_mortality(stocks: Stocks) -> Rate:
    """For a month, as are the next two."""
    survival = _post_smolt_survival()
    monthly = {origin: Formula(_monthly_mortality, survival=survival[origin]) for origin in ORIGINS}
    return Shared("monthly_post_smolt_mortality", ByGroup(monthly, stocks.at_sea), stored=False)


def adult_mortality(stocks: Stocks) -> Rate:
    yearly = Formula(ratio, a=ByGroup(ADULT_MORTALITY, stocks.at_sea), b=12)
    return Shared("monthly_adult_mortality", yearly, stored=False)


def mortality_among_seals(stocks: Stocks) -> Rate:
    seals = {"seals": Ahead(stocks.covariate("seal_multiplier"), "last"), "none": 1.0}
    coast = {u: "seals" if stocks.complex[u] in stocks.coasts else "none" for u in stocks.units}
    raised = Formula(product, a=adult_mortality(stocks), b=ByGroup(seals, coast))
    return Shared("monthly_coastal_mortality", raised, stored=False)


def maturation(stocks: Stocks) -> dict[int, Rate]:
    """By sea age. It rises with the temperature of the sea in April, and is higher if reared."""
    year_sd = Formula(sd_of, precision=Shared("maturation_year_precision", log_normal(4.6, 2.8)))
    year = Shared("maturation_year", Hierarchical(Normal(0.4, sd_of(5.4)), year_sd, by="year"))
    measured = ByYear(Normal(stocks.covariate("temperature"), stocks.covariate("temperature_sd")))
    usual = Normal(Table.by_year({2026: 4.258}, 4.219), Table.by_year({2026: 0.1753}, 1.034))
    temperature = Shared("temperature", Ahead(measured, ByYear(usual)))
    base = _by_age("maturation_age_effect", Normal, [-2.9, -0.84, 0.047, 1.4], [sd_of(5.4)] * 4)
    younger = ["1SW", "2SW", "3SW"]
    warmth = Levels("maturation_temperature_effect", Uniform(0.001, 1), younger)
    rearing = Levels("maturation_reared_effect", log_normal(-1, 2), younger)
    precisions = np.exp([0.42, 1.7, 2.3, 1.4]), sd_of(np.array([49.0, 44, 41, 46]))
    precision = _by_age("maturation_precision", LogNormal, *map(list, precisions))
    standard = ByUnitAndYear(Normal(0, 1))
    deviation = Levels("maturation_deviation", standard, ORIGINS).at({o: o for o in ORIGINS})

    def at_age(age: int) -> Rate:
        own, capped = f"{age}SW", f"{min(age, 3)}SW"
        share = Formula(
            _maturing,
            year=year,
            base=base.at(own),
            warmth=warmth.at(capped),
            temperature=temperature,
            rearing=rearing.at(capped),
            is_reared=Table.by_unit({"wild": 0, "reared": 1}),
            deviation=Ahead(deviation, standard),
            precision=precision.at(own),
        )
        return Levels(f"proportion_maturing_{age}sw", share, ORIGINS).at(stocks.at_sea)

    return {age: at_age(age) for age in range(1, 5)}


def ladder(stocks: Stocks, rivers: Mapping[str, str] | None = None) -> Rate:
    """The share that passes, for the units that spawn, or for those given with their `rivers`."""
    return _passage(stocks, "ladder", ahead="mean").at(rivers or stocks.river)


def survival_after_count(stocks: Stocks) -> Rate:
    return _passage(stocks, "survival_after_count", ahead=1.0).at(stocks.river)


def _passage(stocks: Stocks, name: str, ahead: Any) -> Levels:
    alpha, beta = stocks.beta_arguments(name)
    held = (alpha.values == 10_000) & (beta.values == 10)
    a, b = (attrs.evolve(t, values=np.where(held, np.nan, t.values)) for t in (alpha, beta))
    return Levels(name, Ahead(Listed(Beta(a, b), otherwise=NEARLY_ALL), ahead), stocks.rivers)


def survival_of_m74(stocks: Stocks) -> Rate:
    fitted = ByUnitAndYear(Beta(*stocks.beta_arguments("m74")))
    later = AR1(-2.203, 0.395**0.5, 0.869, common=True)
    m74 = Levels("m74", Ahead(fitted, later, scale=PROPORTION, within=(0.0, 0.8)), stocks.rivers)
    return Formula(rest, share=m74.at(stocks.river))


def fecundity(stocks: Stocks, age: int) -> Rate:
    return FECUNDITY.at(f"{age}SW")


def females(stocks: Stocks, age: int) -> Rate:
    if age == 1 or "females" not in stocks.inputs:
        return FEMALES[age]
    given = stocks.select("females", "proportion_female")
    latest = Table.from_frame(
        stocks.inputs["females"].drop_duplicates("unit", keep="last").drop(columns="year"),
        "proportion_female",
    )
    dated = years_later(given, age) if stocks.females_by == "smolt year" else given

    def series(unit: str) -> Any:
        values = dated.on(stocks.years, [stocks.river[unit]])
        return np.where(np.isnan(values), FEMALES[age], values)

    def last(unit: str) -> float:
        return float(np.nan_to_num(latest.on(None, [stocks.river[unit]]), nan=FEMALES[age]).item())

    later = Table.by_unit({unit: last(unit) for unit in stocks.river})
    return Ahead(by_unit(stocks.river, stocks.years, series), later)


def _maturing(
    year: Any,
    base: Any,
    warmth: Any,
    temperature: Any,
    rearing: Any,
    is_reared: Any,
    deviation: Any,
    precision: Any,
) -> Any:
    expected = year + base + warmth * temperature + rearing * is_reared
    return jax.nn.sigmoid(expected + deviation * sd_of(precision))


def _reared_survival(wild: Any, effect: Any) -> Any:
    return jnp.exp(jnp.log(wild) * (1 + 1.5 * effect))


def _surviving(mortality: Any) -> Any:
    return jnp.exp(-mortality)


def _monthly_mortality(survival: Any) -> Any:
    return -jnp.log(survival) / 12


def _all_stocked(released: Any, from_parr: Any) -> Any:
    return released + from_parr
