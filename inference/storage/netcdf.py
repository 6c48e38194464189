"""Labelled arrays whose axes differ, as the variables of one netCDF group."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

import numpy as np
import xarray as xr


def as_group(arrays: Mapping[str, xr.DataArray], usual: Mapping[str, list[Any]]) -> xr.Dataset:
    """An axis keeps its name if it has the `usual` labels, and otherwise is `<quantity>_<axis>`."""
    variables, coords = {}, {}
    for quantity, array in arrays.items():
        name, axes = quantity.replace("%", "%25").replace("/", "%2F"), []
        for axis in map(str, array.dims):
            labels = array[axis].values
            axes.append(axis if labels.tolist() == usual.get(axis) else f"{name}_{axis}")
            coords[axes[-1]] = labels
        variables[name] = (axes, array.values)
    return xr.Dataset(variables, coords)


def from_group(group: xr.Dataset) -> dict[str, xr.DataArray]:
    """The reverse of `as_group`. It reads the values into memory."""
    arrays = {}
    for name, variable in group.data_vars.items():
        axes = {str(axis).removeprefix(f"{name}_"): axis for axis in variable.dims}
        coords = {
            plain: np.array(group[axis].values.tolist())
            for plain, axis in axes.items()
            if plain not in ("chain", "draw")
        }
        arrays[unquote(str(name))] = xr.DataArray(variable.values, coords, tuple(axes))
    return arrays
