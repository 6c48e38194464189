"""What every command shows, and how it ends. Text is printed as it is, never as markup."""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer

from scenarios.report import ReportWarning

if TYPE_CHECKING:
    from inference import Posterior

REFUSED = 2
NOT_CONVERGED = 3
SOME_FAILED = 4
INTERRUPTED = 130


def tolerate_any_text() -> None:
    """A console that lacks a letter of a river's name shows an escape, rather than failing."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def show(result: str) -> None:
    typer.echo(result)


def tell(remark: str) -> None:
    typer.echo(remark, err=True)


def warn(*texts: object) -> None:
    for warning in texts:
        tell(f"Warning: {warning}")


def end_by_convergence(posterior: "Posterior") -> None:
    """A draft is not expected to converge, so it does not fail."""
    if not (posterior.converged or posterior.provenance.draft):
        tell("The fit has not converged: do not base advice on these results.")
        raise typer.Exit(NOT_CONVERGED)


@contextmanager
def telling_report_warnings() -> Iterator[None]:
    """Show them as the command's own warnings, without Python's file and line."""
    with warnings.catch_warnings():
        usual = warnings.showwarning

        def as_own(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
            if category is ReportWarning:
                warn(message)
            else:
                usual(message, category, *place, **more)

        warnings.simplefilter("always", ReportWarning)
        warnings.showwarning = as_own  # type: ignore[assignment]
        yield
