"""Chance in which fish go which way, for any part that divides them."""

from functools import cache
from typing import Any, TypeVar

import attrs
import jax.numpy as jnp
from jax import Array

from lifecycle import REAL, Distribution, Fishery, ModelError, Normal, Part, Rate, rate
from lifecycle.graph.movement import Setting, moves_fish
from lifecycle.priors.distributions import ABOVE_ZERO
from lifecycle.priors.scope import Scope, Unknown
from stages._dirichlet_multinomial import divide

_AnyPart = TypeVar("_AnyPart", bound=Part)


def DemographicNoise(part: _AnyPart, *, concentration: Rate = 10_000.0) -> _AnyPart:
    """The same part, with Dirichlet-multinomial noise in how its fish are divided.

    Of n fish, the number that go a way with probability p has mean n p and variance
    n p (1 - p) (n + `concentration`) / (1 + `concentration`). The higher the concentration, the
    nearer this is to a multinomial. Numbers of fish stay continuous, in simulations as in fits.

    The part keeps its name, kind and rates. It gains the rate `<name>_noise_concentration`, and
    standard normal unknowns, `<name>_noise`. A catch that a forecast sets is taken exactly.

    The part must conserve its fish, keep them in their unit, have two or more outputs and losses,
    and have no `tallies`. A closed fishery takes none, and a forecast draws new noise.

    Below n, the concentration c makes fish share their luck: a share of 0.2 has an sd of at least
    0.4 / sqrt(1 + c). The default is nearly multinomial in a small river, and gives that share an
    sd of 0.004 in a large stock.
    """
    if not isinstance(part, Part):
        raise ModelError(f"DemographicNoise takes a part, such as Survival(...), not {part!r}.")
    if moves_fish(part):
        raise ModelError(
            f"{part.name!r} moves fish between units, and demographic noise divides those of one "
            "unit. Let its rates vary by year instead, or put the noise on a part beside it."
        )
    if not part.conserves or len(_ways(part)) < 2:
        raise ModelError(
            f"{part.name!r} does not divide its fish among two or more outputs and losses, so it "
            "cannot have demographic noise. Put the noise on a survival, a split or a fishery."
        )
    if part.tallies:
        raise ModelError(
            f"{part.name!r} also counts its fish as {part.tallies[0]!r}, which could not follow "
            "the noise in its other flows. Put the noise on a part before or after it."
        )
    if taken := {"noise", "noise_concentration"} & _arguments(part).keys():
        raise ModelError(
            f"{part.name!r} already has a field {min(taken)!r}. Put demographic noise on a part "
            "once only, and rename any field of its own that has that name."
        )
    return _build(type(part), _arguments(part) | {"noise_concentration": concentration})


@attrs.frozen
class _Deviates(Setting):
    """A standard normal unknown for each year, unit and way."""

    ways: tuple[str, ...] = ()

    def resolve(self, scope: Scope) -> Unknown:
        return scope.unknown(Normal(0.0, 1.0), attrs.evolve(scope.grid, categories=self.ways))


@cache
def _noisy(plain: Any) -> type:
    """A subclass, so that all that holds for the plain part holds for the noisy one."""

    @attrs.frozen(slots=False)
    class Noisy(plain):
        noise_concentration: Rate = rate(ABOVE_ZERO)
        noise: Rate = rate(REAL, _Deviates())

        def __attrs_post_init__(self) -> None:
            if hasattr(plain, "__attrs_post_init__"):
                super().__attrs_post_init__()
            if isinstance(self.noise, _Deviates):
                object.__setattr__(self, "noise", _Deviates(_ways(self)[:-1]))

        def __reduce__(self) -> tuple[Any, ...]:
            return _build, (plain, _arguments(self))

        def flow(self, fish: Array, **rates: Array) -> Any:
            return _with_noise(self, fish, rates, catch_is_set=False)

        if issubclass(plain, Fishery):

            def control_for(self, catch: Array, fish: Array, **rates: Array) -> Array:
                return super().control_for(catch, fish, **_own(rates))

            def flow_for(self, catch: Array, fish: Array, **rates: Array) -> Any:
                rates[self.control] = self.control_for(catch, fish, **rates)
                return _with_noise(self, fish, rates, catch_is_set=True)

        def expected_flow(self, fish: Array, **rates: Array) -> Any:
            return super().flow(fish, **_own(rates))

    Noisy.__name__ = Noisy.__qualname__ = f"Noisy{plain.__name__}"
    return Noisy


def _with_noise(part: Any, fish: Array, rates: dict[str, Array], catch_is_set: bool) -> Any:
    expected, ways = part.expected_flow(fish, **rates), _ways(part)
    if isinstance(expected, Distribution):
        raise ModelError(f"{part.name!r} is random already, so it cannot have demographic noise.")
    if not isinstance(expected, dict) or set(expected) != set(ways):
        return expected  # The engine says what is wrong with it.
    numbers = jnp.broadcast_arrays(*(expected[way] for way in ways))
    deviates = jnp.broadcast_to(rates["noise"], (len(ways) - 1, *numbers[0].shape))
    divided = divide(numbers, rates["noise_concentration"], deviates, catch_is_set)
    return dict(zip(ways, divided, strict=True))


def _ways(part: Part) -> tuple[str, ...]:
    """Outputs and losses. A catch is first, so that the others can vary when it is set."""
    return tuple(sorted((*part.outputs, *part.losses), key=lambda way: way != "catch"))


def _own(rates: dict[str, Array]) -> dict[str, Array]:
    return {name: v for name, v in rates.items() if name not in ("noise", "noise_concentration")}


def _arguments(part: Part) -> dict[str, Any]:
    return {str(f.alias): getattr(part, f.name) for f in attrs.fields(type(part)) if f.init}


def _build(plain: type, arguments: dict[str, Any]) -> Any:
    return _noisy(plain)(**arguments)
