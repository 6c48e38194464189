"""The check, on real numbers, that no part loses or makes fish."""

from collections.abc import Mapping

import numpy as np

from lifecycle.errors import ModelError, listed
from lifecycle.evaluation.engine import Engine
from lifecycle.evaluation.step import Outcome
from lifecycle.graph.movement import moves_fish
from lifecycle.graph.plan import Node


def check_conservation(engine: Engine, outcomes: Mapping[str, Outcome]) -> None:
    """Refuse a part that has just lost, made or returned an impossible number of fish."""
    for name, outcome in outcomes.items():
        node, fish = engine.plan.nodes[name], np.asarray(outcome.fish)
        ways = [flow for way, flow in outcome.flows.items() if way not in node.part.tallies]
        flows = np.array([np.asarray(flow) for flow in ways] or [fish])
        wrong = (flows < -1e-9 * fish).any(axis=0)
        if node.part.conserves and name not in engine.random_outputs:
            if moves_fish(node.part):
                _check_total(node, fish.sum(axis=1), flows.sum(axis=(0, 2)))
            else:
                wrong |= _differ(fish, flows.sum(axis=0))
        if wrong.any():
            cell = tuple(np.argwhere(wrong)[0])
            out = listed(f"{key} {np.asarray(v)[cell]:.6g}" for key, v in outcome.flows.items())
            raise ModelError(
                f"The split at {name!r} does not sum to 1{node.grid.describe(cell)}: "
                f"{fish[cell]:.6g} fish came in, and left as {out}. Make its outputs and losses "
                "positive and add up, or set conserves = False if it makes or converts fish."
            )


def _check_total(node: Node, came: np.ndarray, left: np.ndarray) -> None:
    for at in np.flatnonzero(_differ(came, left))[:1]:
        raise ModelError(
            f"{node.name!r} moves fish between units, but in {node.years[at]} {came[at]:.6g} came "
            f"in and {left[at]:.6g} left. Make its outputs and losses add up over all its units."
        )


def _differ(came: np.ndarray, left: np.ndarray) -> np.ndarray:
    return np.abs(left - came) > 1e-6 * came + 1e-12
