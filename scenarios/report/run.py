"""The report's section on what was run."""

from collections.abc import Iterator

from inference.storage.provenance import installed_versions
from scenarios.advice import Forecast
from scenarios.report.blocks import Block, Bullets, HtmlTable, Text, words
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.assessment.summary import model_name
from scenarios.results.display import Names


def what_was_run(
    assessment: AssessmentResult, forecast: Forecast, probability: float
) -> Iterator[Block]:
    inputs, run = assessment.inputs, assessment.posterior.provenance
    names, rows = Names.of(assessment), []
    for name in inputs.tables:
        table = inputs[name]
        years = table["year"].dropna() if "year" in table else ()
        span = f"{min(years):.0f} to {max(years):.0f}" if len(years) else ""
        units = f"{table['unit'].nunique() or ''}" if "unit" in table else ""
        rows.append([name, f"{len(table):,}", units, span])
    note = f"Fingerprint (SHA-256 of the tables, however they were saved): {inputs.fingerprint}"
    yield HtmlTable("Input tables", ["Table", "Rows", "Stock units", "Years"], rows, note)
    if inputs.warnings:
        yield Text("Warnings about the input", "heading")
        yield Bullets(inputs.warnings)
    else:
        yield Text("The input gave no warnings.")

    settings = {
        "Model": model_name(assessment.posterior),
        "Stock units": ", ".join(_with_code(names, unit) for unit in assessment.model.units),
        "Seed": run.seed,
        "Sampler": run.sampler["name"],
        **{f"Sampler: {name}": value for name, value in run.sampler.items() if name != "name"},
        "Forecast years": f"{forecast.years[0]} to {forecast.years[-1]}",
        **{
            f"{names.fishery(quota)} quota (t)": ", ".join(f"{tonnes:g}" for tonnes in grid)
            for quota, grid in forecast.quotas.items()
        },
        "Probability to keep": f"{probability:g}",
        "Eggs counted": forecast.count,
        "Fisheries hold their recent": forecast.hold or "rate or catch, as in the model",
    }
    settings.pop("Sampler: progress", None)
    pairs = [words(k, "default" if value is None else str(value)) for k, value in settings.items()]
    yield HtmlTable("Settings", words("Setting", "Value"), pairs)
    now = installed_versions()
    yield HtmlTable(
        "Versions",
        words("Package", "For the fit", "For this report"),
        [words(name, then, now.get(name, "unknown")) for name, then in run.versions.items()],
    )


def _with_code(names: Names, unit: str) -> str:
    """The key to the CSV files."""
    return unit if names.unit(unit) == unit else f"{names.unit(unit)} [{unit}]"
