"""The `lifecycle` command. Each command imports what it needs when it runs, so help is quick."""

import sys
from collections.abc import Sequence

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


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with its status."""
    console.tolerate_any_text()
    try:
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
