"""Send part of two synthetic stocks by a coastal route, where a new fishery takes from both."""

from fisheries import MixedStockFishery
from inference import fit
from lifecycle import Beta, Dirichlet, Route
from observations import Catches
from scenarios import example_inputs, rivers

baseline = rivers(example_inputs("rivers"))

nets = MixedStockFishery("coastal_nets", harvest=Beta(6, 14))
coast = (
    Route("pfa_maturing", units=["Upper", "Middle"], mortality=0.03)
    .swim(months=7)
    .through(nets)
    .swim(months=1)
    .to("returns_1sw")
)
# The share that has no route of its own keeps the old way.
shares = Dirichlet({"coastal": 0.4, "offshore": 0.6}, sample_size=10)
model = baseline.split(
    "way_home", shares, {"coastal": coast}, observations=[Catches("coastal_nets_catch")]
)
model.draw().savefig("routes.png")

# Synthetic data for the new model, with rates near the old one's mode as the truth.
typical = baseline.values_at(baseline.target().start)
given = {name: typical[name] for name in baseline.unknowns}
truth = model.simulate(given | {"coastal_nets_harvest": 0.3}, seed=1)

posterior = fit(model.with_observations(truth.observations))
estimates = posterior.summary(["coastal_nets_harvest", "way_home_shares"])
print(estimates[["quantity", "q05", "q50", "q95"]])
print("True shares:", truth["way_home_shares"].values.round(2))

future = posterior.model.project(posterior, years=3, fisheries=["coastal_nets"])
for catch in (0, 300):
    returns = future({"coastal_nets": catch})["returns_1sw"].sel(year=2025).median("draw")
    print(f"1SW returns in 2025 with a coastal catch of {catch}:", returns.values.round())
