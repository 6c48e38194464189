"""The stored fit: one netCDF file that ArviZ opens, and that holds data and no code."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import h5py
import numpy as np
import xarray as xr

from inference.statistics.summaries import CONVERGENCE
from inference.storage.atomic import replacing
from inference.storage.checksum import append_checksum, is_intact
from inference.storage.netcdf import as_group, from_group
from inference.storage.provenance import Provenance
from lifecycle import InputError

FORMAT = "salmon-lifecycle posterior"
FORMAT_VERSION = 2

# ArviZ warns of a group at the top that is not one of its own, so ours is further down.
_DRAWS, _STATS, _TABLES = "posterior", "sample_stats", "constant_data"
_CONVERGENCE = "sample_stats/convergence"
_RECORD = (
    *("settings", "versions", "problems", "sampler_problems", "notes", "log_posterior"),
    *("layout", "log_evidence", "log_evidence_error", "years_ahead"),
)

Quantities = Mapping[str, xr.DataArray]


class StoredFit(NamedTuple):
    """What a file holds. `facts` has the rest of the record, as values that JSON can hold."""

    provenance: Provenance
    draws: Quantities
    stats: Mapping[str, np.ndarray]
    convergence: Quantities
    facts: Mapping[str, Any]


def write_fit(
    path: Path, fit: StoredFit, status: str, years: Sequence[int], units: Sequence[str]
) -> None:
    settings = attrs.asdict(fit.provenance)
    del settings["tables"]
    facts = {"versions": settings.pop("versions"), "settings": settings, **fit.facts}
    record = {name: json.dumps(facts[name]) for name in _RECORD}
    header = {"format": FORMAT, "format_version": FORMAT_VERSION, "status": status}
    with replacing(path) as partial:
        xr.Dataset(attrs=header | record).to_netcdf(partial, engine="h5netcdf")
        for name, group in fit_groups(fit, years, units).items():
            group = group.assign_attrs(status=status)
            group.to_netcdf(partial, mode="a", group=name, engine="h5netcdf")
        append_checksum(partial)


def fit_groups(fit: StoredFit, years: Sequence[int], units: Sequence[str]) -> dict[str, xr.Dataset]:
    """The arrays of a file, by the path of their group."""
    tables = fit.provenance.tables
    groups = {
        _DRAWS: fit.draws,
        _STATS: {k: xr.DataArray(v, dims=("chain", "draw")) for k, v in fit.stats.items()},
        _CONVERGENCE: fit.convergence,
        _TABLES: {name: xr.DataArray(np.array(text, object)) for name, text in tables.items()},
    }
    chains, draws, *_ = next(iter(fit.draws.values())).shape
    usual: dict[str, list[Any]] = {
        "chain": list(range(chains)),
        "draw": list(range(draws)),
        "year": list(years),
        "unit": list(units),
        "other_unit": list(units),
        "statistic": CONVERGENCE,
    }
    return {name: as_group(arrays, usual) for name, arrays in groups.items()}


def read_fit(path: Path) -> StoredFit:
    _check_file(path)
    with _open(path, None) as top:
        facts = {name: json.loads(top.attrs.get(name, "null")) for name in _RECORD}
        if top.attrs["format_version"] == 1:
            facts["settings"]["models_version"] = 1
    groups = {}
    for name in (_DRAWS, _STATS, _CONVERGENCE, _TABLES):
        with _open(path, name) as group:
            groups[name] = from_group(group)
    tables = {name: str(text.item()) for name, text in groups[_TABLES].items()}
    provenance = Provenance(**facts.pop("settings"), versions=facts.pop("versions"), tables=tables)
    stats = {name: array.values for name, array in groups[_STATS].items()}
    # Version 1 has no tail ESS, which is left empty.
    judged = {name: a.reindex(statistic=CONVERGENCE) for name, a in groups[_CONVERGENCE].items()}
    return StoredFit(provenance, groups[_DRAWS], stats, judged, facts)


def _open(path: Path, group: str | None) -> xr.Dataset:
    return xr.open_dataset(path, group=group, engine="h5netcdf", mask_and_scale=False)


def _check_file(path: Path) -> None:
    try:
        intact = is_intact(path)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Give a saved fit.") from None
    remedy = "Copy it again from where it was made, or fit the model again."
    try:
        # A number in the header is safe to read, whatever has happened to the rest.
        with h5py.File(path, "r") as file:
            version = np.asarray(file.attrs.get("format_version", 0), int).item()
    except Exception as error:  # HDF5 reports damage through many kinds of error.
        raise InputError(f"{path} is damaged, or is not a saved fit. {remedy}") from error
    if not version:
        raise InputError(f"{path} is not a fit that salmon-lifecycle saved. Give a posterior.nc.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this release reads up to version "
            f"{FORMAT_VERSION}. Upgrade salmon-lifecycle to open it."
        )
    if not intact:
        raise InputError(f"{path} is damaged, or was changed after it was saved. {remedy}")
