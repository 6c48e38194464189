"""Markov chains that run side by side, a thread each.

Each runs compiled kernels on its own thread, since XLA's thread pool doubles the cost of a
gradient. A part that calls LAPACK, or sorts, falls back to that pool.
"""

import threading
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from statistics import fmean

import attrs
import numpy as np
from threadpoolctl import threadpool_limits

from inference.samplers.chains.start import starting_point
from inference.samplers.chains.state import ChainState, Moves
from lifecycle.target import Target

_SECONDS_BETWEEN_REPORTS = 0.2
_STAT_TYPES = {"diverging": bool, "n_steps": int}


class Chains:
    """The chains' states, and the draws kept since warm-up (chain x draw x coordinate)."""

    def __init__(self, target: Target, moves: Moves, starts: np.ndarray, seed: int) -> None:
        self._moves, self.warmup = moves, moves.meetings[-1]
        streams = np.random.SeedSequence(seed).spawn(len(starts))
        self.states = [
            self._begin(attrs.evolve(target, start=start), np.random.default_rng(stream))
            for start, stream in zip(starts, streams, strict=True)
        ]
        #: How many of the warm-up's meetings have been held.
        self.meetings = 0
        #: One draw is kept for this many iterations.
        self.spacing = 1
        self.positions = np.empty((len(starts), 0, target.size))
        self.stats: dict[str, np.ndarray] = {
            name: np.empty((len(starts), 0), _STAT_TYPES.get(name, float)) for name in moves.stats
        }

    def sampled(self, state: ChainState) -> int:
        """The iterations since warm-up."""
        return max(state.iteration - self.warmup, 0)

    def warm_up(self, report: Callable[[float], None]) -> None:
        for iteration in self._moves.meetings[self.meetings :]:
            self._run(iteration, report)
            # The result must not depend on the number of cores.
            with threadpool_limits(1):
                tunings = zip(self.states, self._moves.meet(self.states), strict=True)
            states = [state._replace(tuning=tuning) for state, tuning in tunings]
            self.states, self.meetings = states, self.meetings + 1

    def use_single_precision(self) -> None:
        """Halve the memory of the draws, unless rounding would blur a narrow coordinate."""
        for state in self.states:
            rounding = np.abs(state.point.position) * np.finfo(np.float32).eps
            if (rounding > 0.01 * state.tuning.metric.widths).any():
                return
        self.positions = self.positions.astype(np.float32)

    def thin(self) -> None:
        """Keep every second draw, of those made and of those to come."""
        self.spacing *= 2
        self.positions = self.positions[:, 1::2].copy()
        self.stats = {name: values[:, 1::2].copy() for name, values in self.stats.items()}

    def sample_until(self, iterations: int, report: Callable[[float], None]) -> None:
        draws = iterations // self.spacing
        self.positions = _lengthened(self.positions, draws)
        self.stats = {name: _lengthened(values, draws) for name, values in self.stats.items()}
        self._run(self.warmup + iterations, lambda done: report(done - self.warmup))

    def _begin(self, target: Target, random: np.random.Generator) -> ChainState:
        key = random.integers(2**32, size=2, dtype=np.uint32)
        point = starting_point(target, self._moves.evaluate, random)
        return ChainState(key, 0, point, self._moves.begin())

    def _run(self, iterations: int, report: Callable[[float], None]) -> None:
        stop = threading.Event()

        def run_chain(chain: int) -> None:
            while self.states[chain].iteration < iterations and not stop.is_set():
                self._advance(chain)

        # The chains fill the cores, so BLAS threads could only get in their way.
        with threadpool_limits(1), ThreadPoolExecutor(len(self.states), "chain") as pool:
            try:
                running = {pool.submit(run_chain, chain) for chain in range(len(self.states))}
                while running:
                    ended, running = wait(running, _SECONDS_BETWEEN_REPORTS, FIRST_EXCEPTION)
                    for future in ended:
                        future.result()
                    report(fmean(state.iteration for state in self.states))
            finally:
                # After Ctrl-C or an error, each chain ends with the transition that it is in.
                stop.set()

    def _advance(self, chain: int) -> None:
        state, stats = self._moves.advance(self.states[chain])
        draws, past_last = divmod(state.iteration - self.warmup, self.spacing)
        if draws > 0 and not past_last:
            self.positions[chain, draws - 1] = state.point.position
            for name, value in stats.items():
                self.stats[name][chain, draws - 1] = value
        self.states[chain] = state


def _lengthened(values: np.ndarray, draws: int) -> np.ndarray:
    longer = np.empty((len(values), draws, *values.shape[2:]), values.dtype)
    longer[:, : values.shape[1]] = values
    return longer
