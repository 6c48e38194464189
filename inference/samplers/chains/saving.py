"""Saving chains as they run, and putting them back exactly as they were."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from inference.samplers.chains.running import Chains
from inference.samplers.chains.state import ChainState, Point, Tuning
from inference.storage.checkpoint import Arrays, Checkpoint
from lifecycle.numerics.metric import Metric


class SavedChains:
    """Each save adds a file of the new draws, and then replaces the file of states."""

    def __init__(self, chains: Chains, checkpoint: Checkpoint) -> None:
        self._chains, self._checkpoint = chains, checkpoint
        self._files = 0
        self._saved_until = [0] * len(chains.states)
        #: What the caller needs to go on, which is saved with the chains.
        self.next_round: dict[str, Any] = {}

    @contextmanager
    def at_the_end(self) -> Iterator[None]:
        """Save when a spell of running ends, even by Ctrl-C."""
        try:
            yield
        except KeyboardInterrupt:
            self.save()
            raise
        self.save()

    def save_if_due(self) -> None:
        if self._checkpoint.due:
            self.save()

    def save(self) -> None:
        """The chains may be running: each stores a draw before the state that follows it."""
        chains, states = self._chains, list(self._chains.states)
        sampled = [chains.sampled(state) for state in states]
        if sampled != self._saved_until:
            self._checkpoint.save(f"draws-{self._files}", lambda: self._new_draws(sampled))
            self._files, self._saved_until = self._files + 1, sampled
        self._checkpoint.save("chains", lambda: self._as_arrays(states))

    def restore(self) -> None:
        """Leaves the chains at their start unless all that was saved is whole."""
        if (saved := self._checkpoint.load("chains")) is None:
            return
        chains, spacing, files = self._chains, int(saved["spacing"]), int(saved["files"])
        states = [_state(saved, chain) for chain in range(len(chains.states))]
        sampled = [chains.sampled(state) for state in states]
        shape = len(states), max(sampled) // spacing
        positions = np.empty((*shape, chains.positions.shape[2]), str(saved["precision"]))
        stats = {name: np.empty(shape, values.dtype) for name, values in chains.stats.items()}
        for number in range(files):
            if (draws := self._checkpoint.load(f"draws-{number}")) is None:
                return
            kept = draws["iteration"] % spacing == 0
            places = draws["chain"][kept], draws["iteration"][kept] // spacing - 1
            positions[places] = draws["positions"][kept]
            for name, values in stats.items():
                values[places] = draws[name][kept]
        chains.states, chains.spacing = states, spacing
        chains.positions, chains.stats = positions, stats
        chains.meetings = int(saved["meetings"])
        self._files, self._saved_until = files, sampled
        self.next_round = {name[5:]: saved[name] for name in saved if name.startswith("plan.")}

    def _new_draws(self, sampled: list[int]) -> Arrays:
        chains, spacing = self._chains, self._chains.spacing
        places = [
            (chain, draw)
            for chain, (before, now) in enumerate(zip(self._saved_until, sampled, strict=True))
            for draw in range(before // spacing, now // spacing)
        ]
        chain, draw = np.array(places, int).reshape(-1, 2).T
        arrays = {"positions": chains.positions, **chains.stats}
        return {"chain": chain, "iteration": (draw + 1) * spacing} | {
            name: values[chain, draw] for name, values in arrays.items()
        }

    def _as_arrays(self, states: list[ChainState]) -> Arrays:
        arrays = {
            "files": self._files,
            "spacing": self._chains.spacing,
            "meetings": self._chains.meetings,
            "precision": self._chains.positions.dtype.name,
            **{f"plan.{name}": value for name, value in self.next_round.items()},
        }
        for chain, (key, iteration, point, tuning, direction) in enumerate(states):
            own = {"key": key, "iteration": iteration, "direction": direction}
            own |= {"step_size": tuning.step_size, "reach": tuning.reach}
            # A dense metric is large, and the chains share it.
            if not chain or tuning.metric is not states[0].tuning.metric:
                own |= tuning.metric._asdict()
            own |= dict(zip(Point._fields, zip(point, *tuning.window, strict=True), strict=True))
            arrays |= {f"{chain}.{name}": value for name, value in own.items()}
        return arrays


def _state(saved: Arrays, chain: int) -> ChainState:
    def own(*names: str) -> list[np.ndarray]:
        return [saved.get(f"{chain}.{name}", saved[f"0.{name}"]) for name in names]

    key, iteration, direction = own("key", "iteration", "direction")
    point, *window = (Point(*parts) for parts in zip(*own(*Point._fields), strict=True))
    step_size, reach = map(float, own("step_size", "reach"))
    tuning = Tuning(step_size, Metric(*own(*Metric._fields)), tuple(window), reach)
    return ChainState(key, int(iteration), point, tuning, direction)
