"""An assessment as its user holds it: the result, and the ways to write it out."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from scenarios.advice import check_options
from scenarios.advice.eggs import Count
from scenarios.advice.management.option import Options, read_once
from scenarios.advice.options import DEFAULT_PROBABILITY, Hold, Quotas
from scenarios.advice.results import with_status
from scenarios.report.workbook import write_workbook
from scenarios.results.assessment.brief import Brief
from scenarios.results.assessment.record import contradictions, read_record, write_record
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.assessment.summary import summarise
from scenarios.runs import folder
from scenarios.runs.files import write_table, write_text
from scenarios.runs.locks import locked


@attrs.frozen(eq=False)
class Assessment(AssessmentResult):
    """Input tables, and the fit of a model to them. `assess` and `load_assessment` make one.

    Attributes:
        inputs: The tables that were fitted.
        posterior: The draws, with their convergence and status.
        model: The model that was fitted.

    Example:
        >>> from scenarios import assess
        >>> assessment = assess("my-tables", model="rivers")  # doctest: +SKIP
        >>> print(assessment.write("results", years=3))  # doctest: +SKIP
    """

    def write(
        self,
        out: str | Path,
        *,
        years: int | None = None,
        quotas: Quotas | None = None,
        count: Count = "spawners",
        probability: float = DEFAULT_PROBABILITY,
        hold: Hold = None,
        options: Options = None,
        overwrite: bool = False,
        report: bool = True,
    ) -> str:
        """Save the fit, its tables, their workbook and the report, and return the summary."""
        out = Path(out).expanduser()
        asked = _arguments(years, quotas, count, hold, options)
        check_options(self.model, self.inputs, **asked, probability=probability)
        with locked(out), ExitStack() as stack:
            folder.check_for_assessment(out, overwrite)
            return self._write_all(out, asked, probability, report, stack)

    def _write_all(
        self, out: Path, asked: dict, probability: float, report: bool, stack: ExitStack
    ) -> str:
        posterior = self.posterior
        folder.remove(out, (name for name in folder.results_in(out) if name != folder.FIT))
        posterior.save(out / folder.FIT)
        try:
            if report:
                from scenarios.report.ahead import Ahead

                ahead = stack.enter_context(Ahead(self))
            estimates = posterior.summary()
            write_table(with_status(estimates, posterior.status), out / "estimates.csv")
            correlations = with_status(posterior.correlations(), posterior.status)
            write_table(correlations, out / "correlations.csv")
            found = self.forecast(**asked)
            write_record(out, self.inputs, found, probability, asked["options"], self._doubts)
            summary = self._write(brief := Brief(self, found, probability), out, estimates)
        except BaseException as error:
            error.add_note(
                f"The fit is safe in {out / folder.FIT}, and can be forecast from there."
            )
            raise
        try:
            if report:
                from scenarios.report.page import write_report

                write_report(brief, out / folder.REPORT, ahead)
        except BaseException as error:
            error.add_note(
                f"All results but the report are safe in {out}. 'lifecycle report' writes it "
                "from there."
            )
            raise
        return summary

    def report(
        self,
        path: str | Path,
        *,
        years: int | None = None,
        quotas: Quotas | None = None,
        count: Count | None = None,
        probability: float | None = None,
        hold: Hold = None,
        options: Options = None,
    ) -> Path:
        """Write the report to an .html file, or as report.html in a folder, and return its path.

        Arguments that are not given are those of the assessment saved in that folder, or else the
        defaults of `write`. Options that are functions are not saved, so give those again.
        Retrospective and sensitivity results are looked for in the folder too. A saved assessment
        that has no workbook gets one, if its tables agree with the report.
        """
        from scenarios.report.ahead import Ahead
        from scenarios.report.page import write_report

        path = folder.report_path(Path(path).expanduser())
        saved, warnings = read_record(path.parent, self.inputs)
        given = _arguments(years, quotas, count, hold, options) | {"probability": probability}
        asked: dict[str, Any] = saved | {k: v for k, v in given.items() if v is not None}
        check_options(self.model, self.inputs, **asked)
        wanted = asked.pop("probability", DEFAULT_PROBABILITY)
        with locked(path.parent), Ahead(self) as ahead:
            found = self.forecast(**asked)
            as_read = attrs.evolve(self, inputs=attrs.evolve(self.inputs, warnings=warnings))
            remarks = contradictions(path.parent, found, wanted)
            as_read._doubts.update(self._doubts)
            write_report(brief := Brief(as_read, found, wanted), path, ahead, remarks)
            if saved and not remarks and folder.lacks_workbook(path.parent):
                write_workbook(brief, self.posterior.summary(), path.parent / folder.WORKBOOK)
        return path

    def write_forecast(
        self,
        out: str | Path,
        *,
        years: int | None = None,
        quotas: Quotas | None = None,
        count: Count = "spawners",
        probability: float = DEFAULT_PROBABILITY,
        hold: Hold = None,
        options: Options = None,
        overwrite: bool = False,
    ) -> str:
        """Save a forecast alone, in a folder that holds no assessment, and return the summary."""
        out = Path(out).expanduser()
        asked = _arguments(years, quotas, count, hold, options)
        check_options(self.model, self.inputs, **asked, probability=probability)
        with locked(out):
            folder.check_for_forecast(out, overwrite)
            found = self.forecast(**asked)
            folder.remove(out, (*folder.FORECAST_FILES, *folder.OPTIONAL_FILES))
            return self._write(Brief(self, found, probability), out)

    def _write(self, brief: Brief, out: Path, estimates: pd.DataFrame | None = None) -> str:
        found, probability = brief.managed, brief.probability
        write_table(found.risk(), out / "risk.csv")
        write_table(found.quantiles(), out / "forecast.csv")
        write_table(found.advice(probability), out / "advice.csv")
        write_table(found.shortfall(), out / "shortfall.csv")
        write_table(found.assumptions(), out / "assumptions.csv")
        if found.options:
            write_table(found.decisions(), out / "decisions.csv")
        if found.smolt_basis:
            write_table(found.smolt_risk(), out / "smolt_risk.csv")
            write_table(found.smolt_targets(), out / "smolt_targets.csv")
        summary = summarise(self.inputs, self.posterior, found, probability)
        warnings = "".join(f"  {warning}\n" for warning in self.inputs.warnings)
        text = f"{summary}\nWarnings about the input\n{warnings}" if warnings else summary
        write_text(text, out / "summary.txt")
        write_workbook(brief, estimates, out / folder.WORKBOOK)
        return summary


def _arguments(
    years: int | None, quotas: Quotas | None, count: Count | None, hold: Hold, options: Options
) -> dict[str, Any]:
    return dict(years=years, quotas=quotas, count=count, hold=hold, options=read_once(options))
