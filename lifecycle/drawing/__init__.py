"""Pictures of a model's graph. Importing this package loads Matplotlib."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from lifecycle.drawing.diagram import AS_IN_CODE, Wording, diagram_of
from lifecycle.drawing.rendering import render
from lifecycle.graph.network import Network
from lifecycle.graph.observation import Observation


def draw(
    network: Network,
    observations: Sequence[Observation],
    unit: str | None,
    wording: Wording = AS_IN_CODE,
) -> Figure:
    units = network.known_units(None if unit is None else [unit])
    return render(diagram_of(network, observations, units, wording))
