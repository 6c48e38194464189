"""What the commands that fit have in common: their inputs, sampler, workers and ending."""

from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from inference.catalogue import sampler_named
from lifecycle.errors import InputError, listed
from scenarios.cli import console
from scenarios.cli.options import option

if TYPE_CHECKING:
    from inference import Sampler
    from observations import Inputs
    from observations.tables.own_tables import OwnTables

_PANEL = "Where the fits run"

ResumedOut = Annotated[
    Path,
    typer.Option(
        "--out",
        metavar="OUT",
        help="The folder for results. Fits that finished there are not run again.",
        show_default=False,
    ),
]
SharedSeed = Annotated[int, option("N", "Every fit uses this seed.")]
Workers = Annotated[
    int | None, option("N", "Fits to run at once. By default, as many as the cores allow.", _PANEL)
]
Dask = Annotated[str | None, option("ADDRESS", "A Dask cluster's scheduler.", _PANEL)]


def check_source(data: Path | None, example: bool, out: Path) -> None:
    if example == (data is not None):
        raise InputError("Give either a folder or workbook of input tables as DATA, or --example.")
    if data is not None and data.expanduser().resolve() == out.expanduser().resolve():
        raise InputError(
            f"{out} holds input tables, and results there would be taken for more of them. "
            "Choose another folder for --out."
        )


def inputs_from(data: Path | None, example: str, own_tables: "OwnTables | None" = None) -> "Inputs":
    """As `read_source`, and their warnings are shown."""
    inputs = read_source(data, example, own_tables)
    console.warn(*inputs.warnings)
    return inputs


def read_source(data: Path | None, example: str, own_tables: "OwnTables | None") -> "Inputs":
    """The folder's tables, or else the named model's example."""
    from observations import read_inputs
    from scenarios.examples import example_inputs

    if data is None and own_tables:
        raise InputError(
            f"The example lacks {listed(own_tables)}, which the model's file declares in "
            "own_tables. Give your own tables as DATA."
        )
    return example_inputs(example) if data is None else read_inputs(data, own_tables=own_tables)


def chosen_sampler(name: str, quick: bool = False, refits: bool = True) -> "Sampler | None":
    """None stands for the default, which each command sets up for itself."""
    if name.lower() == "auto":
        return None
    from scenarios.runs.samplers import CHAINS, draft

    chosen = sampler_named(name, chains=CHAINS) if refits else sampler_named(name)
    if quick and name.lower() not in ("nuts", "mclmc"):
        raise InputError(
            f"--quick is a short run of nuts or mclmc. Leave out it or --sampler {name}."
        )
    return draft(chosen) if quick else chosen  # type: ignore[arg-type]


def executor_at(dask: str | None, workers: int | None) -> AbstractContextManager[Executor | None]:
    if dask is None:
        return nullcontext()
    if workers is not None:
        raise InputError("A Dask cluster has its own workers. Give --dask or --workers, not both.")
    from scenarios.runs.executors import dask_executor

    return dask_executor(dask)


def end_refits(summary: str, out: Path, *, failed: bool, doubtful: bool) -> None:
    """Show what many refits found, and exit with the status of the worst of them."""
    console.show(summary)
    console.show(f"The results are in {out}")
    if failed:
        console.tell("Some jobs failed, as the summary says. The results of the others are saved.")
        raise typer.Exit(console.SOME_FAILED)
    if doubtful:
        console.tell("A fit has not converged or failed a check: do not rely on results marked so.")
        raise typer.Exit(console.NOT_CONVERGED)
