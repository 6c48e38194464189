"""A sensitivity analysis: does the forecast depend on the form of egg-to-smolt survival?

The data are synthetic, from a Beverton-Holt curve. Results go into the folder `sensitivity`, and
a second run takes the finished variants from there.
"""

from lifecycle import LogNormal, Model, Route, Stage
from observations import Abundance
from scenarios import compare_variants, cross
from stages import BevertonHolt, EggToSmolt, Spawning, Survival

log_sd = LogNormal(0.2, 0.3)
cycle = (
    Route(Stage("eggs"))
    .through(BevertonHolt(slope=0.02, capacity=LogNormal(10_000, 1.0), log_sd=log_sd))
    .next_year(start=LogNormal(1000, 0.3), years=2)
    .through(Stage("smolts"), Survival("sea", survival=0.06), Stage("returns"))
    .through(Spawning("spawning", eggs_per_fish=2000))
    .to("eggs")
)
model = Model([cycle], [Abundance("returns", log_sd=0.3)], units="River", years=range(2000, 2020))
truth = model.simulate({"egg_to_smolt_capacity": 8000}, seed=1)
model = model.with_observations(truth.observations)

# A second axis, such as sea_survival=[0.06, 0.04], would be crossed with this one.
variants = cross(
    model,
    egg_to_smolt={
        "Beverton-Holt": None,
        "density-independent": EggToSmolt(survival=LogNormal(0.01, 1.0), log_sd=log_sd),
    },
)
result = compare_variants(None, variants, out="sensitivity")

print("The data are synthetic.\n")
print(result.summary())
ahead = result.table().query("kind == 'forecast' and quantity == 'returns' and year == 2024")
print(ahead[["variant", "value", "q05", "q95", "change", "status"]].to_string(index=False))
result.series_figure("returns").savefig("sensitivity/returns.png")
