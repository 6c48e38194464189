"""A model's posterior in the coordinates that are quickest to sample, and a point to start from."""

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from lifecycle.errors import ModelError, SamplingError
from lifecycle.evaluation.conservation import check_conservation
from lifecycle.evaluation.coordinates import Coordinates
from lifecycle.evaluation.engine import Engine, Pass
from lifecycle.evaluation.handlers import DensityHandler, DrawHandler
from lifecycle.evaluation.ridges import Ridges
from lifecycle.evaluation.step import Shear
from lifecycle.graph.parts import Fishery
from lifecycle.graph.plan import Plan
from lifecycle.modes.ridge_finding import RidgeFinder
from lifecycle.numerics.compilation import Program, quick_jit
from lifecycle.numerics.dynamics import Dynamics
from lifecycle.numerics.optimisers import Bounds, Objective, adam, lbfgs
from lifecycle.priors.supports import PROPORTION
from lifecycle.target import LARGE, SearchArea


class Shears(NamedTuple):
    """What a sampler's coordinates are relative to, by the label of each unknown."""

    relative: dict[str, Shear]
    #: The unbounded values that pilot runs use.
    anchors: dict[str, Any]
    ridges: Ridges | None = None


_SEARCH = ((adam, 60), (adam, 60), (adam, 60), (lbfgs, 100))
_LONGER_SEARCH = ((lbfgs, 150),)
_FIRST_COHORT = 1000.0
# Several fisheries at their priors' rates leave too few fish, and survival is then driven to 1.
_FIRST_HARVEST = 0.05
# Rate times fish is constant along a slope of 1 / (1 - rate), which is capped here.
_HIGHEST_RATE = 0.7
# The sds by which searches are dispersed: at most, and where a prior's shape gives none.
_WIDEST_PRIOR, _USUAL_PRIOR = 10.0, 2.0
# Over the root of the number of unknowns. One stray cohort in thousands can trap a whole search.
_WIDEST_SERIES = 40.0


class Fitting:
    def __init__(self, engine: Engine, contents: DensityHandler) -> None:
        self.engine, self.contents = engine, contents
        self.coordinates = Coordinates(contents.slots)

    def run(self, position: Array, shears: Shears) -> Pass:
        """With empty `shears`, the position is of the plain unbounded values."""
        if not shears:
            return self._score(self.coordinates.split(position))
        log_jacobians: list[Array] = []
        if shears.ridges is not None:
            position, *log_jacobians = shears.ridges.bent(position)
        done = self._score(self.coordinates.split(position), shears.relative, shears.anchors)
        done.handler.log_scales += log_jacobians
        return done

    def handler_ahead(
        self, plan: Plan, key: Array, values: Mapping[str, Array], fitted: Pass | None = None
    ) -> DrawHandler:
        """The handler of a forecast that goes on from these values of the unknowns."""
        handler = DrawHandler(plan, key, values, self.contents.grids | self.contents.integrated)
        if self.contents.memories:
            handler.past = (fitted or self.run_at(values)).handler
        return handler

    def run_at(self, values: Mapping[str, Array]) -> Pass:
        """A pass at values of the unknowns on their own scales."""
        slots = self.contents.slots
        free = {label: slot.support.free(values[label]) for label, slot in slots.items()}
        return self._score(free)

    def log_terms(self, position: Array, shears: Shears) -> tuple[Array, Array]:
        done = self.run(position, shears)
        return done.log_prior(), done.log_likelihood()

    def draw_prior(self, key: Array, shears: Shears) -> Array:
        drawn = self.engine.run(DrawHandler(self.engine.plan, key, {}, {}))
        return self.position_of(drawn.handler.values, shears)

    def position_of(self, values: Mapping[str, Array], shears: Shears) -> Array:
        """The reverse of `run`, for values of the unknowns on their own scales."""
        plain = self.run_at(values)
        free, outcomes = dict(plain.handler.given), plain.propagation.outcomes
        for label, shear in shears.relative.items():
            free[label] = free[label] + shear.shift(outcomes[self.engine.relative[label][0]].fish)
        found = self._score(free, shears.relative, shears.anchors, inverse=True).handler.coordinates
        position = self.coordinates.join(free | found)
        return position if shears.ridges is None else shears.ridges.straightened(position)

    def prepare(self) -> None:
        """Set the compiler to work on the gradient, and meanwhile make the first guess."""
        if not self.coordinates.size:
            raise ModelError("The model has no unknowns to fit: give one of its rates a prior.")
        if self.dynamics is None:
            self._quick_gradient.prepare(np.zeros(self.coordinates.size), self._first_shears())
        _ = self._guess

    @cached_property
    def start(self) -> tuple[np.ndarray, Shears]:
        """A position near the mode, and the shears that suit the posterior around it."""
        self.prepare()
        state, shears = self._state, self._first_shears()
        bounds = self._bounds(self._guess)
        position = np.clip(self._guess, *bounds)
        for search, steps in _SEARCH + (_LONGER_SEARCH if self.engine.uncentred else ()):
            position, shears = self._anchor(state, position, shears)
            position = search(self._objective(shears), position, bounds, steps)
        position, shears = self._anchor(state, position, shears)
        states = (partial(_at, state, each) for each in (shears, self._first_shears()))
        parts = self.engine, self.contents, self.coordinates
        if (ridges := RidgeFinder(*parts, position, shears.relative, *states).find()) is None:
            return position, shears
        return np.asarray(quick_jit(Ridges.straightened)(ridges, position)), shears._replace(
            ridges=ridges
        )

    @cached_property
    def search_area(self) -> SearchArea:
        """As wide as the priors. A series lies around the start, since its prior can run wild."""
        centre, sds = self._guess.copy(), np.empty(self.coordinates.size)
        series = np.arange(self.coordinates.size)
        widest_series = _WIDEST_SERIES / np.sqrt(self.coordinates.size)
        for label, span in self.coordinates.spans.items():
            slot = self.contents.slots[label]
            sds[span] = self._prior_sds(label)
            if slot.grid.years is not None:
                centre[span], sds[span] = self.start[0][span], np.minimum(sds[span], widest_series)
                *_, columns = np.nonzero(slot.active)
                series[span] = span.start + np.unique(columns, return_inverse=True)[1]
        if (ridges := self.start[1].ridges) is not None:
            sds[ridges.survivals.at] /= ridges.stretches
        return SearchArea(centre=centre, sds=sds, series=series, bounds=self._bounds(self._guess))

    @property
    def is_costly(self) -> bool:
        return self.coordinates.size > LARGE or bool(self.engine.uncentred)

    @cached_property
    def dynamics(self) -> Dynamics | None:
        """Compiled once for the search and the chains. A small model's search has a rough one."""
        if not self.is_costly:
            return None
        size, dense = self.coordinates.size, bool(self.engine.uncentred)
        return Dynamics(self._with_gradient, size, self._first_shears(), dense=dense)

    @cached_property
    def _quick_gradient(self) -> Program:
        return quick_jit(self._with_gradient)

    def _objective(self, shears: Shears) -> Objective:
        if self.dynamics is None:
            return partial(_downhill, partial(_at, self._quick_gradient, jax.device_put(shears)))
        return partial(_downhill, self.dynamics.given(shears).with_gradient)

    @cached_property
    def _state(self) -> Any:
        return quick_jit(self._state_at)

    @cached_property
    def _guess(self) -> np.ndarray:
        return self._first_guess(self._state, self._first_shears())

    def _prior_sds(self, label: str) -> np.ndarray:
        """From the fall of an unknown's log prior, one step to either side of the first guess."""

        def log_prior(step: float) -> np.ndarray:
            position = self._guess.copy()
            position[self.coordinates.spans[label]] += step
            return np.asarray(self._state(position, self._first_shears())["priors"][label])

        active = self.contents.slots[label].active
        with np.errstate(all="ignore"):
            bend = 2 * log_prior(0) - log_prior(-1) - log_prior(1)
            # A process has one density for all its series.
            bend = np.broadcast_to(bend if bend.ndim else bend / active.shape[-1], active.shape)
            sds = np.where(np.isfinite(bend) & (bend > 0), bend**-0.5, _USUAL_PRIOR)
        return np.minimum(sds[active], _WIDEST_PRIOR)

    def _score(self, free: Mapping[str, Array], *shears: Any, **options: Any) -> Pass:
        return self.engine.run(DensityHandler(self.engine.plan, free, *shears, **options))

    def _with_gradient(self, position: Array, shears: Shears) -> tuple[Array, Array]:
        return jax.value_and_grad(lambda at: sum(self.log_terms(at, shears)))(position)

    def _first_shears(self) -> Shears:
        anchors = dict.fromkeys(self.engine.uncentred, np.log(_FIRST_COHORT))
        observed = {each.name for each in self.engine.observations if each.tables}
        for label, unknown in self.contents.unknowns.items():
            # Without its data, as in a variant that drops them, a series is sampled as it is.
            if getattr(unknown.prior, "pinned_by", None) in observed:
                anchors[label] = np.log(_FIRST_HARVEST)
        grids = self.contents.grids
        return Shears(
            {label: Shear(*np.zeros((2, *grids[label].shape))) for label in self.engine.relative},
            {label: np.full(grids[label].shape, at) for label, at in anchors.items()},
        )

    def _state_at(self, position: Array, shears: Shears) -> dict[str, Any]:
        done = self.run(position, shears)
        return {
            "free": done.handler.free,
            "coordinates": done.handler.coordinates,
            "standardised": done.handler.standardised,
            "outcomes": done.propagation.outcomes,
            "priors": done.handler.log_priors,
            "data": [aligned.log_likelihood() for aligned in done.aligned],
        }

    def _first_guess(self, state: Any, shears: Shears) -> np.ndarray:
        """Typical prior values, with each random output held at its first year's level."""
        plan = self.engine.plan
        free = quick_jit(lambda: self._score({}).handler.free)()
        for label, (name, _) in self.engine.relative.items():
            is_fishery = isinstance(plan.nodes[name].part, Fishery)
            if is_fishery and self.contents.slots[label].support == PROPORTION:
                free[label] = np.minimum(free[label], np.log(_FIRST_HARVEST))
        free |= shears.anchors
        for label, cells in state(self._join(free), shears)["standardised"].items():
            free[label] = np.where(cells, 0.0, free[label])
        for _ in self.engine.random_outputs:
            outcomes = state(self._join(free), shears)["outcomes"]
            for name in self.engine.random_outputs:
                typical = np.asarray(outcomes[name].extras["typical"])
                first = self.engine.running(name).argmax(axis=0)[None]
                if (output := plan.nodes[name].output_label) not in shears.anchors:
                    level = np.take_along_axis(typical, first, 0)
                    free[output] = np.broadcast_to(level, typical.shape)
        position = self._join(free)
        self._check_possible(state(position, shears))
        return position

    def _bounds(self, guess: np.ndarray) -> Bounds:
        """A mode can lie deep in a funnel, so an sd or a correlation stays near its prior.

        A dense metric that was learnt in a funnel would keep its chain there. So for a model that
        gets one, each sd starts wide, from where the way in is easy.
        """
        lowest, highest = np.full(len(guess), -np.inf), np.full(len(guess), np.inf)
        for label, span in self.coordinates.spans.items():
            if spread := getattr(self.contents.unknowns.get(label), "spread", ""):
                lowest[span] = guess[span] + (1 if spread == "sd" and self.engine.uncentred else -1)
            if label.endswith("_correlation"):
                highest[span] = guess[span] + 1
        return lowest, highest

    def _anchor(
        self, state: Any, position: np.ndarray, shears: Shears
    ) -> tuple[np.ndarray, Shears]:
        """Centre the shears on a position. There they shift nothing, so it is the plain one."""
        seen = jax.device_get(state(position, shears))
        check_conservation(self.engine, seen["outcomes"])
        anchored = {}
        for label, (name, _) in self.engine.relative.items():
            fish, slot = seen["outcomes"][name].fish, self.contents.slots[label]
            slope = np.ones(fish.shape)
            if slot.support == PROPORTION:
                rate = 1 / (1 + np.exp(-np.clip(seen["free"][label], -50, 50)))
                slope = 1 / (1 - np.minimum(rate, _HIGHEST_RATE))
            if isinstance(self.engine.plan.nodes[name].part, Fishery):
                slope = slope * self.engine.closures.recorded.get(name, False)
            anchor = np.log(np.where(fish > 0, fish, 1.0))
            anchored[label] = Shear(slope * slot.active * (fish > 0), anchor)
        anchors = {label: seen["free"][label] for label in shears.anchors}
        return self._join(seen["free"] | seen["coordinates"]), Shears(anchored, anchors)

    def _join(self, free: Mapping[str, Any]) -> np.ndarray:
        slots = self.contents.slots
        return np.concatenate([np.asarray(free[name])[slot.active] for name, slot in slots.items()])

    def _check_possible(self, seen: dict[str, Any]) -> None:
        check_conservation(self.engine, seen["outcomes"])
        terms = [(label, self.contents.grids[label], t) for label, t in seen["priors"].items()]
        for observation, values in zip(self.engine.observations, seen["data"], strict=True):
            terms.append((observation.name, self.contents.data_grids[observation.name], values))
        for label, grid, values in terms:
            if (impossible := ~np.isfinite(values)).any():
                cell = grid.describe(np.argwhere(impossible)[0]) if impossible.ndim else ""
                raise SamplingError(
                    f"No chain can start: {label!r}{cell} has a probability of 0 under the model. "
                    "Check that fish can reach that point, and that no rate on the way is 0."
                )


def _at(state: Any, shears: Shears, position: np.ndarray) -> Any:
    return state(position, shears)


def _downhill(with_gradient: Any, position: np.ndarray) -> tuple[float, np.ndarray]:
    value, slope = with_gradient(position)
    if not (np.isfinite(value) and np.isfinite(np.asarray(slope)).all()):
        return np.inf, np.zeros_like(position)
    return -float(value), -np.asarray(slope)
