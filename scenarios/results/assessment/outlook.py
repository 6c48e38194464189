"""Where the stocks are heading, and on what that rests, in sentences for a manager."""

from collections.abc import Collection, Iterator

from scenarios.advice import Forecast
from scenarios.advice.results import lowest_option, rows_of
from scenarios.advice.summaries import pooled
from scenarios.results.assessment.choices import ratio_text
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.assessment.stocks import AMOUNTS, Stocks
from scenarios.results.display import Names
from scenarios.results.plain_text import percent, rounded, whole_percent

#: A median that moves by less than this is forecast to stay as it is.
_STEADY = 0.1
#: In years.
_SOON = 5
_AT_SEA = ("post_smolt_survival", "post_smolt_survival_wild")


def direction_ahead(stocks: Stocks, what: str, names: Names) -> Iterator[str]:
    now, last = stocks.now, stocks.later[-1]
    ratios = {
        unit: stocks.at(unit, last)["q50"] / before
        for unit in stocks.units
        if (before := stocks.at(unit, now)["q50"]) > 0
    }
    fall = [unit for unit, ratio in ratios.items() if ratio < 1 - _STEADY]
    rise = [unit for unit, ratio in ratios.items() if ratio > 1 + _STEADY]
    worst = min(fall, key=ratios.__getitem__, default=None)
    most = f" (most in {names.unit(worst)}, {ratio_text(ratios[worst])})" if worst else ""
    yield (
        f"From {now} to {last}, the {what} are forecast to fall by over {_STEADY:.0%} in "
        f"{len(fall) or 'none'}{most}, and to rise as much in {len(rise) or 'none'}."
    )
    year = min(stocks.later, key=lambda year: abs(year - now - _SOON))
    for target in stocks.targets[:1] if len(stocks.judged) > 1 else ():
        # As the table ranks them. Among those with the same percentage, the lowest median.
        unit = min(
            stocks.judged,
            key=lambda u: (
                whole_percent(stocks.chance(target, u, year)),
                stocks.share(target, u, year),
            ),
        )
        low, median, high, level = map(rounded, stocks.at(unit, year)[[*AMOUNTS, target.level]])
        yield (
            f"In {year} the weakest is {names.unit(unit)}, with {median} {what} ({low} to {high}) "
            f"against a limit of about {level}."
        )


def gain_from_closing(
    stocks: Stocks, unfished: Stocks, weak: Collection[str], what: str, names: Names
) -> Iterator[str]:
    """For the weak stock that would gain most."""
    target, last = stocks.targets[0], stocks.later[-1]
    ratios = {
        unit: unfished.at(unit, last)["q50"] / fished
        for unit in weak
        if (fished := stocks.at(unit, last)["q50"]) > 0
    }
    if max(ratios.values(), default=1) > 1:
        unit = max(ratios, key=ratios.__getitem__)
        before, after = (percent(each.chance(target, unit, last)) for each in (stocks, unfished))
        chance = f"and a chance of {after} in place of {before}"
        if after == before:
            chance = f"but its chance stays at {after}"
        yield (
            f"Of the weak stocks, {names.unit(unit)} would gain most: {ratio_text(ratios[unit])} "
            f"{what} in {last}, {chance}."
        )


def survival_ahead(assessment: AssessmentResult, forecast: Forecast) -> str:
    """Each figure is the median of the stocks' medians."""
    ahead = rows_of(forecast.quantiles(), lowest_option(forecast))
    for name in _AT_SEA:
        rows = ahead[ahead["quantity"] == name]
        if len(rows) and name in assessment.posterior and "year" in assessment.posterior[name].dims:
            fitted = pooled(assessment.posterior[name]).median("draw")
            past = (fitted.median("unit") if "unit" in fitted.dims else fitted).to_series()
            last = rows["year"].max()
            coming = rows.loc[rows["year"] == last, "q50"].median()
            return (
                f"Survival in the first year at sea is forecast at {100 * coming:.2g}% for the "
                f"smolts of {last}, in a typical stock. The fit gives {100 * past.iloc[-1]:.2g}% "
                f"for those of {past.index[-1]}, and {100 * past.mean():.2g}% on average since "
                f"{past.index[0]}."
            )
    return "Survival and the other rates go on as the model projects them."
