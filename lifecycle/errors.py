"""The errors that a user can cause, and can mend from the message alone."""

import difflib
from collections.abc import Collection, Iterable, Sequence


class LifecycleError(Exception):
    """Base of every refusal. The command line prints these without a traceback.

    Example:
        >>> from lifecycle import LifecycleError, Uniform
        >>> try:
        ...     Uniform(1, 0)
        ... except LifecycleError as error:
        ...     print(error)
        Uniform(low=1.0, high=0.0) needs two finite bounds, the lower one first.
    """


class InputError(LifecycleError):
    """A table, file or option cannot be used as given.

    Example:
        >>> from inference import SMC
        >>> SMC(runs=1)
        Traceback (most recent call last):
        lifecycle.errors.InputError: SMC needs runs to be a whole number of at least 4, not 1.
    """


class ModelError(LifecycleError):
    """Parts, rates or observations do not make a model.

    Example:
        >>> from lifecycle import Stage
        >>> Stage("smolts", years_ahead=-1)
        Traceback (most recent call last):
        lifecycle.errors.ModelError: years_ahead of 'smolts' is a whole number, not -1.
    """


class SamplingError(LifecycleError):
    """A sampler cannot give a posterior worth summarising.

    A chain that cannot start or never moves raises it. A fit that has only not converged is
    returned, with its `problems`.

    Example:
        >>> from inference import fit
        >>> from lifecycle import SamplingError
        >>> def fit_or_explain(model):
        ...     try:
        ...         return fit(model)
        ...     except SamplingError as error:
        ...         print(error)
    """


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them."""
    choices = sorted(set(known))
    folded = {choice.casefold(): choice for choice in choices}
    if nearest := difflib.get_close_matches(name.casefold(), folded, n=1):
        return f"Did you mean {folded[nearest[0]]!r}?"
    return f"Known: {listed(choices, most=30)}." if choices else "There are none."


def require_known(name: str, known: Collection[str], lack: str) -> None:
    """Refuse a name that is not known. `lack` begins the message: "The model has no part"."""
    if name not in known:
        raise ModelError(f"{lack} {name!r}. {suggest(str(name), known)}")


def describe_cell(
    years: Sequence[int] | None, units: Sequence[str] | None, index: Sequence[int]
) -> str:
    """Name a cell for a message, as in ' for unit LB in 1971'."""
    unit = f" for unit {units[index[-1]]}" if units else ""
    return unit + (f" in {years[index[0]]}" if years else "")


def runs(numbers: Iterable[int], to: str = " to ") -> list[str]:
    """Each run of consecutive numbers, as in `4` and `7 to 30`."""
    given = set(numbers)
    firsts = sorted(number for number in given if number - 1 not in given)
    lasts = sorted(number for number in given if number + 1 not in given)
    return [f"{a}{to}{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True)]


def listed(items: Iterable[object], most: int = 8) -> str:
    names = [str(item) for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
