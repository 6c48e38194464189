"""The tables of the rivers and the hatcheries: units, smolts, and what is known beforehand."""

import pandas as pd

from observations.importers.wgbast import rivers, specs
from observations.importers.wgbast.converting import (
    Frames,
    dated,
    fish,
    median,
    observed,
    sd,
    stacked,
)
from observations.importers.wgbast.files import Files
from observations.importers.wgbast.rivers import (
    ASSESSMENT_UNITS,
    CODES,
    RIVERS,
    complex_of,
    reared_unit,
)
from observations.tables.spans import spans

#: The log mean that the group writes for a river that had no salmon.
NO_SMOLTS = -10


def stock_tables(files: Files) -> Frames:
    return {
        "units": _units(),
        "recruitment": _recruitment(files),
        "smolts": _smolts(files),
        "releases": stacked(
            dated(unit=reared_unit(unit), smolts=fish(thousands))
            for unit, (_, thousands) in enumerate(files[specs.RELEASES].items(), start=1)
        ),
        "river_stocking": _stocking(files),
        "rate_priors": _rate_priors(files),
        "females": dated(unit="Ume", proportion_female=files.in_years(specs.UME_FEMALES)["share"]),
    }


def _units() -> pd.DataFrame:
    # Eggs hatch in the year after spawning, so a smolt is a year younger than the lag.
    wild = [
        {"unit": river.code, "name": river.name, "complex": complex_of(river.assessment_unit)}
        | {"origin": "wild"}
        | {f"smolt_age_{age}": int(age == river.years_to_smolts - 1) for age in (1, 2, 3)}
        for river in RIVERS
    ]
    reared = [
        {"unit": reared_unit(unit), "name": "", "complex": complex_of(unit), "origin": "reared"}
        for unit in ASSESSMENT_UNITS
    ]
    return pd.DataFrame(wild + reared)


def _recruitment(files: Files) -> pd.DataFrame:
    prior = files[specs.CAPACITY]
    return pd.DataFrame(
        {
            "unit": CODES,
            "slope_group": ["south" if river.assessment_unit == 4 else "north" for river in RIVERS],
            "first_year": [river.first_predicted for river in RIVERS],
            "capacity": median(prior["M_K[]"]),
            "log_sd": sd(prior["tau_K[]"]),
        }
    )


def _smolts(files: Files) -> pd.DataFrame:
    frames = []
    for k, code in enumerate(CODES, start=1):
        mean, precision = observed(files, specs.SMOLTS, f"mu_SmoltW[,{k}]", f"tau_SmoltW[,{k}]")
        real = mean != NO_SMOLTS
        if not real.all():
            years = spans(mean.index[~real])
            files.notes.append(f"The smolts of {code} in {years}, which are stand-ins for none")
        frames.append(dated(unit=code, median=median(mean[real]), log_sd=sd(precision[real])))
    return stacked(frames)


def _stocking(files: Files) -> pd.DataFrame:
    given, frames = files[specs.STOCKING], []
    for code, (letter, last_used) in rivers.STOCKED.items():
        log_sd = sd(given[f"tau_Parr{letter}[]"])
        used = given.index <= last_used
        for year in given.index[used & log_sd.isna()]:
            cause = f"the parr of {code} are used to {last_used}, so this must be above 0"
            files.refuse(specs.STOCKING, year, f"tau_Parr{letter}[]", cause, "Correct it.")
        frames.append(
            dated(
                unit=code,
                smolts=fish(given[f"mu_Smolt{letter}[]"]),
                parr_smolts=median(given[f"mu_Parr{letter}[]"]).where(log_sd.notna()),
                log_sd=log_sd,
                parr_used=used.astype(int),
            )
        )
    return stacked(frames)


def _rate_priors(files: Files) -> pd.DataFrame:
    def betas(rate: str, unit: str, pairs: pd.DataFrame) -> pd.DataFrame:
        pairs = pairs[pairs.index.isin(files.years)]
        return dated(unit=unit, rate=rate, alpha=pairs.iloc[:, 0], beta=pairs.iloc[:, 1])

    def repeated(years: range, prior: tuple[float, float]) -> pd.DataFrame:
        return pd.DataFrame([prior] * len(years), index=years, dtype=float)

    m74, trolling = files[specs.M74], files[specs.TROLLING]
    return stacked(
        [
            *(betas("m74", code, m74.iloc[:, 2 * k :]) for k, code in enumerate(CODES)),
            betas("ladder", "Ume", files[specs.UME_LADDER]),
            *(betas("ladder", c, repeated(files.years, p)) for c, p in rivers.LADDERS.items()),
            betas("survival_after_count", "Ume", files[specs.UME_SURVIVAL]),
            betas("survival_after_count", "Ljungan", repeated(*rivers.LJUNGAN_DISEASE)),
            # A winter's trolling is listed under the calendar year in which it ends.
            betas("trolling_released", "", trolling.set_axis(trolling.index - 1)),
        ]
    )
