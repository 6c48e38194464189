"""From a table of smolts and returns to the changes in each river."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lifecycle.errors import InputError, suggest
from lifecycle.numerics.labels import LabelError, as_text, cells_of, has_labels, laid_out
from observations.tables.kinds import SEA_AGES
from observations.tables.spelling import identifier, trimmed
from scenarios.changepoints.reading import read_cohorts
from scenarios.changepoints.result import SurvivalChanges
from scenarios.changepoints.river import fit_river
from scenarios.changepoints.variation import SigmaPrior

BySeaAge = float | Sequence[float] | Mapping[str, float]
_DEFAULTS = {"scale": 1.0, "floor": 0.0}


def survival_changes(
    source: str | Path | pd.DataFrame,
    *,
    rivers: str | Sequence[str] | None = None,
    hazard: float = 0.2,
    sigma_scale: BySeaAge = _DEFAULTS["scale"],
    sigma_floor: BySeaAge = _DEFAULTS["floor"],
    seed: int = 0,
) -> SurvivalChanges:
    """Find the years in which marine survival or maturing changed, river by river.

    `hazard` is the prior probability of a change in any year. The yearly sd of log returns has
    the prior `sigma_floor` + half-normal(`sigma_scale`); each is one number, or two for 1SW and
    2SW, in that order or labelled. The seed affects the parameters' quantiles slightly, and the
    changes not at all. In Tirronen et al. (2022) the first three are 1 / lambda, sigma_reg and
    delta.

    Log returns are normal, with a variance of sigma squared plus the square of the row's log sd.
    Each segment draws its parameters afresh from the priors:

    - -log s1 is lognormal(1, 0.22), and -log s2 is lognormal(0.2, 0.3).
    - logit p is normal(2.3, 0.4) in a 1SW river, and normal(0, 2.8) in a 2SW river.

    A segment's evidence is a sum on a grid, over the two log return rates and the two sigmas. The
    tests compare it with an average over four million points from the priors, and with adaptive
    quadrature where the likelihood is too sharp for that. Quantiles come from 20,000 independent
    draws. The most likely segmentation has the highest score: the product over the years of the
    smoothed probability of its run lengths (the paper's equation A2). The summary looks for near
    ties among the next four, and lists other years whose probability of a change is 0.25 or more.

    The whole table is checked, whichever `rivers` are chosen. A river needs 2 years with smolts and
    returns. Rows over 10 years apart are refused as a mistyped year, so bridge a real gap with rows
    whose counts are empty.
    """
    scales, floors = _by_sea_age(sigma_scale, "scale"), _by_sea_age(sigma_floor, "floor")
    sigmas = SigmaPrior(scales[0], floors[0]), SigmaPrior(scales[1], floors[1])
    if not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"The seed must be a whole number, 0 or more, not {seed!r}.")
    cohorts, warnings = read_cohorts(source)
    fits = {
        name: fit_river(cohorts[cohorts["river"] == name], hazard, sigmas, seed)
        for name in _chosen(rivers, list(cohorts["river"].unique()))
    }
    file = None if isinstance(source, pd.DataFrame) else Path(source).expanduser().absolute()
    return SurvivalChanges(fits, hazard, sigmas, seed, warnings, file)


def _by_sea_age(given: Any, name: str) -> list[float]:
    try:
        if has_labels(given):
            return np.nan_to_num(_labelled(given), nan=_DEFAULTS[name]).tolist()
    except LabelError as error:
        raise InputError(f"The {name} of sigma's prior {error}.") from None
    values = np.ravel(given).tolist()
    if len(values) not in (1, 2):
        raise InputError(
            f"The {name} of sigma's prior is one number, or two for 1SW and 2SW, not {given!r}."
        )
    return [values[0], values[-1]]


def _labelled(given: Any) -> np.ndarray:
    """By sea age, which may be spelt as in a table."""
    levels, cells = cells_of(given)
    labels = next(level for level in reversed(levels) if level.is_labelled).labels
    texts = [identifier(as_text(label)).removeprefix("sigma") for label in labels]
    # Bare numbers may be those of rows, unless they are the two ages.
    if not all(map(str.isdecimal, texts)) or sorted(texts) == ["1", "2"]:
        labels = [SEA_AGES.get(text, label) for text, label in zip(texts, labels, strict=True)]
    return laid_out(pd.Series(cells, labels), {"sea age": ["1SW", "2SW"]})


def _chosen(wanted: str | Sequence[str] | None, known: list[str]) -> list[str]:
    if wanted is None:
        return known
    names = {name.casefold(): name for name in known}
    chosen = set()
    for name in [wanted] if isinstance(wanted, str) else wanted:
        if (key := trimmed(str(name)).casefold()) not in names:
            raise InputError(f"The table has no river {name!r}. {suggest(str(name), known)}")
        chosen.add(names[key])
    if not chosen:
        raise InputError("The list of rivers is empty. Name some, or give None for all.")
    return sorted(chosen)
