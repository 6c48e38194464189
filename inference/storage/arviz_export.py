"""The groups that ArviZ needs to score and check a fit, beyond those of the stored file."""

import importlib
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from inference.statistics.pointwise import Draws, log_likelihood_terms, replicated_data
from lifecycle import Model, ModelError
from lifecycle.numerics.labels import warn_caller

_ALL, _DATUM = "all_data", "datum"


def import_arviz() -> Any:
    """Late, since it is slow to import, and without its notice of a coming release."""
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        try:
            return importlib.import_module("arviz")
        except OSError:  # Workers that import it at once race to date its daily notice.
            return importlib.import_module("arviz")


def data_groups(model: Model, draws: Draws, seed: int) -> dict[str, xr.Dataset]:
    """Each observation lies along one axis, because ArviZ would count a NaN as a datum."""
    _check_names(model)
    leading = model._runtime.leading_axes(draws)
    observed, predictive = {}, {}
    coords: dict[str, Any] = {}
    for data, (labels, replicates) in replicated_data(model, draws, seed):
        name = _variable(labels["observation"].iloc[0])
        axis = f"{name}_{_DATUM}"
        observed[name] = (axis, data)
        predictive[name] = ((*leading, axis), replicates.reshape(*leading.values(), -1))
        coords |= _coords(labels.drop(columns="observation"), f"{name}_")
    if not observed:
        raise ModelError("The model has no data to score or replicate. Give it observations.")
    groups = {
        "observed_data": xr.Dataset(observed, coords),
        "posterior_predictive": xr.Dataset(predictive, _numbered(leading) | coords),
    }
    try:
        return groups | {"log_likelihood": _log_likelihood(model, draws, leading)}
    except ModelError as error:
        warn_caller(f"There is no log_likelihood group: {error}")
        return groups


def _log_likelihood(model: Model, draws: Draws, leading: Mapping[str, int]) -> xr.Dataset:
    """One variable of all the data, and each observation's share of it as a coordinate.

    ArviZ scores a group without a `var_name` only if it has one variable, and yet finds a
    coordinate by name, as `loo_pit` must. The coordinates are views, and take no memory.
    """
    labels, terms = log_likelihood_terms(model, draws)
    if (impossible := ~np.isfinite(terms).all(axis=0)).any():
        warn_caller(
            f"The log-likelihood of {impossible.sum():,} data, such as "
            f"{labels.index[impossible][0]!r}, is not finite in some draws, so a score that "
            "includes them means nothing. Score the other observations by their var_name."
        )
    terms = terms.reshape(*leading.values(), -1)
    coords = _numbered(leading) | _coords(labels, "")
    for observation, rows in labels.groupby("observation").indices.items():
        name, span = _variable(observation), slice(rows[0], rows[-1] + 1)
        own = _coords(labels.iloc[span].drop(columns="observation"), f"{name}_")
        own[name] = ((*leading, f"{name}_{_DATUM}"), terms[..., span])
        coords |= own
    return xr.Dataset({_ALL: ((*leading, _DATUM), terms)}, coords)


def _check_names(model: Model) -> None:
    axes = (_DATUM, "unit", "category", "year")
    taken = {_ALL, "chain", "draw", "observation", *axes}
    for each in model.observations:
        name = _variable(each.name)
        own = {name, *(f"{name}_{axis}" for axis in axes)}
        if twice := own & taken:
            raise ModelError(
                f"The groups for ArviZ would have two things called {min(twice)!r}. Give the "
                f"observation {each.name!r} another name, and open or fit that model."
            )
        taken |= own


def _variable(observation: str) -> str:
    # netCDF lists a group's coordinates with spaces between them.
    return "_".join(observation.split())


def _numbered(leading: Mapping[str, int]) -> dict[str, Any]:
    return {axis: np.arange(size) for axis, size in leading.items()}


def _coords(labels: pd.DataFrame, prefix: str) -> dict[str, Any]:
    axis = prefix + _DATUM
    coords: dict[str, Any] = {axis: labels.index.to_numpy(str)}
    for name, column in labels.dropna(axis="columns", how="all").items():
        values = column.to_numpy(int) if name == "year" else column.fillna("").to_numpy(str)
        coords[f"{prefix}{name}"] = (axis, values)
    return coords
