"""`lifecycle pfa`: from PFA and lagged spawners to productivity and forecasts."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from lifecycle.errors import InputError
from scenarios.cli import console
from scenarios.cli.options import Out, Seed, argument, flag, option
from scenarios.pfa.catalogue import DEFAULT, EQUATIONS, check_productivity
from scenarios.runs import folder
from scenarios.runs.resuming import resuming


def pfa(
    out: Out,
    file: Annotated[
        Path | None,
        argument("FILE", "A table (CSV or .xlsx) of year, stock, pfa and lagged_spawners."),
    ] = None,
    example: Annotated[
        bool, flag("--example", "Use the real series of Chaput et al. 2008 as FILE.")
    ] = False,
    productivity: Annotated[str, option("NAME", f"One of {', '.join(EQUATIONS)}.")] = DEFAULT,
    sampler: Annotated[
        str | None, option("NAME", "nuts, mclmc, ensemble or smc (the default with phases).")
    ] = None,
    stock: Annotated[str | None, option("NAME", "Fit only this stock.")] = None,
    seed: Seed = 0,
    rank: Annotated[
        bool, flag("--rank", "Also rank the six models by their evidence, from SMC.")
    ] = False,
    reserve: Annotated[
        list[str] | None,
        option(
            "[STOCK=]N",
            "Fish that must be left after the catch: N for all stocks, or STOCK=N for each.",
        ),
    ] = None,
    catch: Annotated[
        list[str] | None,
        option(
            "FISH",
            "Catches to test against the reserve, as 0,1000, in fish at the time of the PFA. "
            "By default 0.",
        ),
    ] = None,
    overwrite: Annotated[bool, flag("--overwrite", "Replace earlier PFA results in OUT.")] = False,
) -> None:
    """Fit productivity to lagged spawners, and forecast pre-fishery abundance (PFA)."""
    if example == (file is not None):
        raise InputError("Give either a table of PFA and lagged spawners as FILE, or --example.")
    check_productivity(productivity)
    reserves = _reserves(reserve) if reserve else None
    catches = [fish for given in catch for fish in _catches(given)] if catch else None
    out = out.expanduser()
    with resuming(out, "pfa", console.tell, folder.check_for_pfa, overwrite) as progress:
        if file is not None:
            folder.check_not_replaced(file.expanduser(), out)

        from scenarios.examples import example_pfa
        from scenarios.pfa.reserves import check_reserves
        from scenarios.pfa.series import read_stocks

        stocks = read_stocks(example_pfa() if file is None else file, stock)
        check_reserves(stocks, reserves, catches)

        from inference.catalogue import sampler_named
        from scenarios.pfa.fitting import fit_stocks

        chosen = None if sampler is None else sampler_named(sampler)
        for notice in stocks.notices:
            console.tell(f"Notice: {notice}")
        result = fit_stocks(
            stocks,
            productivity,
            chosen,
            seed=seed,
            rank=rank,
            announce=console.tell,
            progress=progress,
        )
        progress.begin_writing()
        console.show(result.write(out, reserve=reserves, catches=catches, overwrite=True))
    console.show(f"The results are in {out}")
    if not result.converged:
        console.tell("A fit has not converged: do not base advice on the results marked so.")
        raise typer.Exit(console.NOT_CONVERGED)


def _reserves(options: Sequence[str]) -> float | dict[str, float]:
    reserves = {}
    for given in options:
        stock, _, fish = given.rpartition("=")
        reserves[stock.strip()] = _fish(fish, f"--reserve {given}")
    if len(reserves) < len(options) or ("" in reserves and len(options) > 1):
        raise InputError(
            "Give --reserve N once for all stocks, or --reserve STOCK=N once for each."
        )
    return reserves.get("", reserves)


def _catches(given: str) -> list[float]:
    items = given.split(",")
    if any(len(item) == 3 and item.startswith("0") for item in items[1:]):
        raise InputError(f"--catch {given}: commas divide the options, so write 10000 for 10,000.")
    return [_fish(item, f"--catch {given}") for item in items]


def _fish(text: str, given: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f"{given}: {text!r} is not a number of fish. Write it in digits, such as 150000."
        ) from None
