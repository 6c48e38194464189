"""Values for a model's unknowns, from its data or from a saved fit."""

from collections.abc import Mapping

import jax.numpy as jnp
import numpy as np
import xarray as xr

from lifecycle import InputError, Model, ModelError
from scenarios.simulation.roles import Role, roles_of

LEAST_STEP_SD = 0.01


def typical_values(model: Model, roles: Mapping[str, Role]) -> dict[str, np.ndarray]:
    """The point near the posterior's mode from which a fit would start.

    A walk that is to be drawn starts from its mean level there.
    """
    start = model.values_at(model.target().start[None])
    values = {
        label: role.grid.align(label, start[label].isel(draw=0, drop=True)).astype(float)
        for label, role in roles.items()
    }
    for label, role in roles.items():
        if not 0 < role.starting_years < len(values[label]):
            continue
        start_row = role.starting_years - 1
        path = role.support.free(jnp.asarray(values[label][start_row:]))
        if (covariance := f"{label.removesuffix('_if_open')}_covariance") in roles:
            values[covariance] = step_covariance(np.asarray(path))[None]
        if not role.given.all():
            # A drawn walk has no trend. From the top of a decline, stocks would grow without end.
            values[label][start_row] = role.support.constrain(path.mean(axis=0))
    return values


def typical_parameters(model: Model) -> dict[str, xr.DataArray]:
    """The typical values as `Model.simulate` takes them, with NaN where a process is drawn."""
    roles = roles_of(model)
    return {
        label: roles[label].grid.label(np.where(roles[label].given, values, np.nan))
        for label, values in typical_values(model, roles).items()
    }


def step_covariance(path: np.ndarray) -> np.ndarray:
    """That of a path by year and unit. A vague prior would widen it, and send stocks astray."""
    steps = np.diff(path, axis=0)
    count, units = steps.shape
    observed = steps.T @ steps / count
    # With few years for each unit the matrix is singular, so the correlations are shrunk.
    covariance = observed * count / (count + units)
    np.fill_diagonal(covariance, np.maximum(np.diag(observed), LEAST_STEP_SD**2))
    return covariance


def posterior_draw(
    posterior: Mapping[str, xr.DataArray], roles: Mapping[str, Role], seed: int
) -> tuple[dict[str, np.ndarray], dict[str, int]]:
    """The values in one draw, chosen by the seed, and which chain and draw that is."""
    remedy = "Give the units, years, fisheries and model of the fit, or leave DATA out."
    if lacking := [label for label in roles if label not in posterior]:
        raise InputError(f"The fit has no {lacking[0]!r}, which this model needs. {remedy}")
    sizes, random = posterior[next(iter(roles))].sizes, np.random.default_rng(seed)
    chosen = {axis: int(random.integers(sizes[axis])) for axis in ("chain", "draw")}
    values = {}
    for label, role in roles.items():
        try:
            draw = role.grid.align(label, posterior[label].isel(chosen, drop=True))
        except ModelError as error:
            raise InputError(f"The fit does not match the data: {error} {remedy}") from None
        if (absent := np.isnan(draw) & role.given).any():
            cell = role.grid.describe(np.argwhere(absent)[0])
            raise InputError(f"The fit has no {label!r}{cell}. {remedy}")
        values[label] = draw.astype(float)
    return values, chosen
