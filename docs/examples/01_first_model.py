"""Compose a life cycle, simulate synthetic data from it, fit them and forecast."""

from fisheries import MixedStockFishery
from inference import fit
from lifecycle import LogNormal, Model, RandomWalk, Route, Stage
from observations import Abundance, Catches
from stages import EggToSmolt, PostSmoltSurvival, SmoltAges, Spawning

cycle = (
    Route(Stage("eggs"), mortality=0.03)
    .through(EggToSmolt(survival=0.007))
    .starting(LogNormal(10_000, 0.5))
    .through(SmoltAges(shares={1: 0.7, 2: 0.3}), Stage("smolts"))
    .through(PostSmoltSurvival(survival=RandomWalk(0.1, first_mean=-2, first_sd=0.3)))
    .through(Stage("pfa"), MixedStockFishery("offshore"))
    .swim(months=8)
    .through(Stage("returns"), Spawning("spawning", eggs_per_fish=2000))
    .to("eggs")
)
plan = [Abundance("returns", log_sd=0.1), Catches("offshore_catch")]
model = Model([cycle], plan, units=["North", "South"], years=range(2000, 2015))

truth = model.simulate({"offshore_harvest": 0.2}, seed=1)
posterior = fit(model.with_observations(truth.observations))
print(posterior, "(synthetic data)")

low, high = posterior["pfa"].quantile([0.05, 0.95], ["chain", "draw"])
held = ((low < truth["pfa"]) & (truth["pfa"] < high)).mean()
print(f"The 90% intervals hold {held:.0%} of the true PFA values.")

future = posterior.model.project(posterior, years=3, fisheries=["offshore"])
for catch in (0, 500, 1000):
    returns = future({"offshore": catch})["returns"].sum("unit").sel(year=2017)
    print(
        f"With {catch} fish caught a year, the median returns in 2017 are {returns.median():.0f}."
    )
