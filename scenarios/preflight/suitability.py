"""Whether the default model suits the tables, as far as can be told without building it."""

from lifecycle.errors import InputError, listed, suggest
from observations import Inputs
from observations.tables.catalogue import SCHEMAS, WGNAS_PRIORS
from observations.tables.sea_ages import units_with_data
from observations.tables.wgbast_catalogue import RECRUITMENT, WGBAST_TABLES
from scenarios.models.default import default_model
from scenarios.preflight import wgbast

#: The tables that neither default model reads, and the ready-made models that do.
READ_BY_OTHERS = {
    "releases": ("repeat-spawners", "baltic"),
    "effort": ("baltic",),
    "homewater_priors": ("eastern-scotland",),
    "covariates": (),
    **dict.fromkeys(WGBAST_TABLES, ("wgbast",)),
}
#: Those on the routes of north-atlantic, whose own module would load JAX.
FISHERIES = {
    *("west_greenland", "faroes_1sw_maturing", "faroes_1sw_non_maturing", "faroes_2sw"),
    *("newfoundland_1sw_maturing", "newfoundland_labrador_1sw_non_maturing", "newfoundland_2sw"),
    *("labrador_1sw_labrador_origin", "labrador_1sw_other_origin", "spm_1sw"),
    *("labrador_2sw_labrador_origin", "labrador_2sw_other_origin", "spm_2sw"),
}
SEA_AGES = ("1SW", "2SW")
OWN_FISHERY = "A fishery of your own needs a short model file: see docs/routes.md."
STILL_TO_CHECK = (
    "Before it fits, assess also checks the tables against the chosen model, and refuses "
    "any other rows that it does not read, such as a stage that it lacks."
)


def about_the_model(inputs: Inputs) -> list[str]:
    name = default_model(inputs)
    why = "sea catches" if "sea_catches" in inputs else "no sea catches"
    lines = [f"The default is {name}, since there are {why}."]
    if RECRUITMENT in inputs:
        lines = [f"The default is {name}, since there is a {RECRUITMENT} table."]
        lines += wgbast.assumptions(inputs)
    elif name == "north-atlantic" and (priors := [t for t in WGNAS_PRIORS if t in inputs]):
        lines.append(f"It does not use {listed(priors)}. For those, give --model wgnas.")
    if obstacles := obstacles_to_default(inputs):
        lines.append("assess would refuse these tables with it. Change them, or give --model:")
        lines += [f"- {obstacle}" for obstacle in obstacles]
    if RECRUITMENT in inputs:
        return lines
    if "conservation_limits" not in inputs:
        lines.append("There are no conservation limits, so there will be no risk and no advice.")
    return [*lines, *_about_quotas(inputs), STILL_TO_CHECK]


def obstacles_to_default(inputs: Inputs) -> list[str]:
    if RECRUITMENT in inputs:
        return wgbast.obstacles(inputs)
    found = [
        f"it does not read {table} (read by {' and '.join(models) or 'a model of your own'})"
        for table, models in READ_BY_OTHERS.items()
        if table in inputs
    ]
    aged = [inputs[table] for table, schema in SCHEMAS.items() if "sea_age" in schema.key]
    if older := sorted({age for frame in aged for age in frame["sea_age"]} - set(SEA_AGES)):
        found.append(f"it has no sea age {listed(older)}: its 2SW stands for all older fish")
    units, returns, counts = inputs["units"], inputs["returns"], inputs["counts"]
    special = (units["origin"] != "wild") | (units["sea_unit"] != units["unit"])
    if special.any():
        names = listed(units.loc[special, "unit"])
        found.append(f"it has no reared units or groups at sea, unlike baltic ({names})")
    adults = counts["stage"].str.match("returns|spawners") & counts["count"].notna()
    seen = {*returns.loc[returns["median"].notna(), "unit"], *counts.loc[adults, "unit"]}
    if unseen := [unit for unit in inputs.units if unit not in seen]:
        found.append(f"it needs returns, or counts of adults, for {listed(unseen)}")
    if lacking := _without_eggs(inputs):
        found.append(f"it needs fecundity in biology, in every year, for {listed(lacking)}")
    if "sea_catches" in inputs:
        return found + _obstacles_at_sea(inputs)
    unread = sorted(set(inputs["constants"]["constant"]) - {"smolt_age_sample_size"})
    if unread := unread + [table for table in ("sea_legs", "egg_survival") if table in inputs]:
        found.append(f"it does not read {listed(unread)} (read by north-atlantic)")
    if priors := [table for table in WGNAS_PRIORS if table in inputs]:
        found.append(f"it does not read {listed(priors)} (read by wgnas)")
    return found


def _without_eggs(inputs: Inputs) -> list[str]:
    """A unit that `biology` has at a sea age takes nothing from `units` at that age."""
    units, biology = inputs["units"], inputs["biology"]
    years = biology["year"].isin(inputs.years).groupby([biology["unit"], biology["sea_age"]]).sum()
    whole = (years == len(inputs.years)).to_dict()
    whole |= {(row.unit, row.sea_age): True for row in biology[biology["year"].isna()].itertuples()}
    covered = {age: units_with_data(inputs, age) for age in SEA_AGES}
    wild = units[units["origin"] == "wild"]
    return [
        f"{unit} {age}"
        for age in SEA_AGES
        for unit, given in zip(wild["unit"], wild[f"eggs_{age.lower()}"].notna(), strict=True)
        if unit in covered[age] and not whole.get((unit, age), given)
    ]


def _obstacles_at_sea(inputs: Inputs) -> list[str]:
    complexes, fisheries = inputs["units"]["complex"], inputs["sea_catches"]["fishery"]
    routed = complexes.str.contains("america|europe|neac|^nac$|^nec$", case=False)
    unknown = fisheries[~fisheries.isin(FISHERIES)].drop_duplicates()
    found = [
        f"it has no fishery {name!r} ({inputs.where('sea_catches', row)}). "
        + (hint if (hint := suggest(name, FISHERIES)).endswith("?") else f"{hint} {OWN_FISHERY}")
        for row, name in unknown.head(len(FISHERIES)).items()
    ]
    # With none of its fisheries, a new name for the complex would be no remedy.
    if not routed.all() and fisheries.isin(FISHERIES).any():
        names = listed(map(repr, complexes[~routed].unique()))
        found.append(f"it has no route for {names}: name a complex with America or Europe")
    return found


def _about_quotas(inputs: Inputs) -> list[str]:
    """A name that no assessment can take is refused. Too many quotas only need an option."""
    if "quotas" not in inputs:
        return []
    from scenarios.advice.options import DEFAULT_YEARS, quota_grid, quota_names

    quota_names(inputs)
    try:
        quota_grid(inputs, None, DEFAULT_YEARS)
    except InputError:
        return ["There are too many quotas to try them all, so assess will need --quota."]
    return []
