"""Synthetic inputs of 25 units, and the same numbers in the shape of the working group's table."""

import zlib

import numpy as np
import pandas as pd
import pytest

from observations import read_inputs
from scenarios.examples import example_inputs

AMERICA = ["LB", "NF", "QC", "GF", "SF", "US"]
STAGES = {"1SW": 6, "2SW": 9}
LAST_YEAR, LAST_OF_FURTHER_CATCHES = 2023, 2020
FISHERIES = {
    "newfoundland_1sw_maturing": ("C5_NAC_1_lbnf", "neNF fishery"),
    "labrador_1sw_labrador_origin": ("C5_NAC_2_lbnf_lab", "LB fishery"),
    "labrador_1sw_other_origin": ("C5_NAC_2_lbnf_oth", "LB/SPM/swNF fishery"),
    "newfoundland_labrador_1sw_non_maturing": ("C8_NAC_1_lbnf", "neNF fishery"),
    "newfoundland_2sw": ("C8_NAC_3_lbnf", "neNF fishery"),
    "labrador_2sw_labrador_origin": ("C8_NAC_4_lbnf_lab", "LB fishery"),
    "labrador_2sw_other_origin": ("C8_NAC_4_lbnf_oth", "LB/SPM/swNF fishery"),
    "faroes_1sw_maturing": ("C5_NEC_1_far", "FAR fishery"),
    "faroes_1sw_non_maturing": ("C8_NEC_1_far", "FAR fishery"),
    "faroes_2sw": ("C8_NEC_3_far", "FAR fishery"),
    "west_greenland": ("C8_2_gld_tot", "GLD fishery"),
}
# Months in America and in Europe.
LEGS = {
    "maturing_1": ("deltat5_1", 6.5, 0.5),
    "maturing_2": ("deltat5_2", 1.0, 7.5),
    "non_maturing_1": ("deltat8_1", 7.0, 1.0),
    "non_maturing_2": ("deltat8_2", 2.0, 8.5),
    "non_maturing_3": ("deltat8_2_1", 8.0, 5.0),
    "non_maturing_4": ("deltat8_2_2", 1.5, 3.5),
}
CONSTANTS = {
    "natural_mortality": ("E_M", 0.028),
    "smolt_age_sample_size": ("N_Sample_sm", 120.0),
    "origins_sample_size": ("N_Sample", 150.0),
    "continents_sample_size": (None, 150.0),
}
#: The age that the database gives to a variable, by the start of its name.
AGES = {
    "1SW": ("deltat5", "log_C5_NAC_2"),
    "1SW immature": ("log_C8_NAC_1", "log_C8_NEC_1"),
    "1SW mature": ("log_C5",),
    "1SW maturing": ("p_C5",),
    "1SW not maturing": ("p_C8_NEC_1",),
    "2SW": ("deltat8", "log_C8", "p_C8", "min_log", "max_log"),
    "0SW": ("mu_N1_pr", "N_Sample_sm"),
    "eggs": ("CV_N1_pr", "CV_theta1", "E_theta1"),
    "Mixed": ("CV_", "E_M", "N_Sample"),
}
TYPES = {
    "cons_lim": "Conservation limits",
    "CV_dummy": "Demographic transitions",
    "CV_hw": "Homewater catches",
    "CV_M": "Natural mortality rate",
}
COUNTRIES = {
    "Scotia-Fundy": "Scotia Fundy",
    "USA": "US",
    "England and Wales": "England_Wales",
    "Northern Ireland": "Northern_Ireland",
    "South-West Iceland": "Iceland_SW",
    "North-East Iceland": "Iceland_NE",
}


def with_two_irish_units(frame):
    if "unit" not in frame:
        return frame
    parts = []
    for unit, share in (("NI_FO", 0.6), ("NI_FB", 0.4)):
        part = frame[frame["unit"] == "NI"].assign(unit=unit)
        part[[c for c in ("median", "catch", "proportion") if c in part]] *= share
        parts.append(part)
    place = np.flatnonzero(frame["unit"] == "NI")
    first = place[0] if len(place) else 0
    others = frame[frame["unit"] != "NI"]
    return pd.concat([others[:first], *parts, others[first:]], ignore_index=True)


def with_later_years(frame):
    """The basin ends in 2014, so the years after it are those before, in reverse."""
    if "year" not in frame:
        return frame
    later = frame.assign(year=2 * 2014 - frame["year"])
    return pd.concat([frame, later[later["year"].between(2015, LAST_YEAR)]], ignore_index=True)


def group_priors(tables, random):
    """Each centred on the first year's returns, as the group's are."""
    units, first = tables["units"], tables["returns"].query("year == 1971")
    returns = {age: rows.set_index("unit")["median"] for age, rows in first.groupby("sea_age")}
    eggs = sum(0.6 * returns[a] * units.set_index("unit")[f"eggs_{a.lower()}"] for a in STAGES)
    cohorts = units.filter(regex="^unit$|^smolt_age_")
    cohorts = cohorts.merge(pd.DataFrame({"years_before": range(1, 9)}), how="cross")
    ages = cohorts.filter(like="smolt_age_")
    ages *= random.lognormal(0, 0.1, ages.shape)
    cohorts[ages.columns] = ages.div(ages.sum(axis=1), axis=0)
    survival = random.uniform(0.006, 0.008, len(cohorts))
    two_sw = returns["2SW"]
    pairs = units[["unit"]].merge(units["unit"].rename("other_unit"), how="cross")
    return {
        "first_cohorts": cohorts.assign(
            eggs=cohorts["unit"].map(eggs), log_sd=np.sqrt(np.log1p(0.8**2)), survival=survival
        ),
        "first_returns": pd.DataFrame({"low": two_sw / 2, "high": two_sw * 2}).reset_index(),
        "walk_scale": pairs.assign(scale=1.0 * (pairs["unit"] == pairs["other_unit"])),
    }


def extended_basin(last_year=LAST_YEAR, only=None):
    """The synthetic basin, with all that the database has and the basin lacks."""
    basin, random = example_inputs(), np.random.default_rng(6)
    names = [name for name in basin.tables if name != "quotas"]
    tables = {name: with_later_years(with_two_irish_units(basin[name])) for name in names}
    units, years = tables["units"], pd.DataFrame({"year": range(1971, LAST_YEAR + 1)})

    cells = years.merge(units, how="cross")
    ages = cells.filter(like="smolt_age_")
    ages *= random.lognormal(0, 0.1, ages.shape)
    ages = ages.div(ages.sum(axis=1), axis=0)
    tables["smolt_ages"] = cells[["year", "unit"]].join(ages)
    units[ages.columns] = ages[: len(units)]
    biology = []
    for age, females in (("1SW", 0.45), ("2SW", 0.75)):
        eggs = cells[f"eggs_{age.lower()}"] / females * random.lognormal(0, 0.05, len(cells))
        shares = females + random.uniform(-0.05, 0.05, len(cells))
        columns = {"sea_age": age, "proportion_female": shares, "fecundity": eggs}
        biology.append(cells[["year", "unit"]].assign(**columns))
    tables["biology"] = pd.concat(biology)
    tables |= group_priors(tables, random)
    cvs = dict(zip(units["unit"], random.uniform(0.3, 0.45, len(units)), strict=True))
    tables["egg_survival"] = cells[["year", "unit"]].assign(
        survival=random.uniform(0.0065, 0.008, len(cells)),
        log_sd=np.sqrt(np.log1p(cells["unit"].map(cvs) ** 2)),
    )
    tables["units"] = units.drop(columns=["eggs_1sw", "eggs_2sw", "sea_unit"])

    scottish = tables["returns"].query("unit in ['SC_WE', 'SC_EA']")
    keys = scottish[["year", "unit", "sea_age"]]
    tables["further_catches"] = keys.assign(
        catch=(0.03 * scottish["median"]).where(keys["year"] <= LAST_OF_FURTHER_CATCHES)
    )
    tables["river_survival"] = keys.assign(survival=random.uniform(0.88, 0.94, len(keys)))
    for name in ("homewater_catches", "delayed_spawners", "further_catches"):
        errors = random.uniform(0.05, 0.25, len(tables[name]))
        tables[name]["log_sd"] = np.where(tables[name]["catch"] > 0, errors, np.nan)

    sea = tables["sea_catches"]
    inside = {f"spm_{age}": f"labrador_{age}_other_origin" for age in ("1sw", "2sw")}
    sea = sea.replace({"fishery": inside}).groupby(["year", "fishery"], as_index=False)
    sea = sea.agg({"catch": "sum", "log_sd": "first"})
    # The group's model has no closed state, so it may write a closure as a few fish.
    token = (sea["catch"] == 0) & sea["fishery"].str.startswith("faroes") & (sea["year"] <= 2005)
    sea.loc[token, ["catch", "log_sd"]] = 5.0, 0.15
    tables["sea_catches"] = sea.assign(log_sd=sea["log_sd"].where(sea["catch"] > 0))
    origins = tables["catch_origins"]
    usual = origins[origins["year"].isna()].drop(columns="year").merge(years, how="cross")
    origins = pd.concat([origins.dropna(subset="year"), usual])
    tables["catch_origins"] = origins.merge(sea.loc[sea["catch"] > 0, ["year", "fishery"]])

    american = units["unit"].isin(AMERICA)
    months = {leg: np.where(american, *both) for leg, (_, *both) in LEGS.items()}
    tables["sea_legs"] = units[["unit"]].assign(**months)
    values = [value for _, value in CONSTANTS.values()]
    tables["constants"] = pd.DataFrame({"year": np.nan, "constant": [*CONSTANTS], "value": values})
    return cut_down(tables, last_year, only)


def cut_down(tables, last_year, only):
    for name, frame in tables.items():
        if "year" in frame:
            frame = frame[~(frame["year"] > last_year)]
        for column in {"unit", "other_unit"} & set(frame) if only else ():
            frame = frame[frame[column].isin(only)]
        tables[name] = frame
    origins, limits = tables["catch_origins"], tables["conservation_limits"]
    totals = origins.groupby(["year", "fishery"])["proportion"].transform("sum")
    tables["catch_origins"] = origins.assign(proportion=origins["proportion"] / totals)
    judged = limits["management_unit"].isin(tables["units"]["management_unit"])
    tables["conservation_limits"] = limits[judged]
    return read_inputs({name: frame for name, frame in tables.items() if len(frame)})


def database_of(inputs):
    """Whole matrices, as a model's code takes them, with log(1) for no catch."""
    pieces = []

    def add(variable, value, year="NA", area="Atlantic", age=None, location="_"):
        age = age or next((a for a, starts in AGES.items() if variable.startswith(starts)), "_")
        cells = {"year": year, "age": age, "area": area, "location": location, "value": value}
        cells = {name: np.asarray(column) for name, column in cells.items()}
        pieces.append(pd.DataFrame(cells, range(np.size(value))).assign(var_mod=variable))

    def logs(stem, rows, column, **keys):
        add(f"log_{stem}_mu", np.log(rows[column].replace(0, 1)), **keys)
        add(f"log_{stem}_sd", rows["log_sd"].fillna(0.05), **keys)

    grid = pd.DataFrame({"year": inputs.years}).merge(inputs["units"][["unit"]], how="cross")
    for age, stage in STAGES.items():
        keys = {"year": grid["year"], "area": grid["unit"], "age": age}

        def matrix(table, age=age, **absent):
            rows = inputs[table]
            rows = grid.merge(rows[rows["sea_age"] == age], how="left").fillna(absent)
            return rows if "log_sd" in rows else rows.assign(log_sd=np.nan)

        logs(f"N{stage}", matrix("returns"), "median", **keys)
        logs(f"C{stage}", matrix("homewater_catches"), "catch", **keys)
        logs(f"C{stage}_delSp", matrix("delayed_spawners", catch=0), "catch", **keys)
        further = matrix("further_catches", catch=0).query(f"year <= {LAST_OF_FURTHER_CATCHES}")
        logs(f"C{stage}_sup", further, "catch", year=further["year"], area=further["unit"], age=age)
        add(f"theta{stage}_delSp", matrix("delayed_spawners", proportion=0)["proportion"], **keys)
        surviving = matrix("river_survival", survival=1)["survival"]
        add(f"theta{stage}_surv", surviving, **keys | {"age": f"{age} post-return"})
        add("eggs", matrix("biology")["fecundity"], **keys)
        add("prop_female", matrix("biology")["proportion_female"], **keys)
    add("Stocking_2SW", matrix("stocking", spawners=0)["spawners"], **keys)
    ages, eggs, early = (inputs[name] for name in ("smolt_ages", "egg_survival", "first_cohorts"))
    early["year"] = 1971 - early["years_before"]
    for variable, rows in (("p_smolt", ages), ("p_smolt_pr", early)):
        for age in range(1, 7):
            add(variable, rows[f"smolt_age_{age}"], rows["year"], rows["unit"], f"{age}FW")
    for variable, rows in (("E_theta1", eggs), ("E_theta1_pr", early)):
        add(variable, rows["survival"], rows["year"], rows["unit"])
    eggs, early = (rows.drop_duplicates("unit") for rows in (eggs, early))
    add("CV_theta1", np.sqrt(np.expm1(eggs["log_sd"] ** 2)), area=eggs["unit"])
    add("mu_N1_pr", np.log(early["eggs"]), area=early["unit"])
    first, scale = inputs["first_returns"], inputs["walk_scale"]
    add("min_log_N9", np.log(first["low"]), area=first["unit"])
    add("max_log_N9", np.log(first["high"]), area=first["unit"])
    add("omega", scale["scale"], area=scale["unit"], location=scale["other_unit"])

    for fishery, rows in inputs["sea_catches"].groupby("fishery"):
        stem, area = FISHERIES[fishery]
        logs(stem, rows, "catch", year=rows["year"], area=area)
    for fishery, rows in inputs["catch_origins"].astype({"year": int}).groupby("fishery"):
        # A closed year has origins too: those of the year before.
        shares = rows.pivot(index="year", columns="unit", values="proportion").reindex(inputs.years)
        rows = shares.ffill().bfill().stack().rename("proportion").reset_index()
        if fishery != "west_greenland":
            variable, place = f"p_{FISHERIES[fishery][0]}_mu", "FAR - by SU"
            add(variable, rows["proportion"], rows["year"], rows["unit"], location=place)
            continue
        for continent, own in rows.groupby(np.where(rows["unit"].isin(AMERICA), "NAC", "NEC")):
            total = own.groupby("year")["proportion"].sum()
            add("p_C8_2_NECNAC_gld_mu", total, total.index, continent)
            within = own["proportion"] / own["year"].map(total)
            add(f"p_C8_2_{continent}_gld_mu", within, own["year"], own["unit"])

    limits = inputs["conservation_limits"]
    add("cons_lim", limits["eggs"], area="coun_" + limits["management_unit"].replace(COUNTRIES))
    for leg, (variable, *_) in LEGS.items():
        add(variable, inputs["sea_legs"][leg], area=inputs["sea_legs"]["unit"])
    add("N_Sample", np.full(len(inputs.years), CONSTANTS["origins_sample_size"][1]), inputs.years)
    american, count = len(set(AMERICA) & set(inputs.units)), len(inputs.units)
    single = dict([CONSTANTS["natural_mortality"], CONSTANTS["smolt_age_sample_size"]])
    single |= {"CV_M": 0.05, "CV_dummy": 0.01, "CV_hw": 0.05, "CV_N1_pr": 0.8, "nSm": 6}
    single |= {"N": count, "N_NAC": american, "N_NEC": count - american, "date_begin": 1}
    single |= dict.fromkeys(("date_end", "date_end_hindcast"), inputs.years[-1] - 1970)
    for variable, value in single.items():
        add(variable, value)
    return with_bookkeeping(pd.concat(pieces, ignore_index=True))


def with_bookkeeping(table):
    """Each upload of one variable for one area has its own version and time."""
    names = table["var_mod"]
    version = (names + table["area"]).map(lambda upload: 1 + zlib.crc32(upload.encode()) % 14)
    version = version.mask(names.isin(TYPES), 1 + (names == "cons_lim"))
    times = {n: f"{2020 + n // 3}-{n % 12 + 1:02}-15 09:{n:02}:30" for n in range(1, 15)}
    metric = np.select(
        [names.str.startswith("CV_"), names.str.endswith("_sd")],
        ["Coefficient of variation", "Standard deviation"],
        "Mean",
    )
    table = table.assign(version=version, date_time=version.map(times), metric=metric)
    table["type"] = names.map(TYPES).fillna("Synthetic")
    table = table.sort_values(["type", "var_mod", "area"], ignore_index=True, kind="stable")
    columns = "version year type age area location metric value var_mod date_time"
    return table[columns.split()]


@pytest.fixture(scope="session")
def design():
    return extended_basin


@pytest.fixture(scope="session")
def as_database():
    return database_of


@pytest.fixture(scope="session")
def small():
    return extended_basin(1978, ["LB", "US", "SC_WE", "SC_EA", "FR"])


@pytest.fixture(scope="session")
def assert_same_tables():
    def compare(found, wanted):
        assert found.tables == wanted.tables
        for name in wanted.tables:
            ours, theirs = (
                each[name].drop(columns="name", errors="ignore").reset_index(drop=True)
                for each in (found, wanted)
            )
            pd.testing.assert_frame_equal(ours, theirs, rtol=1e-10, atol=0, obj=name)

    return compare
