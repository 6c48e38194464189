"""The routes of any number of sea ages, from the first winter at sea to the returns."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import TypeAlias

from lifecycle import Fishery, ModelError, Part, Process, Rate, Route, Shared, Stage
from lifecycle.errors import listed
from stages.marine import Maturation, Survival

OnTheWay: TypeAlias = Sequence[Part] | Mapping[int, Sequence[Part]]


def sea_age_routes(
    origin: Part | str,
    *,
    maturation: Mapping[int, Rate],
    survival: Rate | Mapping[int, Rate],
    start: Rate | Mapping[int, Rate],
    feeding: OnTheWay = (),
    homeward: OnTheWay = (),
    units: Iterable[str] | None = None,
) -> list[Route]:
    """Routes from the 1SW fish of `origin` to the stages `returns_1sw`, `returns_2sw` and so on.

    Each year the fish of age n are counted as `at_sea_<n>sw`. Those that mature pass the
    `homeward` parts and return in that year. The others pass the `feeding` parts, and the
    survivors are a year older in the next. Natural deaths come after the `feeding` parts. The
    proportions are reported as `proportion_maturing_<n>sw`.

    Args:
        origin: The part, or its name, that the 1SW fish come from.
        maturation: The proportion maturing at each age from 1, as in `{1: 0.2, 2: 0.6, 3: 1}`.
            Unless it is 1 at the last age, that age is a plus group, which keeps its survivors.
        survival: Over a year at sea. One rate for all (`sea_survival`), or one for each age at
            which fish stay (`sea_<n>sw_survival`).
        start: The fish at sea in the first year: one for each age from 2, or the same for all.
        feeding: Parts that the fish which stay at sea pass, in order. A list holds fisheries,
            each with one rate and one catch for all ages. A dictionary by age holds any parts.
        homeward: The same, for the maturing fish.
        units: Those that take the routes, if not all.
    """
    ages = _checked_ages(maturation)
    last = ages[-1]
    all_mature = isinstance(maturation[last], Real) and maturation[last] == 1
    staying = ages[:-1] if all_mature else ages
    if isinstance(survival, Process) and not isinstance(survival, Shared):
        survival = Shared("sea_survival", survival)
    survivals, starts = _by_age("survival", survival, staying), _by_age("start", start, ages[1:])
    at_sea, home = _parts("feeding", feeding, staying), _parts("homeward", homeward, ages)
    taken_by = units if units is None or isinstance(units, str) else tuple(units)

    def leaving(part: Part | str, output: str | None = None) -> Route:
        return Route(part, output, units=taken_by)

    stages = {age: Stage(f"at_sea_{age}sw") for age in ages}
    routes = [leaving(origin).to(stages[1])]
    for age in ages:
        returning = leaving(stages[age])
        if age in staying:
            maturing = Maturation(f"maturing_{age}sw", proportion=maturation[age])
            routes += [
                leaving(stages[age]).to(maturing),
                leaving(maturing, "non_maturing")
                .through(*at_sea[age], Survival(f"sea_{age}sw", survival=survivals[age]))
                # The start of a plus group comes with the age below it, so is not counted twice.
                .next_year(start=starts.get(age + 1, 0))
                .to(stages[min(age + 1, last)]),
            ]
            returning = leaving(maturing, "maturing")
        routes.append(returning.through(*home[age]).to(Stage(f"returns_{age}sw")))
    return routes


def _checked_ages(maturation: Mapping[int, Rate]) -> range:
    if isinstance(maturation, Mapping):
        ages = range(1, len(maturation) + 1)
        if len(ages) > 1 and set(maturation) == set(ages):
            return ages
    given = list(maturation) if isinstance(maturation, Mapping) else maturation
    raise ModelError(
        "The maturation of sea_age_routes is a dictionary of two or more sea ages, from 1 and "
        f"without a gap, as in {{1: 0.2, 2: 0.6, 3: 1}}, not {given!r}."
    )


def _by_age(argument: str, rate: Rate | Mapping[int, Rate], ages: range) -> Mapping[int, Rate]:
    if not isinstance(rate, Mapping):
        return dict.fromkeys(ages, rate)
    if set(rate) != set(ages):
        raise ModelError(
            f"The {argument} of sea_age_routes needs the ages {list(ages)}, but has {list(rate)}. "
            "Give one for each of those ages, or one for all."
        )
    return rate


def _parts(argument: str, parts: OnTheWay, ages: range) -> dict[int, Sequence[Part]]:
    by_age = parts if isinstance(parts, Mapping) else dict.fromkeys(ages, parts)
    if unused := [age for age in by_age if age not in ages]:
        raise ModelError(
            f"No fish of age {listed(map(repr, unused))} would pass the {argument} parts of "
            f"sea_age_routes. Choose among the ages {list(ages)}."
        )
    met: dict[str, int] = {}
    for age, own in by_age.items():
        if not isinstance(own, Sequence) or not all(isinstance(part, Part) for part in own):
            raise ModelError(
                f"The {argument} parts of sea_age_routes go in a list, as in [offshore] or "
                f"{{2: [offshore]}}, not {own!r}."
            )
        for part in own:
            if met.setdefault(part.name, age) != age and not isinstance(part, Fishery):
                raise ModelError(
                    f"Several sea ages would merge in {part.name!r}, since only a fishery keeps "
                    f"them apart. Give {argument} as a dictionary, with a part for each age."
                )
    return {age: by_age.get(age, ()) for age in ages}
