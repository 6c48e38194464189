"""The tables of counts, samples and traps."""

import pandas as pd

from observations.importers.wgbast import rivers, specs
from observations.importers.wgbast.converting import Frames, dated, observed, stacked
from observations.importers.wgbast.files import Files
from observations.tables.catalogue import SCHEMAS
from observations.tables.spans import spans


def monitoring_tables(files: Files) -> Frames:
    tables = {
        "counts": _counts(files),
        "msw_samples": _msw_samples(files),
        "wild_samples": _wild_samples(files),
        "offshore_wild_shares": _offshore_shares(files),
        "reared_traps": _traps(files),
        "trap_trials": _trials(files),
    }
    for name, frame in tables.items():
        if (late := frame["year"] > files.years[-1]).any():
            years = spans(set(frame.loc[late, "year"]))
            files.notes.append(f"{name} of {years}: after the model's last year")
            tables[name] = frame[~late]
    return tables | {"counters": _counters(set(tables["counts"]["unit"]))}


def _counts(files: Files) -> pd.DataFrame:
    frames = []
    for code, (column, given) in zip(rivers.CODES, files[specs.COUNTS].items(), strict=True):
        counts = given.dropna()
        if code in rivers.COUNTED:
            frames.append(dated(unit=code, stage=rivers.COUNTED[code], count=counts))
            for year in counts.index[counts == 0]:
                cause, remedy = "a count of 0 cannot be fitted", "Write NA if there was no count."
                files.refuse(specs.COUNTS, year, str(column), cause, remedy)
        elif len(counts):
            files.notes.append(
                f"The counts of {code} in {specs.COUNTS.file}, {spans(counts.index)}: the group "
                "has no model of them. To fit them, add them to counts.csv"
            )
    return stacked(frames)


def _counters(counted: set[str]) -> pd.DataFrame:
    rows = [
        (code, rivers.FIRST_COUNTS.get(code), *rivers.COUNTERS.get(code, [None] * 6))
        for code in rivers.CODES
        if code in counted and code in rivers.COUNTERS | rivers.FIRST_COUNTS
    ]
    return pd.DataFrame(rows, columns=[column.name for column in SCHEMAS["counters"].columns])


def _msw_samples(files: Files) -> pd.DataFrame:
    frames = []
    for code in rivers.AGED:
        msw, total = observed(files, specs.MSW_SAMPLES, f"{code}M[]", f"{code}T[]")
        for year in msw.index[(msw == 0) | (msw >= total)]:
            cause = f"the MSW fish must be above 0 and below the total, {total[year]:g}"
            files.refuse(specs.MSW_SAMPLES, year, f"{code}M[]", cause, "Correct it, or write NA.")
        frames.append(dated(unit=code, msw=msw, total=total))
    return stacked(frames)


def _wild_samples(files: Files) -> pd.DataFrame:
    frames = []
    for ages, label in (("1sw", "G"), ("msw", "MSW")):
        wild, total = observed(files, specs.WILD_SAMPLES, f"TorneW{label}[]", f"Torne{label}[]")
        for year in wild.index[wild > total]:
            cause = f"there are more wild fish than the total, {total[year]:g}"
            files.refuse(specs.WILD_SAMPLES, year, f"TorneW{label}[]", cause, "Correct it.")
        frames.append(dated(unit="Torne", ages=ages, wild=wild, total=total))
    return stacked(frames)


def _offshore_shares(files: Files) -> pd.DataFrame:
    frames = []
    for age in (1, 2):
        share, sd = observed(files, specs.OFFSHORE_SAMPLES, f"WpropObs[,{age}]", f"sd_wr[,{age}]")
        for year in share.index[share.isin((0, 1))]:
            cause, remedy = "a share must be above 0 and below 1", "Correct it, or write NA."
            files.refuse(specs.OFFSHORE_SAMPLES, year, f"WpropObs[,{age}]", cause, remedy)
        cohorts = dated(sea_winters=age, proportion=share, sd=sd)
        frames.append(cohorts.assign(year=cohorts["year"] + age))
    return stacked(frames)


def _traps(files: Files) -> pd.DataFrame:
    given = files[specs.REARED_TRAPS]
    return stacked(
        dated(
            trap=trap,
            unit=rivers.reared_unit(unit),
            share=given[f"{trap}RProp"],
            count=given[f"{trap}TrapTot"],
            catch=given[f"{trap}CatchR"],
        )
        for trap, unit in rivers.TRAPS.items()
    )


def _trials(files: Files) -> pd.DataFrame:
    marked, recaptured, position = (column for _, column in files[specs.TRIALS].items())
    year = position.astype(int) + rivers.FIRST_YEAR - 1
    counted = files[specs.REARED_TRAPS]["LuleTrapTot"].dropna().index
    for row in year.index[~year.isin(counted)]:
        cause = f"this stands for {year[row]}, when {specs.REARED_TRAPS.file} has no Lule count"
        files.refuse(specs.TRIALS, row, "yLule[]", cause, "Correct it: 1 stands for 1987.")
    for row in year.index[recaptured > marked]:
        cause = "more fish were recaptured than were marked"
        files.refuse(specs.TRIALS, row, "NLuleRec[]", cause, "Correct it.")
    trial = year.groupby(year).cumcount() + 1
    return pd.DataFrame(
        {"year": year, "trap": "Lule", "trial": trial, "marked": marked, "recaptured": recaptured}
    )
