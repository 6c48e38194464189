"""A retrospective's main findings, as plain text."""

from typing import TYPE_CHECKING

import pandas as pd

from scenarios.results.retrospective.scores import overall_skill

if TYPE_CHECKING:
    from scenarios.retrospective.result import Retrospective


def summarise(result: "Retrospective") -> str:
    lines = [
        f"Retrospective with {result.peels} peel{'s' * (result.peels > 1)}: {result.status}",
        "",
    ]
    for peel in range(result.peels + 1):
        name = f"Peel {peel}" if peel else "Full fit"
        if fit := result._fits.get(peel):
            lines += [f"{name}, to {fit.last_year}: {fit.status}"]
            lines += [f"  {remark}" for remark in fit.remarks]
        else:
            lines += [f"{name}: failed. {result.failures[peel]}"]
    if len(result._overall):
        lines += ["", "Mohn's rho. Above 0, later data revised the estimates down."]
        lines += [_text(result._overall)]
    else:
        lines += ["", "There is no Mohn's rho without the full fit and a peel."]
    if len(skill := result.hindcast()):
        lines += [
            "",
            "Hindcast: the shares of later data inside the 50% and 90% intervals, and the error",
            "over that of the last observed value. Below 1, the model forecast better.",
            _text(overall_skill(skill, result.total).drop(columns="status")),
        ]
    else:
        lines += ["", "There is no hindcast: no peel forecast a series that has later data."]
    return "\n".join(lines) + "\n"


def _text(table: pd.DataFrame) -> str:
    return table.to_string(index=False, float_format="{:.2f}".format, na_rep="-")
