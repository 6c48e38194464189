"""The tidy table of all variants, and the views of it that the summary and figures share."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd

from observations.tables.checks.options import UNCHANGED
from scenarios.advice.smolts import CHANCES
from scenarios.results.sensitivity.outcome import COLUMNS, KEYS, MANAGEMENT, NUMBERS, Variant
from scenarios.runs.outcomes import as_columns

_SMOLT_RISK = CHANCES["r_lim"]
_MAIN = re.compile(
    r"smolts|post_smolt_survival(_wild)?|pfa|proportion_maturing|returns(_[12]sw)?|eggs"
)
_MOST_MAIN = 8


def tidy_table(
    variants: Sequence[str], outcomes: Mapping[str, Variant], failures: Mapping[str, str]
) -> pd.DataFrame:
    first, pieces = outcomes.get(variants[0]), []
    for name in variants:
        if name in failures:
            row = pd.DataFrame([{"kind": "failure", "note": failures[name]}])
            outcome = Variant(columns=as_columns(row, COLUMNS), status="failed", remarks=[])
        else:
            outcome = outcomes[name]
        status = outcome.status
        # A change is no better than the baseline that it is measured from.
        if name not in failures and outcome.converged and not (first and first.converged):
            flag = "baseline not converged" if first else "baseline failed"
            status = flag if status == "converged" else f"{status}; {flag}"
        pieces.append(outcome.table().assign(variant=name, status=status))
    table = pd.concat(pieces, ignore_index=True)
    keys = [*KEYS, MANAGEMENT] if MANAGEMENT in table else KEYS
    table = table.fillna({MANAGEMENT: ""})
    baseline = table[[*keys, "value"]].head(len(pieces[0])).rename(columns={"value": "baseline"})
    table = table.merge(baseline, how="left", on=keys, validate="many_to_one")
    table["change"] = table["value"] - table["baseline"]
    table["relative_change"] = table["change"] / table["baseline"].abs().where(lambda b: b > 0)
    changes = ["baseline", "change", "relative_change"]
    return table[["variant", *keys, *NUMBERS, *changes, "note", "status"]]


def under(table: pd.DataFrame, option: str = UNCHANGED) -> pd.DataFrame:
    """The rows of the fitted years, and of one management option."""
    return table[table[MANAGEMENT].isin(["", option])] if MANAGEMENT in table else table


def main_quantities(table: pd.DataFrame) -> list[str]:
    """The usual stages and rates, or in a model without them, the first that it has."""
    shared = table[(table["kind"] == "estimate") & table["relative_change"].notna()]
    names = list(shared["quantity"].unique())
    main = [name for name in names if _MAIN.fullmatch(name)]
    return (main if len(main) > 1 else names)[:_MOST_MAIN]


def typical_changes(table: pd.DataFrame, quantity: str, kind: str) -> pd.Series:
    """By variant and unit, the median over years of the change, in percent."""
    rows = table[(table["kind"] == kind) & (table["quantity"] == quantity)]
    return 100 * rows.groupby(["variant", "unit"], sort=False)["relative_change"].median().dropna()


def risks_ahead(table: pd.DataFrame) -> pd.DataFrame:
    """The risks in the forecast years, with every quota at its lowest.

    They are of the conservation limits, or else of the smolts' R_lim.
    """
    ahead = table[table["kind"] == "forecast"]
    risks = table[(table["kind"] == "risk") & table["option"].isin(ahead["option"].unique())]
    of_limits = ~risks["quantity"].isin(CHANCES.values())
    risks = risks[of_limits if of_limits.any() else risks["quantity"] == _SMOLT_RISK]
    return risks.merge(ahead[["variant", "year"]].drop_duplicates())


def what_is_risked(risks: pd.DataFrame) -> str:
    is_of_smolts = _SMOLT_RISK in set(risks["quantity"])
    return "Probability of " + ("smolts above R_lim" if is_of_smolts else "meeting the limit")
