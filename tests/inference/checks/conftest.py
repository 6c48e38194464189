import pytest

from inference import Layout, Posterior
from inference.statistics.summaries import convergence_of
from inference.storage.provenance import Provenance
from lifecycle.grid import Grid


@pytest.fixture(scope="session")
def posterior_of():
    """A posterior from arrays by draw, year and unit, for draws that are known exactly."""

    def build(model, draws):
        labelled = {}
        for name, values in draws.items():
            axes = model.unknowns[name]
            grid = Grid(axes.get("year"), axes.get("unit"))
            labelled[name] = grid.label(values[None], ["chain", "draw"])
        return Posterior(
            model=model,
            draws=labelled,
            convergence={name: convergence_of(a, Layout()) for name, a in labelled.items()},
            provenance=Provenance(seed=0, sampler={}, synthetic=True, versions={}),
        )

    return build
