"""The `lifecycle` command. Each command imports what it needs when it runs, so help is quick."""

import atexit
import gc
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import typer

from lifecycle.errors import LifecycleError
from scenarios.cli import console, user_file
from scenarios.cli.commands import (
    assess,
    changepoints,
    check,
    importing,
    init,
    pfa,
    removals,
    retro,
    saved,
    selftest,
    sensitivity,
    simulate,
)
from scenarios.runs.user_code import explain

app = typer.Typer(
    help="Bayesian life cycle models of Atlantic salmon, from input tables to catch advice.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    init.init,
    check.check,
    assess.assess,
    importing.import_salmoglob,
    importing.import_wgbast,
    saved.forecast,
    saved.report,
    removals.wgbast_scenarios,
    simulate.simulate,
    sensitivity.sensitivity,
    retro.retro,
    selftest.selftest,
    pfa.pfa,
    changepoints.changepoints,
):
    app.command()(command)


@contextmanager
def _tuned_interpreter() -> Iterator[None]:
    """Tracing and drawing make millions of objects, and the usual collections scan them too often.

    A thread that makes many short calls of NumPy would also wait 5 ms after each for its turn.
    """
    thresholds, interval = gc.get_threshold(), sys.getswitchinterval()
    gc.set_threshold(100_000, 5, 20)
    atexit.register(gc.freeze)  # The last collection would take a second, and free nothing of use.
    sys.setswitchinterval(2e-4)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
        sys.setswitchinterval(interval)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with its status."""
    console.tolerate_any_text()
    try:
        with _tuned_interpreter():
            app(arguments, prog_name="lifecycle")
    except LifecycleError as error:
        console.tell("\n".join([f"Error: {error}", *getattr(error, "__notes__", ())]))
        sys.exit(console.REFUSED)
    except Exception as error:
        if not user_file.led_to(error):
            raise
        console.tell(f"Error: {explain(error)}")
        sys.exit(console.REFUSED)
    except SystemExit as ending:
        if ending.code == console.INTERRUPTED:
            console.tell("Interrupted.")
        raise
