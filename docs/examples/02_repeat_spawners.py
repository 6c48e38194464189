"""Write repeat spawners from scratch, add them to the basin model, and simulate, fit and forecast.

The data are synthetic. `stages.Kelts` is a ready-made part for the same job.
"""

import attrs
import numpy as np

from inference import fit
from lifecycle import PROPORTION, Beta, Part, Rate, Route, Shared, Stage, rate
from observations import Abundance, read_inputs
from scenarios import example_inputs, forecast, north_atlantic


@attrs.frozen
class RepeatSpawning(Part):
    """All the fish spawn. The survivors come back after one year, or after two."""

    survival: Rate = rate(PROPORTION)
    alternate: Rate = rate(PROPORTION, 0.4)
    outputs = ("spawning", "consecutive", "alternate")
    conserves = False  # A kelt is counted as it spawns, and again as it leaves.

    def flow(self, fish, survival, alternate):
        kelts = fish * survival
        resting = kelts * alternate
        return {"spawning": fish, "consecutive": kelts - resting, "alternate": resting}


def with_repeat_spawners(model, survival, start):
    """Spawners of both ages may return with the 2SW fish. `start` were on each way at first."""
    repeat = Stage("repeat_spawners")
    for age in ("1sw", "2sw"):
        kelts = RepeatSpawning(f"kelts_{age}", survival=Shared("kelt_survival", survival))
        back = [
            Route(kelts, "consecutive").next_year(start).to(repeat),
            Route(kelts, "alternate").next_year(start, years=2).to(repeat),
            Route(repeat).to("returns_2sw"),
        ]
        model = model.insert(kelts, after=f"spawners_{age}", leave_by="spawning", routes=back)
    return model


def small_basin():
    """Two units and twelve years of the bundled synthetic basin, without its sea fisheries."""
    basin = example_inputs()
    tables = {"units": basin["units"].query("unit in ['FR', 'NI']")}
    for name in ("returns", "homewater_catches"):
        tables[name] = basin[name].query("unit in ['FR', 'NI'] and year > 2002")
    limits = basin["conservation_limits"]
    limited = limits["management_unit"].isin(tables["units"]["management_unit"])
    return read_inputs(tables | {"conservation_limits": limits[limited]})


def main():
    inputs = small_basin()
    model = with_repeat_spawners(north_atlantic(inputs), survival=Beta(2, 8), start=200)
    model = model.with_observations([Abundance("repeat_spawners", log_sd=0.3)])

    true_values = {
        "kelt_survival": 0.15,
        "post_smolt_survival": 0.08,
        "proportion_maturing": 0.6,
        "post_smolt_survival_covariance": 0.01 * np.eye(2),
        "proportion_maturing_covariance": 0.01 * np.eye(2),
        "homewater_1sw_harvest": 0.2,
        "homewater_2sw_harvest": 0.2,
    }
    truth = model.simulate(true_values, seed=1)
    share = truth["repeat_spawners"].sum() / truth["returns_2sw"].sum()
    print(f"In the synthetic stocks, {share:.0%} of the large returns have spawned before.")

    posterior = fit(model.with_observations(truth.observations))
    low, high = posterior["kelt_survival"].quantile([0.05, 0.95])
    print(posterior)
    print(f"Kelt survival: 90% interval {low:.3f} to {high:.3f}; the true value is 0.15.")

    print("The probability of meeting the conservation limit:")
    risk = forecast(posterior.model, posterior, inputs, years=3).risk()
    print(risk.pivot(index="management_unit", columns="year", values="probability").round(2))


if __name__ == "__main__":
    main()
