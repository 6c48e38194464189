"""The tables of tagged fish."""

import re

import pandas as pd

from observations.importers.wgbast import specs
from observations.importers.wgbast.converting import Frames, dated, stacked
from observations.importers.wgbast.files import Files
from observations.importers.wgbast.rivers import complex_of


def tag_tables(files: Files) -> Frames:
    releases = stacked(
        dated(origin=origin, complex=complex_of(unit), tagged=tagged)
        for origin, array in specs.TAG_RELEASES.items()
        for unit, (_, tagged) in enumerate(files[array].items(), start=1)
    )
    recaptures = stacked(
        _recaptures(fishery, origin, column, files[file][column])
        for (fishery, origin), file in specs.RECAPTURES.items()
        for column in file.columns
    )
    return {"tag_releases": releases, "tag_recaptures": recaptures}


def _recaptures(fishery: str, origin: str, column: str, by_cohort: pd.Series) -> pd.DataFrame:
    """A header such as cc_ObsR[,2,3] has the sea age plus 1, and perhaps the assessment unit."""
    index, *unit = map(int, re.findall(r"\d+", column))
    age, counts = index - 1, by_cohort.dropna()
    return dated(
        sea_winters=age,
        fishery=fishery,
        origin=origin,
        complex=complex_of(*unit) if unit else "",
        recaptured=counts.set_axis(counts.index + age),
    )
