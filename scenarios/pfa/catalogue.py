"""The names of the productivity models. Reading them loads nothing, so help is quick."""

from lifecycle.errors import InputError, suggest

#: Each model's equation in Chaput et al. 2008.
EQUATIONS = {
    "constant": 8,
    "random-walk": 9,
    "trend": 10,
    "phase-shift": 11,
    "random-phases": 12,
    "persistent-phases": 13,
}
DEFAULT = "random-walk"


def check_productivity(name: str) -> None:
    if name not in EQUATIONS:
        raise InputError(
            f"There is no productivity model {name!r}. {suggest(str(name), EQUATIONS)}"
        )
