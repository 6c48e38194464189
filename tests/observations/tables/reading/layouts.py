"""Write a long table of returns again, in the ways that agencies print it."""

import math

import pandas as pd
from scipy import stats

from tests.observations.tables.reading.test_any_table import as_csv, as_workbook

KEYS = ("year", "unit", "sea_age")
SPREADS = [(), *((key,) for key in KEYS), ("unit", "sea_age"), ("sea_age", "year")]


def percentile(percent):
    return lambda median, log_sd: stats.lognorm.ppf(percent / 100, log_sd, scale=median)


def cv(median, log_sd):
    return stats.lognorm.std(log_sd) / stats.lognorm.mean(log_sd)


MEDIAN = percentile(50)
#: Each way to give the error: the headers, and their values from a median and its log sd.
ERRORS = {
    "log_sd": {"median": MEDIAN, "log_sd": lambda median, log_sd: log_sd},
    "cv": {"Estimate": MEDIAN, "CV": cv},
    "cv in percent": {"median": MEDIAN, "CV (%)": lambda *both: f"{100 * cv(*both):.14g}%"},
    "sd": {"median": MEDIAN, "sd": lambda median, log_sd: median * cv(median, log_sd)},
    "95%": {"2.5%": percentile(2.5), "50%": MEDIAN, "97.5%": percentile(97.5)},
    "90%": {"Median": MEDIAN, "5th": percentile(5), "95th": percentile(95)},
    "q": {"q05": percentile(5), "q50": MEDIAN, "q95": percentile(95)},
    "level": {"median": MEDIAN, "lower 80%": percentile(10), "upper 80%": percentile(90)},
    "mean": {"mean": lambda median, log_sd: stats.lognorm.mean(log_sd, scale=median), "cv": cv},
}


def laid_out(returns, spread, error, rows=1, extras=()):
    """The rows of a sheet. `extras` may have units, remarks, totals and footnote."""
    keys, columns = [key for key in KEYS if key not in spread], ERRORS[error]
    series = sorted({tuple(row) for row in returns[list(spread)].to_numpy().tolist()})
    cells = {}
    for row in returns.to_dict("records"):
        numbers = [of(row["median"], row["log_sd"]) for of in columns.values()]
        numbers = [n if isinstance(n, str) else float(f"{n:.14g}") for n in numbers]
        cells.setdefault(tuple(row[k] for k in keys), {})[tuple(row[k] for k in spread)] = numbers
    gap = [""] * len(columns)
    body = [[*at, *(n for s in series for n in own.get(s, gap))] for at, own in cells.items()]
    names = [[*map(str, labels), name] for labels in series for name in columns]
    header = [[*keys, *map(" ".join, names)]]
    if rows == 2 and spread:
        firsts = [" ".join(name[:-1]) * (k % len(columns) == 0) for k, name in enumerate(names)]
        header = [[""] * len(keys) + firsts, [*keys, *(name[-1] for name in names)]]
    if "totals" in extras:
        estimates = {len(keys) + k for k, name in enumerate(names) if columns[name[-1]] is MEDIAN}
        sums = [
            math.fsum(row[k] or 0 for row in body) if k in estimates else ""
            for k in range(1, len(body[0]))
        ]
        body.append(["Total", *sums])
    if "units" in extras:
        is_ratio = [name[-1].lower().startswith(("cv", "log")) for name in names]
        body.insert(0, [""] * len(keys) + ["" if each else "(fish)" for each in is_ratio])
    if "remarks" in extras:
        header = [[*row, "Remarks" * (row is header[-1])] for row in header]
        body = [[*row, "High water, 3 days lost" * (k == 1)] for k, row in enumerate(body)]
    return [*header, *body, *[["* Provisional"]] * ("footnote" in extras)]


def save(rows, folder, form):
    for old in folder.glob("returns.*"):
        old.unlink()
    if form == "workbook":
        (folder / "returns.xlsx").write_bytes(as_workbook(rows))
        return
    # Four decimals at least, or 1.125 could be over a thousand.
    mark = "," if form == ";" else "."
    text = [
        [f"{c:.13e}".replace(".", mark) if isinstance(c, float) else c for c in r] for r in rows
    ]
    (folder / "returns.csv").write_text(as_csv(text, form, "\n"), encoding="utf-8")


def assert_same(found, expected):
    pd.testing.assert_frame_equal(
        found.reset_index(drop=True), expected.reset_index(drop=True), rtol=1e-9, atol=0
    )
