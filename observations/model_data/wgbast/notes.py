"""What a reader of the WGBAST model's results must be told."""

from observations.model_data.wgbast.stocks import Stocks
from observations.model_data.wgbast.traps import is_dal


def notes(stocks: Stocks) -> list[str]:
    first, last, females_by = stocks.first_whole_year, stocks.years[-1], stocks.females_by
    females = (
        "as the group's fit does, though the table is by spawning year"
        if females_by == "smolt year"
        else "where the group's fit takes the smolt year"
    )
    return [
        "By default the model departs from the working group's in four ways. (1) It has no uniform "
        "process noise, and no rounding of fish. (2) Rates with a Beta(10000, 10) prior are held "
        "at their mean. (3) A counter's count may have an extra error of up to 2%. (4) The "
        "driftnets' correlation is at least 0.7, which rules out a second mode of the posterior.",
        f"A river's share of females is looked up by {females_by}, {females}. Like the group's, "
        "the model counts each offshore wild share twice, spares tagged fish April's mortality, "
        "takes an MSW count as too low, and has one stocked smolt in a year with none.",
        f"A year runs from 1 May. No fish are at sea before {stocks.years[0]}, so eggs and the "
        f"numbers by age lack the older fish until {first}, and only smolts and tags are fitted "
        "before then.",
        *_of_the_traps(stocks),
        f"The forecast holds effort, catchability, the trolling and river harvest rates, releases "
        f"and seals at their values of {last}. Each river's harvest multiplier follows its table, "
        "and then stays at the last row. Ladders pass their past mean, and no fish die after the "
        f"count. Wild post-smolt survival goes on from {last} towards 9.3%, and M74 towards 10%, "
        "by the group's autoregressions.",
    ]


def _of_the_traps(stocks: Stocks) -> list[str]:
    priors = {
        True: "the group's prior for the trap of the Dal, about 27%",
        False: "a vague prior that hardly varies by year, as the group's for the Lule",
    }
    traps = stocks.inputs["reared_traps"]["trap"].unique()
    return [f"The efficiency of the trap {trap} has {priors[is_dal(trap)]}." for trap in traps]
