"""The nodes of a life cycle."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Literal, get_args

import attrs
import jax.numpy as jnp
from jax import Array

from lifecycle.errors import ModelError
from lifecycle.graph.rules import HarvestRule
from lifecycle.priors.rates import Rate, rate
from lifecycle.priors.shares import categories_of
from lifecycle.priors.supports import POSITIVE, SHARES


def check_name(owner: Any, _: Any, name: Any) -> None:
    if not isinstance(name, str) or not name.strip() or "/" in name:
        raise ModelError(
            f"The first argument of {type(owner).__name__} is its name, "
            f"which is text without '/', not {name!r}."
        )


@attrs.frozen
class Part(ABC):
    """Something that fish pass through. Declare its rates with `rate`, and write `flow`.

    Fish leave by `outputs`, which routes lead on from, or by `losses`, which end there. The two add
    up to what came in, unless `conserves` is false. Units that pass the same part share one node.
    For a part of your own, subclass `Transition` or `Fishery`.

    A subclass may set the class attributes below. A part with a random output has one output and no
    losses. One whose fish change unit, as in `Straying`, sets `moves_fish = True`: then only their
    total over the units must add up. Losses and tallies can be observed.

    Args:
        name: Text without "/". The results name its rates and losses `<name>_<rate or loss>`.

    Example:
        >>> from stages import Survival
        >>> part = Survival("sea", survival=0.1)
        >>> part.outputs, part.losses
        (('survivors',), ('dead',))
    """

    name: str = attrs.field(validator=check_name)

    outputs: ClassVar[tuple[str, ...]] = ("out",)
    losses: ClassVar[tuple[str, ...]] = ()
    #: Results of `flow` that are shown like losses, but count fish that also go another way.
    tallies: ClassVar[tuple[str, ...]] = ()
    conserves: ClassVar[bool] = True
    #: Years that an output takes to arrive, where that is not 0.
    delays: ClassVar[Mapping[str, int]] = {}
    #: Whether a route that names no output takes all of them to its next part.
    rejoins: ClassVar[bool] = False
    #: False for a part that brings fish into the model, which no route need lead to.
    needs_fish: ClassVar[bool] = True
    #: For a random output: the year in which it begins, for all units or in a Table by unit.
    output_begins: ClassVar[Any] = None
    #: For a lognormal output: False to sample it relative to its distribution and its estimates.
    output_is_centred: ClassVar[bool] = True

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for field in ("outputs", "losses", "tallies"):
            if isinstance(name := vars(cls).get(field), str):
                raise ModelError(
                    f"The {field} of {cls.__name__} are a tuple of names, so one alone needs a "
                    f'comma: {field} = ("{name}",).'
                )

    @abstractmethod
    def flow(self, *args: Any, **kwargs: Any) -> Any:
        """What comes out in one year, as `flow(self, fish, <each rate by name>)`.

        `fish` has one number for each unit, and the rates broadcast against it. Return the fish
        in each output and loss, by name. A part with one output may return a distribution of
        the number in it instead, which simulation draws from and inference scores.
        """


def quantity_names(part: Part) -> set[str]:
    flows = (*part.outputs, *part.losses, *part.tallies)
    return {part.name, *(f"{part.name}_{flow}" for flow in flows)}


def converts_fish(part: Part) -> bool:
    return not part.conserves and part.needs_fish and bool(part.outputs)


@attrs.frozen
class Stage(Part):
    """A point at which fish are counted.

    Args:
        name: Its numbers are reported under it.
        years_ahead: Years that it runs past the model's last, so that predictions of next year's
            smolts, say, are data too. Its fish must be at least that long on their way from any
            other stage. Default 0.

    Example:
        >>> from lifecycle import Stage
        >>> smolts = Stage("smolts", years_ahead=2)
    """

    years_ahead: int = attrs.field(default=0, kw_only=True)

    @years_ahead.validator
    def _check_years_ahead(self, _: Any, years: Any) -> None:
        if not isinstance(years, int) or years < 0:
            raise ModelError(f"years_ahead of {self.name!r} is a whole number, not {years!r}.")

    def flow(self, fish: Array) -> dict[str, Array]:
        return {"out": fish}


@attrs.frozen
class End(Stage):
    """A stage at which fish are counted and leave the model.

    Args:
        name: Its numbers are reported under it.
        years_ahead: As for `Stage`. Default 0.

    Example:
        >>> from lifecycle import End, Route
        >>> route = Route("returns").to(End("spawners"))
    """

    outputs = ()
    conserves = False

    def flow(self, fish: Array) -> dict[str, Array]:
        return {}


@attrs.frozen
class Transition(Part):
    """What happens between stages. It runs only in the years that lead to a counted stage.

    Args:
        name: As for `Part`.

    Example:
        >>> import attrs
        >>> from lifecycle import PROPORTION, Rate, Transition, rate
        >>> @attrs.frozen
        ... class Dam(Transition):
        ...     passage: Rate = rate(PROPORTION)
        ...     losses = ("blocked",)
        ...
        ...     def flow(self, fish, passage):
        ...         return {"out": fish * passage, "blocked": fish * (1 - passage)}
        >>> Dam("dam", passage=0.75).flow(100, passage=0.75)
        {'out': 75.0, 'blocked': 25.0}
    """


@attrs.frozen
class Join(Part):
    """Where fish become another unit's, as stocked fish do that spawn in a wild river.

    A route ends here, and its fish go on in the same year.

    Args:
        name: The fish are reported as `<name>_joined`.
        into: For each unit that comes here, the unit that its fish join.
        at: The name of the part at which they enter that unit.

    Example:
        >>> from lifecycle import Join, Route
        >>> homing = Join("homing", into={"stocked": "wild"}, at="spawners")
        >>> route = Route("returns", units="stocked").to(homing)
    """

    into: Mapping[str, str] = attrs.field(kw_only=True, converter=dict)
    at: str = attrs.field(kw_only=True, validator=check_name)
    outputs = ()
    losses = ("joined",)

    def flow(self, fish: Array) -> dict[str, Array]:
        return {"joined": fish}


InForecast = Literal["closed", "recent catch", "recent rate", "same process"]


class NotChosen(str):
    """The default of a choice, as against the same text from a user."""


def choice_field(choices: Any, default: str) -> Any:
    """A field that takes one of the texts of a `Literal`. `InForecast` also takes a rule."""

    def check(owner: Any, field: Any, choice: Any) -> None:
        is_rule = choices is InForecast and isinstance(choice, HarvestRule)
        if not is_rule and choice not in get_args(choices):
            allowed = " or ".join(map(repr, get_args(choices)))
            raise ModelError(f"The {field.name} of {owner.name!r} is {allowed}, not {choice!r}.")

    return attrs.field(default=NotChosen(default), kw_only=True, validator=check)


@attrs.frozen
class Fishery(Part):
    """A part that takes a `catch`, which data can close and a forecast can set.

    Args:
        name: Its catch is reported as `<name>_catch`.
        in_forecast: What a forecast does without a quota: "closed", "recent catch", "recent rate",
            a `HarvestRule` or, by default, "same process". One that was closed in the last year
            stays closed.

    Example:
        >>> import attrs
        >>> import jax.numpy as jnp
        >>> from lifecycle import PROPORTION, Fishery, Rate, rate
        >>> @attrs.frozen
        ... class Nets(Fishery):
        ...     harvest: Rate = rate(PROPORTION)
        ...
        ...     def flow(self, fish, harvest):
        ...         return {"escaped": fish * (1 - harvest), "catch": fish * harvest}
        ...
        ...     def control_for(self, catch, fish):
        ...         return jnp.minimum(catch / jnp.maximum(fish, 1e-9), 1.0)
        >>> Nets("nets", harvest=0.25, in_forecast="recent rate").flow(100, harvest=0.25)
        {'escaped': 75.0, 'catch': 25.0}
    """

    outputs = ("escaped",)
    losses: ClassVar[tuple[str, ...]] = ("catch",)
    #: The rate that is 0 when the fishery is closed.
    control: ClassVar[str] = "harvest"
    #: What a forecast does without a quota. One that was closed in the last year stays closed.
    in_forecast: InForecast | HarvestRule = choice_field(InForecast, "same process")
    #: Whether its units' fish are mixed, so that a rule sees only their total.
    is_mixed: ClassVar[bool] = False

    @property
    def sees_total(self) -> bool:
        pooled = self.in_forecast.pooled if isinstance(self.in_forecast, HarvestRule) else None
        return self.is_mixed if pooled is None else pooled

    @abstractmethod
    def control_for(self, *args: Any, **kwargs: Any) -> Array:
        """The `control` that takes a catch, as `control_for(self, catch, fish, <other rates>)`.

        Where the catch is more than there is, the control that takes all there is.
        """

    def flow_for(self, catch: Array, fish: Array, **rates: Array) -> Any:
        """The flow of a year in which a forecast sets the catch. `rates` lacks the `control`."""
        return self.flow(fish, **rates, **{self.control: self.control_for(catch, fish, **rates)})


@attrs.frozen
class Split(Transition):
    """Divides fish among named outputs, in shares that are known or have a Dirichlet prior.

    Args:
        name: The shares are reported as `<name>_shares`.
        shares: A dictionary of outputs and proportions that sum to 1, or a `Dirichlet`, alone or in
            `ByUnit`, `ByYear` or `ByUnitAndYear`.

    Example:
        >>> from lifecycle import Split
        >>> Split("migration", shares={"offshore": 0.7, "inshore": 0.3}).outputs
        ('offshore', 'inshore')
    """

    shares: Rate = rate(SHARES)

    @property
    def outputs(self) -> tuple[str, ...]:  # type: ignore[override]
        return categories_of(self.shares)

    def flow(self, fish: Array, shares: Array) -> dict[str, Array]:
        return {output: fish * shares[at] for at, output in enumerate(self.outputs)}


@attrs.frozen
class Swim(Transition):
    """Natural mortality over a leg of a route, which `Route.swim` adds.

    A share exp(-`mortality` * `months`) survive. It does not move the year on.

    Args:
        name: The deaths are reported as `<name>_dead`.
        months: The length of the leg. Any rate.
        mortality: The instantaneous rate, per month. Any rate.

    Example:
        >>> from lifecycle import LogNormal, Swim
        >>> homeward = Swim("homeward", months=8.5, mortality=LogNormal(0.03, 0.3))
    """

    months: Rate = rate(POSITIVE)
    mortality: Rate = rate(POSITIVE)
    losses = ("dead",)

    def flow(self, fish: Array, months: Array, mortality: Array) -> dict[str, Array]:
        survivors = fish * jnp.exp(-mortality * months)
        return {"out": survivors, "dead": fish - survivors}
