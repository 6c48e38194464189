"""The stored fit: one netCDF file that ArviZ opens, and that holds data and no code."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import h5py
import numpy as np
import xarray as xr

from inference.posterior import Posterior
from inference.statistics.layout import Layout
from inference.statistics.summaries import CONVERGENCE
from inference.storage.atomic import replacing
from inference.storage.checksum import append_checksum, is_intact
from inference.storage.netcdf import as_group, from_group
from inference.storage.provenance import Provenance
from inference.storage.same_model import check_same_model, first_log_posterior
from lifecycle import InputError, Model

FORMAT = "salmon-lifecycle posterior"
FORMAT_VERSION = 1

# ArviZ warns of a group at the top that is not one of its own, so ours is further down.
_DRAWS, _STATS, _TABLES = "posterior", "sample_stats", "constant_data"
_CONVERGENCE = "sample_stats/convergence"
_RECORD = (
    *("settings", "versions", "problems", "sampler_problems", "notes", "log_posterior"),
    *("layout", "log_evidence", "log_evidence_error"),
)

Groups = Mapping[str, Mapping[str, xr.DataArray]]


def write_fit(posterior: Posterior, path: Path) -> None:
    model, settings = posterior.model, attrs.asdict(posterior.provenance)
    tables, versions = settings.pop("tables"), settings.pop("versions")
    groups: Groups = {
        _DRAWS: posterior,
        _STATS: {k: xr.DataArray(v, dims=("chain", "draw")) for k, v in posterior.stats.items()},
        _CONVERGENCE: posterior._convergence,
        _TABLES: {name: xr.DataArray(np.array(text, object)) for name, text in tables.items()},
    }
    facts = {
        "settings": settings,
        "versions": versions,
        "problems": posterior.problems,
        "sampler_problems": posterior._sampler_problems,
        "notes": posterior.notes,
        "layout": attrs.asdict(posterior.layout),
        "log_evidence": posterior.log_evidence,
        "log_evidence_error": posterior.log_evidence_error,
        "log_posterior": None if settings["model"] else first_log_posterior(model, posterior),
    }
    record = {name: json.dumps(facts[name]) for name in _RECORD}
    marks = {"format": FORMAT, "format_version": FORMAT_VERSION, "status": posterior.status}
    usual: dict[str, list[Any]] = {
        "chain": list(range(posterior.shape[0])),
        "draw": list(range(posterior.shape[1])),
        "year": list(model.years),
        "unit": list(model.units),
        "other_unit": list(model.units),
        "statistic": CONVERGENCE,
    }
    with replacing(path) as partial:
        xr.Dataset(attrs=marks | record).to_netcdf(partial, engine="h5netcdf")
        for name, arrays in groups.items():
            group = as_group(arrays, usual).assign_attrs(status=posterior.status)
            group.to_netcdf(partial, mode="a", group=name, engine="h5netcdf")
        append_checksum(partial)


def load_posterior(path: str | Path, model: Model) -> Posterior:
    """Open a saved fit of this model."""
    return read_fit(Path(path).expanduser()).posterior(model)


@attrs.frozen(eq=False)
class StoredFit:
    """What a file holds. It says what was run, and becomes a posterior when given the model."""

    path: Path
    _facts: Mapping[str, Any]
    _groups: Groups

    @property
    def provenance(self) -> Provenance:
        tables = {name: str(text.item()) for name, text in self._groups[_TABLES].items()}
        return Provenance(
            **self._facts["settings"], versions=self._facts["versions"], tables=tables
        )

    def posterior(self, model: Model) -> Posterior:
        check_same_model(self.path, model, self._groups[_DRAWS], self._facts["log_posterior"])
        return Posterior(
            model=model,
            draws=self._groups[_DRAWS],
            convergence=self._groups[_CONVERGENCE],
            provenance=self.provenance,
            stats={name: array.values for name, array in self._groups[_STATS].items()},
            sampler_problems=tuple(self._facts["sampler_problems"]),
            notes=tuple(self._facts["notes"]),
            layout=Layout(**self._facts["layout"]),
            log_evidence=self._facts["log_evidence"],
            log_evidence_error=self._facts["log_evidence_error"],
        )


def read_fit(path: Path) -> StoredFit:
    _check_file(path)
    with _open(path, None) as top:
        facts = {name: json.loads(top.attrs[name]) for name in _RECORD}
    groups = {}
    for name in (_DRAWS, _STATS, _CONVERGENCE, _TABLES):
        with _open(path, name) as group:
            groups[name] = from_group(group)
    return StoredFit(path, facts, groups)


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
