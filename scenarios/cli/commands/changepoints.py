"""`lifecycle changepoints`: the years in which each river's marine survival changed."""

from pathlib import Path
from typing import Annotated

from lifecycle.errors import InputError
from scenarios.cli import console
from scenarios.cli.options import Out, argument, flag, option
from scenarios.runs.locks import locked

_PANEL = "Priors"


def changepoints(
    file: Annotated[
        Path, argument("FILE", "A table (CSV or .xlsx) of smolts and returns, by river.")
    ],
    out: Out,
    river: Annotated[
        list[str] | None, option("NAME", "Only this river. Repeat it for several.")
    ] = None,
    hazard: Annotated[float, option("P", "The probability of a change in any year.", _PANEL)] = 0.2,
    sigma_scale: Annotated[
        str,
        option(
            "SD",
            "The scale of the half-normal prior of sigma, the yearly sd of log returns. "
            "One number from 0.01 to 10, or two for 1SW and 2SW, as in 0.5,1.0.",
            _PANEL,
        ),
    ] = "1",
    sigma_floor: Annotated[
        str,
        option(
            "SD",
            "The least sigma, to which the half-normal is added. One number up to 3, or two.",
            _PANEL,
        ),
    ] = "0",
    seed: Annotated[int, option("N", "For the parameters' draws. Changes need no draws.")] = 0,
    overwrite: Annotated[
        bool, flag("--overwrite", "Replace earlier change points in OUT. Other files stay.")
    ] = False,
) -> None:
    """Find the years in which marine survival changed, from each river's smolts and returns."""
    scale, floor = _numbers(sigma_scale, "--sigma-scale"), _numbers(sigma_floor, "--sigma-floor")
    file, out = file.expanduser(), out.expanduser()

    from scenarios.changepoints import outputs

    with locked(out):
        outputs.check(out, overwrite, file)

        from scenarios.changepoints import survival_changes

        result = survival_changes(
            file,
            rivers=river or None,
            hazard=hazard,
            sigma_scale=scale,
            sigma_floor=floor,
            seed=seed,
        )
        console.warn(*result.warnings)
        result.write(out, overwrite=overwrite)
    console.show(result.summary())
    console.show(f"\nThe results are in {out}")


def _numbers(text: str, name: str) -> list[float]:
    parts = [part.strip() for part in text.split(",")]
    try:
        numbers = [float(part) for part in parts]
    except ValueError:
        numbers = []
    # 1,5 could as well be one number with a decimal comma.
    if not numbers or (len(parts) == 2 and all(part.isdigit() for part in parts)):
        raise InputError(
            f"{name} {text}: write one number, or two for 1SW and 2SW, with decimal points, "
            "as in 0.5 or 0.5,1.0."
        )
    return numbers
