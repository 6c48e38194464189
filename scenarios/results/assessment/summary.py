"""The short summary of an assessment, as plain text."""

import math

import pandas as pd

from inference import Posterior
from inference.posterior import worst_of
from observations import Inputs
from scenarios.advice import Forecast, stock_status
from scenarios.advice.results import NOT_AFFECTED, alone, lowest_option, rows_of
from scenarios.advice.smolts import TARGET_NAMES
from scenarios.results.assessment.assumed import assumed
from scenarios.results.assessment.choices import Choices
from scenarios.results.assessment.smolt_status import SmoltStatus
from scenarios.results.plain_text import aligned, percent, sentences, with_lowest

YEARS_SHOWN = 6

ADVICE_KEY = (
    "'none': not even the lowest quota tried. '+': the largest tried, so more may do. A column "
    "is a year of spawning, with the quota taken in every forecast year. A catch of fish that "
    "would spawn later shows only in later columns, so do not read the first alone. 'not "
    "affected': the quota takes none of those fish. 'not yet': it first changes a later year."
)


def summarise(inputs: Inputs, posterior: Posterior, forecast: Forecast, probability: float) -> str:
    choices, forecast = Choices(forecast), alone(forecast)
    status = [f"Status: {posterior.status}", *sentences(cautions(posterior).values())]
    sections = [
        [*status, description(inputs, posterior)],
        ["Convergence", *sentences(convergence_facts(posterior))],
    ]
    if forecast.smolt_basis:
        sections.append(_smolts(SmoltStatus(forecast, posterior.model.years[-1])))
    if len(forecast.risk()):
        sections += [_stocks(inputs, posterior, forecast), _advice(inputs, forecast, probability)]
    sections.append(choices.as_text())
    sections.append(["What the forecast assumes", *sentences(assumed(forecast))])
    if notes := [*forecast.notices, *further_notes(forecast)]:
        sections.append(["Notes", *sentences(notes)])
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def cautions(posterior: Posterior) -> dict[str, str]:
    """What each flag of the fit's status means."""
    meanings = {
        "draft": "This is a draft, from a short run. Do not base advice on it.",
        "not converged": "The fit has not converged, so its numbers cannot be trusted.",
        "synthetic data": "The data are synthetic. The results say nothing about real stocks.",
    }
    return {flag: text for flag, text in meanings.items() if flag in posterior.status.split("; ")}


def description(inputs: Inputs, posterior: Posterior) -> str:
    run, model = posterior.provenance, posterior.model
    return (
        f"Model: {model_name(posterior)}; {counted(len(model.units), 'stock unit')}; "
        f"{model.years[0]} to {model.years[-1]}; seed {run.seed}; data {inputs.fingerprint[:8]}"
    )


def model_name(posterior: Posterior) -> str:
    run = posterior.provenance
    return f"{run.model}, version {run.models_version}" if run.model else "your own"


def convergence_facts(posterior: Posterior) -> list[str]:
    (chains, draws), cells = posterior.shape, posterior.convergence
    sampler = posterior.provenance.sampler["name"]
    facts = [f"{sampler}: {posterior.layout.describe(chains, draws)}."]
    if len(cells):
        facts.append(worst_of(cells).against_targets())
    if posterior.log_evidence is not None:
        facts.append(
            f"Log evidence {posterior.log_evidence:.2f} "
            f"(Monte Carlo error {posterior.log_evidence_error:.2g})."
        )
    return [*facts, *posterior.problems, *posterior.notes]


def _smolts(status: SmoltStatus) -> list[str]:
    cells = [(target, year) for target in TARGET_NAMES for year in status.years]
    rows = [
        ["", *(TARGET_NAMES[target] * (year == status.years[0]) for target, year in cells)],
        ["", *(str(year) for _, year in cells)],
        *([u, *(percent(status.chance(t, u, year)) for t, year in cells)] for u in status.units),
    ]
    return [
        "Probability that smolts exceed their targets",
        *sentences([status.timing()]),
        *map(str.rstrip, aligned(rows)),
        *sentences([status.method()]),
    ]


def _stocks(inputs: Inputs, posterior: Posterior, forecast: Forecast) -> list[str]:
    last, years = posterior.model.years[-1], forecast.years[:YEARS_SHOWN]
    chances = limit_chances(inputs, posterior, forecast)
    rows = [["", *map(str, [last, *years])]]
    for whole, members in complexes(inputs).items():
        for name, label in [(whole, whole), *((member, f"  {member}") for member in members)]:
            rows.append([label, *(percent(chances[name, year]) for year in [last, *years])])
    return [
        f"Probability that the eggs of {forecast.count} meet the conservation limit",
        *sentences([f"{last} is fitted. Later years are forecast{with_lowest(forecast)}."]),
        *aligned(rows),
    ]


def _advice(inputs: Inputs, forecast: Forecast, probability: float) -> list[str]:
    if not forecast.quotas:
        return ["Advice", *sentences(["The inputs have no quotas, so there is one catch option."])]
    years = forecast.years[:YEARS_SHOWN]
    advice = forecast.advice(probability).set_index(["quota", "management_unit", "year"])
    rows = []
    for quota in forecast.quotas:
        rows.append([quota + with_lowest(forecast, quota), *map(str, years)])
        for whole in complexes(inputs):
            rows.append([f"  {whole}", *(tonnes_text(advice.loc[quota, whole, y]) for y in years)])
    return [
        f"Advice: the largest quota (t) that meets the limits with a probability of "
        f"{100 * probability:g}%",
        *aligned(rows),
        *sentences([ADVICE_KEY]),
    ]


def limit_chances(inputs: Inputs, posterior: Posterior, forecast: Forecast) -> pd.Series:
    """By management unit and year, as fitted and then with every quota at its lowest."""
    fitted = stock_status(posterior.model, posterior, inputs, count=forecast.count)
    ahead = rows_of(forecast.risk(), lowest_option(forecast))
    return pd.concat([fitted, ahead]).set_index(["management_unit", "year"])["probability"]


def further_notes(forecast: Forecast) -> list[str]:
    notes = []
    if len(forecast.years) > YEARS_SHOWN and (len(forecast.risk()) or not forecast.smolt_basis):
        notes.append(f"The tables go on to {forecast.years[-1]}.")
    if len(forecast.shortfall()):
        notes.append("In some draws a catch exceeds the fish that are there: see shortfall.csv.")
    return notes


def complexes(inputs: Inputs) -> dict[str, list[str]]:
    """The name of each complex in the results, and its management units that have a limit."""
    units, limits = inputs["units"], inputs["conservation_limits"]
    limited = units[units["management_unit"].isin(limits["management_unit"])]
    groups = limited.groupby("complex", sort=False)["management_unit"]
    return {f"all of {name}": list(members.unique()) for name, members in groups}


def strictest(advice: pd.DataFrame, quota: str, name: str) -> pd.Series:
    """The year that allows least. The first alone misleads, if a catch reaches the eggs later."""
    years = advice.xs((quota, name), level=(0, 1))
    judged = years[~years["advice"].str.startswith(NOT_AFFECTED)]
    return (judged if len(judged) else years).sort_values("tonnes", na_position="first").iloc[0]


def tonnes_text(advice: pd.Series) -> str:
    if advice["advice"].startswith(NOT_AFFECTED):
        return NOT_AFFECTED if advice["advice"] == NOT_AFFECTED else "not yet"
    if math.isnan(advice["tonnes"]):
        return "none"
    return f"{advice['tonnes']:g}{'+' if advice['top_of_grid'] else ''}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
