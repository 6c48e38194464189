"""The check, on real numbers, that no part loses or makes fish."""

from collections.abc import Mapping

import numpy as np

from lifecycle.errors import ModelError, listed
from lifecycle.evaluation.engine import Engine
from lifecycle.evaluation.step import Outcome


def check_conservation(engine: Engine, outcomes: Mapping[str, Outcome]) -> None:
    """Refuse a part that has just lost, made or returned an impossible number of fish."""
    for name, outcome in outcomes.items():
        node, fish = engine.plan.nodes[name], np.asarray(outcome.fish)
        ways = [flow for way, flow in outcome.flows.items() if way not in node.part.tallies]
        flows = np.array([np.asarray(flow) for flow in ways] or [fish])
        wrong = (flows < -1e-9 * fish).any(axis=0)
        if node.part.conserves and name not in engine.random_outputs:
            wrong |= np.abs(flows.sum(axis=0) - fish) > 1e-6 * fish + 1e-12
        if wrong.any():
            cell = tuple(np.argwhere(wrong)[0])
            out = listed(f"{key} {np.asarray(v)[cell]:.6g}" for key, v in outcome.flows.items())
            raise ModelError(
                f"The split at {name!r} does not sum to 1{node.grid.describe(cell)}: "
                f"{fish[cell]:.6g} fish came in, and left as {out}. Make its outputs and losses "
                "positive and add up, or set conserves = False if it makes or converts fish."
            )
