"""Proportions that must sum to 1."""

import math

import numpy as np

from lifecycle.errors import listed
from observations.tables.findings import Findings, Place, row_of
from observations.tables.reading.table import Tables

TOLERANCE = 0.02
ROUNDING = 1e-12
SUM_TO_ONE = f"Make them sum to 1, to within {TOLERANCE}."


def rescaled(shares: np.ndarray) -> np.ndarray | None:
    """Shares that sum to 1, or None if they are too far off. A second pass changes no bit."""
    total = math.fsum(shares)
    if abs(total - 1) > TOLERANCE + ROUNDING:
        return None
    return shares if abs(total - 1) <= ROUNDING else shares / total


def rescale_smolt_ages(tables: Tables, findings: Findings) -> None:
    for table in (tables["units"], tables["smolt_ages"], tables["first_cohorts"]):
        ages = [column for column in table.frame if column.startswith("smolt_age_")]
        shares = table.frame[ages].to_numpy(float, copy=True)
        for position, row in enumerate(table.frame.index):
            if table.any_refused([row], *ages):
                continue
            if (scaled := rescaled(shares[position])) is None:
                place = Place(table.file, row, f"{ages[0]} to {ages[-1]}")
                cause = f"the smolt ages sum to {shares[position].sum():.4g}"
                findings.refuse(place, cause, SUM_TO_ONE)
            else:
                shares[position] = scaled
        table.frame[ages] = shares


def rescale_origins(tables: Tables, findings: Findings) -> None:
    """Also drops the sets with no share at all, which say no more than absent rows."""
    origins = tables["catch_origins"]
    frame = origins.frame
    shares = frame["proportion"].to_numpy(float, copy=True)
    units = frame["unit"].to_numpy()
    kept = np.ones(len(frame), bool)
    reached = frame[shares > 0].groupby("fishery")["unit"].unique()
    sets = frame.groupby(["fishery", frame["year"].fillna(0)]).indices
    for (fishery, year), positions in sets.items():
        rows, given = frame.index[positions], shares[positions]
        label = f"the origins of {fishery} for {int(year) or 'every year'}"
        if origins.any_refused(rows, "proportion"):
            continue
        if np.isnan(given).all():
            kept[positions] = False
        elif np.isnan(given).any():
            for row in rows[np.isnan(given)]:
                cause = "this share is empty, but others of the same fishery and year are given"
                remedy = "Give it, or write 0 if the fishery takes none of this unit."
                findings.refuse(origins.place(row, "proportion"), cause, remedy)
        elif origins.complete and given.any():
            place = Place(origins.file, int(rows[0]), "proportion")
            if (scaled := rescaled(given)) is None:
                remedy = (
                    f"{SUM_TO_ONE} They are in rows {listed(dict.fromkeys(map(row_of, rows)))}."
                )
                findings.refuse(place, f"{label} sum to {given.sum():.4g}", remedy)
                continue
            shares[positions] = scaled
            if absent := sorted(set(reached[fishery]) - set(units[positions])):
                cause = f"these origins of {fishery} leave out {listed(absent)}, unlike others"
                findings.warn(place, cause, "A unit that is left out has a share of 0.")
    origins.frame = frame.assign(proportion=shares)[kept]
