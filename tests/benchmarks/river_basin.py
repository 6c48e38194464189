"""A synthetic basin of any size, whose rivers share one fishery at sea."""

from fisheries import MixedStockFishery
from lifecycle import LogNormal, Model, Route, Stage
from observations import Abundance, Catches
from stages import BevertonHolt, Maturation, PostSmoltSurvival, SmoltAges, Spawning

#: On the logit scale. With the rates below, a stock settles near 50,000 smolts.
SURVIVAL, MATURING = -2.5, 0.0
HARVEST = 0.15


def river_basin(units, years, walk):
    """`walk(first_mean=, first_sd=)` makes the process of survival, and that of maturation."""
    routes = [
        Route(Stage("eggs"))
        # Without a capacity, 44 years of walking rates spread the rivers over 25 powers of ten.
        .through(BevertonHolt(slope=0.028, capacity=67_000))
        .starting(LogNormal(50_000, 0.5))
        .through(SmoltAges(shares={1: 0.3, 2: 0.7}), Stage("smolts"))
        .through(PostSmoltSurvival(survival=walk(first_mean=SURVIVAL, first_sd=0.3)), Stage("pfa"))
        .through(Maturation(proportion=walk(first_mean=MATURING, first_sd=0.3))),
        Route("maturing", "maturing", mortality=0.03)
        .swim(months=8)
        .through(Stage("returns_1sw"), Spawning("spawning_1sw", eggs_per_fish=1600))
        .to("eggs"),
        Route("maturing", "non_maturing", mortality=0.03)
        .swim(months=9)
        .through(MixedStockFishery("offshore"))
        .next_year(start=LogNormal(1200, 0.5))
        .swim(months=8.5)
        .through(Stage("returns_2sw"), Spawning("spawning_2sw", eggs_per_fish=5000))
        .to("eggs"),
    ]
    plan = [Abundance(f"returns_{age}", log_sd=0.15) for age in ("1sw", "2sw")]
    names = [f"river {number}" for number in range(1, units + 1)]
    years = range(1971, 1971 + years)
    return Model(routes, [*plan, Catches("offshore_catch")], units=names, years=years)
