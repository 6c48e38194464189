"""Our graph against the test vector that the working group's own JAGS model computed.

Two departures are switched off: ladders and survival after the count take the vector's values, and
the driftnets have the group's prior. The vector has no process noise. Rounded fish and the
counters' extra error stay as they are, so those data are compared by their expected values.
"""

import jax
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import special, stats

from lifecycle import Beta, ByUnitAndYear, Normal, Table, Truncated, Uniform
from observations import import_wgbast
from scenarios import wgbast

pytestmark = pytest.mark.slow

YEARS = range(1987, 2026)
COASTAL_AGES = {0: "0SW", 1: "1SW", 2: "2-4SW", 5: "5SW"}
REPORTING = {"trap_and_gillnet": "coastal", "driftnet": "driftnet", "longline": "longline"}
TAG_KINDS = {"coastal_trap_and_gillnet": "coastal"}


def close(ours, theirs):
    np.testing.assert_allclose(np.asarray(ours, float), np.asarray(theirs, float), rtol=1e-6)


def close_in_logs(ours, theirs):
    ours, theirs = np.asarray(ours, float), np.asarray(theirs, float)
    assert (np.abs(ours - theirs) <= 1e-6 * np.maximum(np.abs(theirs), 1)).all(), (ours, theirs)


def at(array, **labels):
    """The cells of a labelled array that some columns name."""
    return array.sel({axis: xr.DataArray(np.asarray(c), dims="row") for axis, c in labels.items()})


class Vector:
    def __init__(self, shared):
        self.home = shared / "wgbast"
        files = sorted((self.home / "vector" / "given").glob("*.csv"))
        self.rows = pd.concat([pd.read_csv(file) for file in files if file.stem != "noise_scale"])
        self.rows["year"] = self.rows["year"].fillna(self.rows["smolt_year"])
        self.lags = self.tidy("rivers").set_index("river")["egg_to_smolt_years"]
        self.model = self.switched_off(wgbast(import_wgbast(self.home / "data_2025").inputs))
        self.runtime = self.model._runtime
        unknowns = self.runtime.unknowns_in(self.unknowns())
        self.found = jax.device_get(jax.jit(self.everything)(unknowns))

    def tidy(self, name):
        return pd.read_csv(self.home / "tidy" / f"{name}.csv")

    def follows(self, name):
        return pd.read_csv(self.home / "vector" / "follows" / f"{name}.csv")

    def given(self, quantity, **keys):
        rows = self.rows[self.rows["quantity"] == quantity]
        for key, value in keys.items():
            rows = rows[rows[key] == value]
        return rows

    def one(self, quantity, **keys):
        return self.given(quantity, **keys)["value"].item()

    def array(self, quantity, unit=None, **keys):
        """`unit` is a column, or a function of the rows."""
        rows = self.given(quantity, **keys)
        axes = {"year": rows["year"].astype(int)} if rows["year"].notna().all() else {}
        if unit is not None:
            axes["unit"] = rows[unit] if isinstance(unit, str) else rows.apply(unit, axis=1)
        return pd.DataFrame({**axes, "v": rows["value"]}).set_index([*axes])["v"].to_xarray()

    def switched_off(self, model):
        priors = self.tidy("yearly_beta_priors").assign(river="Ume")
        for ours, theirs in (("ladder", "finds_ladder"), ("survival_after_count",) * 2):
            cells = pd.MultiIndex.from_product([YEARS, self.lags.index], names=["year", "unit"])
            both = pd.DataFrame({"alpha": 10_000.0, "beta": 10.0}, cells)
            for row in priors[priors["quantity"] == f"ume_{theirs}"].itertuples():
                both.loc[(row.year, "Ume"), :] = row.alpha, row.beta
            for year in YEARS if ours == "ladder" else ():
                both.loc[(year, "Pite"), :], both.loc[(year, "Testeboan"), :] = (8, 2), (1, 1)
            for year in () if ours == "ladder" else range(2016, 2021):
                both.loc[(year, "Ljungan"), :] = 1.75, 2.75
            tables = (Table.from_frame(both.reset_index(), column) for column in both)
            model = model.with_rate(ours, ByUnitAndYear(Beta(*tables)))
        return model.with_rate("driftnet_correlation", Uniform(0, 1))

    def unknowns(self):
        one, array = self.one, self.array

        def age(row):
            return f"{row.sea_age:.0f}SW"

        def coastal(row):
            unit = "" if pd.isna(row.assessment_unit) else f"AU {row.assessment_unit:.0f} "
            origin = "" if pd.isna(row.origin) else f"{row.origin} "
            return origin + unit + COASTAL_AGES[row.sea_age]

        def tags(row):
            kind, origin = row.series.split("_")
            origin = "hatchery" if origin == "reared" and kind != "river" else origin
            return f"{kind.replace('coast', 'coastal')} {origin} {age(row)}"

        smolts = self.follows("smolts").rename(columns={"river": "unit"})
        smolts["year"] = smolts["smolt_year"] - smolts["unit"].map(self.lags)
        year_sd = one("maturation_year_precision") ** -0.5
        eps = [array(f"maturation_eps_{origin}") for origin in ("wild", "reared")]
        values = {
            "m74": array("m74", "river"),
            "ladder": array("ladder", "river"),
            "survival_after_count": array("migr", "river"),
            "slope_logit_mean": array("logit_slope_mean", "group"),
            "slope_logit_sd": array("logit_slope_sd", "group"),
            "egg_to_smolt_slope": special.expit(array("logit_slope", "river")),
            "egg_to_smolt_capacity": array("capacity", "river"),
            # The last eggs of some rivers give smolts after 2027, which nothing depends on.
            "egg_to_smolt_cohort": smolts.set_index(["year", "unit"])["smolts"]
            .to_xarray()
            .fillna(1),
            "fecundity": array("fecundity", age),
            "early_smolts_number_listed": array("early_wild_smolts", "river"),
            "stocking_number_from_parr_listed": array(
                "smolts_from_parr", lambda row: f"{row.river} stocked"
            ),
            "release_factor": one("reared_release_factor"),
            "first_post_smolt_mortality": one("post_smolt_m_start"),
            "post_smolt_mortality": array("post_smolt_m_wild"),
            "maturation_year_deviation": (
                (array("maturation_year_effect") - one("maturation_year_mean")) / year_sd
            ),
            "maturation_deviation": xr.concat(eps, pd.Index(["wild", "reared"], name="unit")),
            "catchability_precision": array("q_precision", "fishery"),
            "driftnet_mean": one("ar_mean", fishery="driftnet"),
            "longline_logit_catchability_mean": one("ar_mean", fishery="longline"),
            "trolling_harvest_mean": one("ar_mean", fishery="trolling"),
            "longline_logit_catchability": array("longline_logit_q"),
            "driftnet_logit_catchability_1sw": array("driftnet_logit_q_age_1"),
            "driftnet_logit_catchability_msw": array("driftnet_logit_q_age_2_up"),
            "trolling_harvest": special.expit(array("trolling_logit_harvest")),
            "trolling_released": array("trolling_wild_released"),
            # No fish of these ages are there in the first years.
            "river_harvest_1sw": array("river_harvest_age_1").reindex(year=YEARS, fill_value=0.2),
            "river_harvest_msw": array("river_harvest_age_2_up").reindex(
                year=YEARS, fill_value=0.2
            ),
            "tag_dispersion_size": array("tag_dispersion", tags),
            "river_tag_reporting": Table.by_unit(
                {
                    "wild": one("tag_reporting", series="river_wild_and_stocked"),
                    "reared": one("tag_reporting", series="river_reared"),
                }
            ),
            "msw_undercount": one("simo_undercount"),
            "msw_count_cv": one("simo_cv"),
            "ladder_count_cv": one("ladder_cv"),
            "msw_share_correlation": array("msw_rho", "river"),
        }
        for name in ("reared_effect", "temperature"):
            values[name] = array(name)
        for name in (
            *("recruitment_cv", "post_smolt_cv", "reared_effect_mean", "reared_effect_spread"),
            *("maturation_year_mean", "maturation_year_precision", "driftnet_mean_ratio"),
            *("trolling_release_mortality", "river_harvest_reared", "tag_retention"),
        ):
            values[name] = one(name)
        for name in ("age_effect", "temperature_effect", "reared_effect", "precision"):
            values[f"maturation_{name}"] = array(f"maturation_{name}", age)
        for origin in ("wild", "reared"):
            values[f"adult_mortality_{origin}"] = one(f"adult_m_{origin}")
        for gear in ("longline", "driftnet", "trolling"):
            values[f"{gear}_sd"] = one("ar_marginal_sd", fishery=gear)
            values[f"{gear}_correlation"] = one("ar_correlation", fishery=gear)
        for gear in ("longline", "driftnet", "river"):
            values[f"{gear}_0sw_base_harvest"] = one("base_harvest", fishery=gear)
            values[f"{gear}_0sw_catchability"] = array("q", "origin", fishery=gear)
        for gear in ("trapnet", "gillnet"):
            values[f"{gear}_base_harvest"] = array("base_harvest", coastal, fishery=gear)
            values[f"{gear}_catchability"] = array("q", coastal, fishery=gear)
        for series, name in REPORTING.items():
            values[f"{name}_tag_reporting"] = one("tag_reporting", series=series)
        for row in self.given("catch_log_sd").itertuples():
            values[f"{row.series}_reports_log_sd"] = row.value
        for theirs, ours in (("m", "efficiency"), ("v", "variation")):
            for row in self.given(f"counter_logit_{theirs}").itertuples():
                values[f"counter_logit_{ours}_{row.river}"] = row.value
        for theirs, ours in (("mean", "efficiency"), ("concentration",) * 2):
            for row in self.given(f"reared_trap_{theirs}").itertuples():
                values[f"{row.river.lower()}_trap_{ours}"] = row.value
        return values

    def everything(self, unknowns):
        done = self.runtime.fitting.run_at(unknowns)
        handler = done.handler
        return {
            "values": handler.values,
            "outcomes": done.propagation.outcomes,
            "terms": {p.observation.name: p.pointwise() for p in done.aligned},
            "predicted": {p.observation.name: p.predicted for p in done.aligned},
            "priors": handler.log_priors,
            "jacobians": handler.log_jacobians,
        }

    def __getitem__(self, label):
        return self.runtime.grids[label].label(self.found["values"][label])

    def fish(self, part, way=None):
        grid, outcome = self.runtime.engine.plan.nodes[part].grid, self.found["outcomes"][part]
        return grid.label(outcome.fish if way is None else outcome.flows[way])

    def of_data(self, what, name):
        return self.runtime.contents.data_grids[name].label(self.found[what][name])

    def log_prior(self, label):
        return self.found["priors"][label].sum() - self.found["jacobians"][label].sum()


@pytest.fixture(scope="module")
def vector(shared):
    return Vector(shared)


def parts_at(age):
    """The part that each column of the vector's fish enters."""
    parts = {"before_coastal_fishery": f"trapnet_{age}sw"}
    if age < 5:
        parts["before_driftnet"] = f"offshore_driftnet_{age}sw"
        parts["before_longline"] = f"offshore_longline_{age}sw"
        parts["before_trolling"] = f"trolling_{age}sw" if age else "april_0sw"
    if not age:
        return parts | {"on_1_may": "leaving", "before_smolt_river_fishery": "river_0sw"}
    return parts | {
        "on_1_may": f"maturing_{age}sw" if age < 5 else "coastal_driftnet_5sw",
        "maturing": f"coastal_driftnet_{age}sw",
        "returns": f"returns_{age}sw",
        "past_ladder": f"river_{age}sw",
        "spawners": f"spawners_{age}sw",
    }


@pytest.mark.parametrize("kind", ["wild", "stocked", "reared"])
def test_fish(vector, kind):
    rows, compared = vector.follows(f"fish_{kind}"), 0
    if kind == "reared":
        rows["unit"] = "Reared " + rows["assessment_unit"].astype(str)
    else:
        rows["unit"] = rows["river"] + (" stocked" if kind == "stocked" else "")
    columns = rows.columns[rows.columns.get_loc("on_1_may") : -1]
    for age, own in rows.groupby("sea_age"):
        for column in columns[own[columns].notna().any()]:
            if column == "after_river_fishery":
                fish = vector.fish(f"river_{age}sw", "escaped")
                months = vector["adult_mortality_reared"].item() * 2 / 12
                fish = fish * np.exp(-months)
            else:
                fish = vector.fish(parts_at(age)[column])
            # The last winter of the model leads to no counted fish, so some parts stop before it.
            seen = own[own[column].notna() & own["year"].isin(fish["year"].values)]
            assert set(own["year"]) - set(seen["year"]) <= {2025}
            close(at(fish, year=seen["year"], unit=seen["unit"]), seen[column])
            compared += len(seen)
    assert compared > 0.98 * rows[columns].count().sum()


def test_tagged_fish(vector):
    rows = vector.follows("fish_tagged")
    rows["unit"] = rows["group"] + " AU " + rows["assessment_unit"].astype(str)
    hosts = vector.runtime.engine.plan.taggings[0].shadows
    for age, own in rows.groupby("sea_age"):
        cells = {"year": own["year"], "unit": own["unit"]}
        stage = f"returns_{age}sw" if age else "leaving"
        close(at(vector[f"tags_{stage}"], **cells), own["returns" if age else "on_1_may"])
        for column in ("before_driftnet", "before_longline") if age < 5 else ():
            part = parts_at(age)[column]
            harvest = vector.fish(part, "catch") / vector.fish(part)
            harvest = at(harvest, year=own["year"], unit=own["unit"].map(hosts))
            close(at(vector[f"tags_{part}_catch"], **cells), own[column] * harvest.values)


def test_rivers(vector):
    rows = vector.follows("river_years")
    cells = {"year": rows["year"], "unit": rows["river"]}
    for name in ("returns", "spawners", "eggs"):
        close(at(vector[name], **cells), rows[name])
    close(at(vector["msw_returns"] / vector["returns"], **cells), rows["msw_share"])
    close(at(vector.fish("m74"), **cells), rows["eggs_before_m74"])
    smolts = vector.follows("smolts")
    close(at(vector["smolts"], year=smolts["smolt_year"], unit=smolts["river"]), smolts["smolts"])
    typical = vector.found["outcomes"]["egg_to_smolt"].extras["typical"]
    mean = np.exp(typical) * np.sqrt(1 + vector.one("recruitment_cv") ** 2)
    egg_years = smolts["smolt_year"] - smolts["river"].map(vector.lags)
    curve = vector.runtime.grids["egg_to_smolt_cohort"].label(mean)
    close(at(curve, year=egg_years, unit=smolts["river"]), smolts["expected_smolts"])


def test_natural_rates(vector):
    survival, maturation = vector.follows("post_smolt_survival"), vector.follows("maturation")
    for origin in ("wild", "reared"):
        close(vector[f"post_smolt_survival_{origin}"], survival[origin])
        for age, own in maturation.groupby("sea_age"):
            close(vector[f"proportion_maturing_{age}sw"].sel(unit=origin), own[origin])


def test_harvest_rates(vector):
    rows = vector.follows("harvest_rates")
    rivers = {1: "Torne", 2: "Byske", 3: "Ljungan"}
    for (fishery, age), own in rows.groupby(["fishery", "sea_age"]):
        units = own["assessment_unit"].fillna(1).astype(int)
        first = "trapnet" if fishery == "coastal_trap_and_gillnet" else fishery
        if (fishery, age) == ("trolling", 0):
            assert not own[["wild", "reared"]].any(axis=None)
            continue
        way = "hooked" if fishery == "trolling" else "catch"
        caught = vector.fish(f"{first}_{age}sw", way)
        if first == "trapnet":
            caught = caught + vector.fish(f"gillnet_{age}sw", "catch")
        harvest = caught / vector.fish(f"{first}_{age}sw")
        ran = own["year"].isin(harvest["year"].values)
        assert set(own.loc[~ran, "year"]) <= {2025}
        for origin, names in (
            ("wild", units.map(rivers)),
            ("reared", "Reared " + units.astype(str)),
        ):
            close(at(harvest, year=own["year"][ran], unit=names[ran]), own[origin][ran])


def test_catches(vector):
    rows = vector.follows("catches")
    for fishery in ("river", "coastal", "offshore", "trolling"):
        close(
            vector[f"{fishery}_catch"].sel(year=rows["year"].values, unit="Baltic"), rows[fishery]
        )


def our_cells(vector, what, group, rows):
    """Our terms or predictions for the rows of one group of the vector's data."""
    years = rows["year"].fillna(rows["smolt_year"] + rows["sea_age"].fillna(0)).astype(int)
    names = {
        "smolts": "smolts_observed",
        "counters": "counters",
        "simo_count": "msw_counts",
        "ladders": "ladder_counts",
        "msw_share": "msw_share",
    }
    found = []
    for row, year in zip(rows.itertuples(), years, strict=True):
        cell = {"year": year, "unit": row.river}
        if group == "tags":
            name = f"{TAG_KINDS.get(row.series, row.series)}_tags"
            unit = row.group.replace("reared+stocked", "hatchery")
            unit += "" if pd.isna(row.assessment_unit) else f" AU {row.assessment_unit:.0f}"
            cell = {"year": year, "unit": unit, "category": f"{row.sea_age:.0f}SW"}
        elif group == "catch_totals":
            name, cell = f"{row.series}_reports", {"year": year}
        elif group == "offshore_wild_share":
            name, cell = f"offshore_{row.sea_age:.0f}sw_wild_share", {"year": year}
        elif group == "torne_wild_share":
            name = f"river_{row.series.lower()}_wild_share"
        elif group == "reared_traps":
            name, cell = f"{row.river.lower()}_trap", {"year": year}
        else:
            name = names[group]
        found.append(vector.of_data(what, name).sel(cell).item())
    return np.array(found)


def data_of(vector, group):
    rows = vector.follows("observations")
    return rows[rows["data_group"] == group]


@pytest.mark.parametrize(
    "group", ["smolts", "tags", "catch_totals", "ladders", "msw_share", "torne_wild_share"]
)
def test_log_likelihoods(vector, group):
    rows = data_of(vector, group)
    close_in_logs(our_cells(vector, "terms", group, rows), rows["log_likelihood"])


def test_each_offshore_share_counts_twice(vector):
    rows = data_of(vector, "offshore_wild_share")
    wild, reared = (rows[rows["series"] == origin] for origin in ("wild", "reared"))
    both = wild["log_likelihood"].to_numpy() + reared["log_likelihood"].to_numpy()
    close_in_logs(our_cells(vector, "terms", "offshore_wild_share", wild), both)


def test_every_datum_is_used_once(vector):
    ours = sum(np.isfinite(terms).sum() for terms in vector.found["terms"].values())
    rows = vector.follows("observations")
    folded_in = rows["series"].str.match("trial") | (rows["series"] == "reared")
    assert ours == len(rows) - folded_in.sum()


def test_counts_but_for_rounding(vector):
    rows = data_of(vector, "simo_count")
    fish = our_cells(vector, "predicted", "simo_count", rows)
    close((fish.round() + 1) / (1 + vector.one("simo_undercount")), rows["expected"])
    log_sd = np.sqrt(np.log1p(vector.one("simo_cv") ** 2))
    median = fish / (1 + vector.one("simo_undercount")) * np.exp(-(log_sd**2) / 2)
    unrounded = stats.lognorm.logpdf(rows["observed"], log_sd, scale=median)
    close_in_logs(our_cells(vector, "terms", "simo_count", rows), unrounded)

    rows = data_of(vector, "counters")
    logit = at(vector.array("counter_logit_p", "river"), year=rows["year"], unit=rows["river"])
    fish = our_cells(vector, "predicted", "counters", rows)
    close((fish.round() + 1) * special.expit(logit), rows["expected"])

    rows = data_of(vector, "reared_traps").query("series == 'count'")
    share = at(vector.array("reared_trap_p", "river"), year=rows["year"], unit=rows["river"])
    before = rows.merge(vector.tidy("reared_traps"), on=["year", "river"])["catch_before_trap"]
    fish = our_cells(vector, "predicted", "reared_traps", rows) - before.to_numpy()
    close(fish.round() * share, rows["expected"])


def test_efficiencies_that_are_integrated_out(vector):
    """Our terms are the integrals of the specification's, taken here on a fine grid."""
    rows = data_of(vector, "counters")
    fish, logit = our_cells(vector, "predicted", "counters", rows), np.linspace(-12, 16, 56_001)
    ours = our_cells(vector, "terms", "counters", rows)
    for row, returns, term in zip(rows.itertuples(), fish, ours, strict=True):
        m, v = (special.expit(vector.one(f"counter_logit_{x}", river=row.river)) for x in "mv")
        p = special.expit(logit)
        log_sd = np.sqrt((1 - p) / row.observed + 0.02**2)
        joint = stats.norm.logpdf(logit, special.logit(m), v / (1 - m))
        joint += stats.lognorm.logpdf(row.observed, log_sd, scale=returns * p)
        if (exact := special.logsumexp(joint) + np.log(logit[1] - logit[0])) > -30:
            assert term == pytest.approx(exact, abs=1e-3)

    rows = data_of(vector, "reared_traps").query("series == 'count' and river == 'Dal'")
    m, e = (vector.one(f"reared_trap_{x}", river="Dal") for x in ("mean", "concentration"))
    fish, count = our_cells(vector, "predicted", "reared_traps", rows), rows["observed"].to_numpy()
    exact = stats.betabinom.logpmf(count, fish.round(), m * e + 1, (1 - m) * e + 1)
    np.testing.assert_allclose(our_cells(vector, "terms", "reared_traps", rows), exact, atol=1e-3)


def test_log_priors(vector):
    theirs = vector.follows("log_prior").set_index("quantity")["log_prior"]
    labels = list(vector.found["priors"])

    def ours(*endings):
        return sum(vector.log_prior(label) for label in labels if label.endswith(endings))

    def on_logit(label):
        return vector.found["priors"][label].sum()

    cohort = vector.runtime.grids["egg_to_smolt_cohort"].label(
        vector.found["priors"]["egg_to_smolt_cohort"]
    )
    no_fish = stats.beta.logpdf(0.2, 1.6, 6.4)
    year_sd = vector.one("maturation_year_precision") ** -0.5
    found = {
        "logit_slope_mean": ours("slope_logit_mean"),
        "logit_slope_sd": ours("slope_logit_sd"),
        "logit_slope": on_logit("egg_to_smolt_slope"),
        "capacity": ours("capacity"),
        "reared_release_factor": ours("release_factor"),
        "early_wild_smolts": ours("early_smolts_number_listed"),
        "recruitment_log_deviation": cohort.where(
            cohort["year"] + vector.lags.rename_axis("unit").to_xarray() <= 2027, 0
        ).sum(),
        "smolts_from_parr": ours("from_parr_listed"),
        "migr": ours("survival_after_count"),
        "adult_m_wild": ours("adult_mortality_wild"),
        "adult_m_reared": ours("adult_mortality_reared"),
        "post_smolt_m_start": ours("first_post_smolt_mortality"),
        "post_smolt_m_wild": vector.log_prior("post_smolt_mortality"),
        "maturation_year_effect": ours("maturation_year_deviation") - len(YEARS) * np.log(year_sd),
        "longline_logit_q": ours("longline_logit_catchability"),
        "driftnet_logit_q_age_1": ours("driftnet_logit_catchability_1sw"),
        "driftnet_logit_q_age_2_up": ours("driftnet_logit_catchability_msw"),
        "trolling_logit_harvest": on_logit("trolling_harvest"),
        "trolling_wild_released": ours("trolling_released"),
        "river_harvest_age_1": ours("river_harvest_1sw") - no_fish,
        "river_harvest_age_2_up": ours("river_harvest_msw") - 2 * no_fish,
        "ar_mean": ours("driftnet_mean", "catchability_mean", "trolling_harvest_mean"),
        "ar_correlation": ours(*(f"{g}_correlation" for g in ("longline", "driftnet", "trolling"))),
        "ar_marginal_sd": ours("longline_sd", "driftnet_sd", "trolling_sd"),
        "q_precision": ours("catchability_precision"),
        "base_harvest": ours("base_harvest"),
        "q": ours("0sw_catchability", "trapnet_catchability", "gillnet_catchability"),
        "tag_reporting": ours("tag_reporting"),
        "tag_dispersion": ours("tag_dispersion_size"),
        "catch_log_sd": ours("reports_log_sd"),
        "simo_undercount": ours("msw_undercount"),
        "simo_cv": ours("msw_count_cv"),
        "ladder_cv": ours("ladder_count_cv"),
        "msw_rho": ours("msw_share_correlation"),
        "reared_trap_mean": ours("trap_efficiency"),
        "reared_trap_concentration": ours("trap_concentration"),
    }
    found |= {name: vector.log_prior(name) for name in theirs.index if name in labels}
    both = theirs["maturation_eps_wild"] + theirs["maturation_eps_reared"]
    close_in_logs(ours("maturation_deviation"), both)
    for name, value in found.items():
        assert float(value) == pytest.approx(theirs[name], rel=1e-6, abs=1e-6), name
    elsewhere = {
        "maturation_eps_wild",
        "maturation_eps_reared",
        "counter_logit_m",
        "counter_logit_v",
    }
    assert set(theirs.index) - set(found) == elsewhere | {"counter_logit_p", "reared_trap_p"}


@pytest.mark.parametrize(("theirs", "ours"), [("m", "efficiency"), ("v", "variation")])
def test_priors_of_the_counters(vector, theirs, ours):
    """The group simulates these priors' sds, so ours, which are exact, differ a little."""
    total, rates = 0.0, next(o for o in vector.model.observations if o.name == "counters").logit_sd
    for river, shared in rates.terms[f"logit_{theirs}"].rate.items():
        normal = shared.rate.prior if isinstance(shared.rate, Truncated) else shared.rate
        assert isinstance(normal, Normal)
        sd = vector.one(f"counter_logit_{theirs}_prior_sd", river=river)
        assert normal.sd == pytest.approx(sd, rel=0.03)
        support, value = shared.rate.support, vector.one(f"counter_logit_{theirs}", river=river)

        def density(sd, mean=normal.mean, support=support, value=value):
            ends = ((end - mean) / sd for end in (support.low, support.high))
            return stats.truncnorm.logpdf(value, *ends, mean, sd)

        close_in_logs(vector.log_prior(f"counter_logit_{ours}_{river}"), density(normal.sd))
        total += density(sd)
    log_priors = vector.follows("log_prior").set_index("quantity")["log_prior"]
    close_in_logs(total, log_priors[f"counter_logit_{theirs}"])
