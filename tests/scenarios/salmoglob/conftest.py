"""Synthetic inputs of 25 units, and the same numbers in the form of the working group's table."""

import numpy as np
import pandas as pd
import pytest

from observations import read_inputs
from scenarios.examples import example_inputs

AMERICA = ["LB", "NF", "QC", "GF", "SF", "US"]
STAGES = {"1SW": 6, "2SW": 9}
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
    "egg_to_smolt_survival": ("E_theta1", 0.0075),
    "egg_to_smolt_cv": ("CV_theta1", 0.35),
    "smolt_age_sample_size": ("N_Sample_sm", 120.0),
    "origins_sample_size": ("N_Sample", 150.0),
    "continents_sample_size": (None, 150.0),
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


def extended_basin(last_year=2014, only=None):
    """The synthetic basin, with all that the database has and the basin lacks."""
    basin, random = example_inputs(), np.random.default_rng(6)
    tables = {name: with_two_irish_units(basin[name]) for name in basin.tables if name != "quotas"}
    units, years = tables["units"], pd.DataFrame({"year": basin.years})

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
    tables["units"] = units.drop(columns=["eggs_1sw", "eggs_2sw", "sea_unit"])

    scottish = tables["returns"].query("unit in ['SC_WE', 'SC_EA']")
    keys = scottish[["year", "unit", "sea_age"]]
    tables["further_catches"] = keys.assign(catch=0.03 * scottish["median"])
    tables["river_survival"] = keys.assign(survival=random.uniform(0.88, 0.94, len(keys)))
    for name in ("homewater_catches", "delayed_spawners", "further_catches"):
        errors = random.uniform(0.05, 0.25, len(tables[name]))
        tables[name]["log_sd"] = np.where(tables[name]["catch"] > 0, errors, np.nan)

    sea = tables["sea_catches"]
    inside = {f"spm_{age}": f"labrador_{age}_other_origin" for age in ("1sw", "2sw")}
    sea = sea.replace({"fishery": inside}).groupby(["year", "fishery"], as_index=False)
    sea = sea.agg({"catch": "sum", "log_sd": "first"})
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
        tables[name] = frame[frame["unit"].isin(only)] if only and "unit" in frame else frame
    origins, limits = tables["catch_origins"], tables["conservation_limits"]
    totals = origins.groupby(["year", "fishery"])["proportion"].transform("sum")
    tables["catch_origins"] = origins.assign(proportion=origins["proportion"] / totals)
    judged = limits["management_unit"].isin(tables["units"]["management_unit"])
    tables["conservation_limits"] = limits[judged]
    return read_inputs({name: frame for name, frame in tables.items() if len(frame)})


def database_of(inputs):
    """Whole matrices, as a model's code takes them, with log(1) for no catch."""
    pieces = []

    def add(variable, value, year="NA", area="Atlantic", age="_"):
        cells = {"year": year, "age": age, "area": area, "value": value}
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
        logs(f"C{stage}_sup", matrix("further_catches", catch=0), "catch", **keys)
        add(f"theta{stage}_delSp", matrix("delayed_spawners", proportion=0)["proportion"], **keys)
        add(f"theta{stage}_surv", matrix("river_survival", survival=1)["survival"], **keys)
        add("eggs", matrix("biology")["fecundity"], **keys)
        add("prop_female", matrix("biology")["proportion_female"], **keys)
    add("Stocking_2SW", matrix("stocking", spawners=0)["spawners"], **keys)
    ages = inputs["smolt_ages"]
    for age in range(1, 7):
        add("p_smolt", ages[f"smolt_age_{age}"], ages["year"], ages["unit"], f"{age}FW")

    for fishery, rows in inputs["sea_catches"].groupby("fishery"):
        stem, area = FISHERIES[fishery]
        logs(stem, rows, "catch", year=rows["year"], area=area)
    for fishery, rows in inputs["catch_origins"].astype({"year": int}).groupby("fishery"):
        if fishery != "west_greenland":
            add(f"p_{FISHERIES[fishery][0]}_mu", rows["proportion"], rows["year"], rows["unit"])
            continue
        for continent, own in rows.groupby(np.where(rows["unit"].isin(AMERICA), "NAC", "NEC")):
            total = own.groupby("year")["proportion"].sum()
            add("p_C8_2_NECNAC_gld_mu", total, total.index, continent)
            within = own["proportion"] / own["year"].map(total)
            add(f"p_C8_2_{continent}_gld_mu", within, own["year"], own["unit"])

    limits = inputs["conservation_limits"]
    add("cons_lim", limits["eggs"], area="coun_" + limits["management_unit"].replace(COUNTRIES))
    for variable, *months in LEGS.values():
        add(variable, months, area=["NAC", "NEC"])
    for variable, value in CONSTANTS.values():
        if variable:
            add(variable, value)
    for variable, value in {"CV_M": 0.05, "CV_dummy": 0.01, "CV_hw": 0.05, "nSm": 6}.items():
        add(variable, value)
    add("mu_N1_pr", np.full(len(inputs.units), 18.0), area=inputs.units)
    table = pd.concat(pieces, ignore_index=True).assign(
        version=1, type="Synthetic", location="_", metric="_", date_time="2024-03-01 10:00:00"
    )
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
