"""Whether saved draws belong to a model. With another, they would give a wrong forecast."""

import math
from collections.abc import Mapping
from pathlib import Path

import xarray as xr

from lifecycle import InputError, Model, ModelError
from lifecycle.errors import listed


def first_log_posterior(model: Model, draws: Mapping[str, xr.DataArray]) -> float | None:
    """It changes with the priors, fixed rates and data, so it tells one variant from another."""
    rates = [name for name, axes in model.unknowns.items() if "other_unit" not in axes]
    try:
        value = model.log_posterior({name: draws[name][0, 0].astype(float) for name in rates})
    except ModelError:  # Rounding to single precision can put a rate on its bound.
        return None
    return value if math.isfinite(value) else None


def check_same_model(
    path: Path, model: Model, draws: Mapping[str, xr.DataArray], log_posterior: float | None
) -> None:
    def refusal(cause: str) -> InputError:
        return InputError(
            f"{path} is a fit of another model: {cause}. Give the one that was fitted."
        )

    if not isinstance(model, Model):
        raise InputError(f"To open {path}, give the Model that was fitted, not {model!r}.")
    if absent := [name for name in (*model.unknowns, *model.estimated) if name not in draws]:
        raise refusal(f"it has no {listed(dict.fromkeys(absent))}")
    for name, axes in model.unknowns.items():
        if axes != {axis: draws[name][axis].values.tolist() for axis in draws[name].dims[2:]}:
            raise refusal(f"its {name} has other years or units")
    if log_posterior is not None:
        now = first_log_posterior(model, draws)
        if now is None or not math.isclose(now, log_posterior, rel_tol=1e-9, abs_tol=1e-6):
            raise refusal("the priors, fixed rates or data differ")
