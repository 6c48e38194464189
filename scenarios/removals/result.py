"""What the scenarios of WGBAST found, as tables and as text."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import attrs
import pandas as pd

from lifecycle import InputError
from scenarios.advice.results import with_status
from scenarios.advice.smolts import CHANCES, TARGET_NAMES
from scenarios.removals.tuning import LONGLINE_EFFORT
from scenarios.results.assessment.choices import fish_text
from scenarios.results.plain_text import aligned, percent, sentences
from scenarios.runs import folder
from scenarios.runs.files import write_files
from scenarios.runs.locks import locked


@attrs.frozen(eq=False, repr=False)
class WgbastScenarios:
    """Each river's risks under each scenario, from `wgbast_scenarios`.

    `write` saves `removals()` as removals.csv, `table()` as scenarios.csv, `smolt_risk()` as
    smolt_risk.csv and `summary()` as summary.txt.

    Attributes:
        advice_year: The year after the model's last, in which the removals meet their targets.
        status: That of the fit. Each table ends with it.
        notices: Sentences about the model, the smolt targets and any scenario that was left out.

    Example:
        >>> from scenarios import assess, example_inputs, wgbast_scenarios
        >>> assessment = assess(example_inputs("wgbast"))  # doctest: +SKIP
        >>> fish = {"removals": [2000, 5000], "trolling": [200, 400]}
        >>> found = wgbast_scenarios(assessment, **fish)  # doctest: +SKIP
        >>> table = found.table()  # doctest: +SKIP
    """

    advice_year: int
    status: str
    notices: tuple[str, ...]
    _removals: pd.DataFrame
    _smolt_risk: pd.DataFrame
    #: By river: the year of the smolts that the advice year's spawners give.
    _first_reached: Mapping[str, int]
    #: By origin: the fish that trolling hooks, and the factor of its rate.
    _trolling: Mapping[str, tuple[float, float]]

    def __repr__(self) -> str:
        return f"<WgbastScenarios: {len(self._removals)} for {self.advice_year}; {self.status}>"

    def removals(self) -> pd.DataFrame:
        """Each scenario's effort multiplier, and its median removal in all and by gear."""
        return with_status(self._removals, self.status)

    def smolt_risk(self) -> pd.DataFrame:
        """The probability that smolts exceed R_lim and R_MSY, by scenario, river and year."""
        return with_status(self._smolt_risk, self.status)

    def table(self, year: int | None = None) -> pd.DataFrame:
        """The same for one year: by default, that of the smolts from the advice year's spawners."""
        risk = self.smolt_risk()
        last = risk.groupby("unit")["year"].transform("max")
        wanted = risk["unit"].map(self._first_reached).clip(upper=last) if year is None else year
        if (rows := risk[risk["year"] == wanted]).empty:
            span = f"{risk['year'].min()} to {last.max()}"
            raise InputError(f"There are no smolts of {year!r}. Choose a year from {span}.")
        return rows.drop(columns="is_forecast").reset_index(drop=True)

    def summary(self) -> str:
        """The removals, the working group's table and what was assumed, as plain text."""
        sections = [
            [f"Status: {self.status}"],
            self._of_removals(),
            *map(self._of_target, CHANCES),
            ["What the scenarios assume", *sentences(self._assumed())],
            ["Notes", *sentences(self.notices)] * bool(self.notices),
        ]
        return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"

    def write(self, out: str | Path, *, overwrite: bool = False) -> None:
        """Save the tables and the summary, in a folder that holds no assessment."""
        with locked(out := Path(out).expanduser()):
            folder.check_for_forecast(out, overwrite)
            folder.remove(out, (*folder.FORECAST_FILES, *folder.OPTIONAL_FILES))
            contents = self.removals(), self.table(), self.smolt_risk(), self.summary()
            names = (*folder.SCENARIO_FILES, "smolt_risk.csv", "summary.txt")
            write_files(zip(names, contents, strict=True), out)

    def _of_removals(self) -> list[str]:
        rows = [["", "Multiplier", "Median", "5%", "95%"]]
        for number, row in enumerate(self._removals.itertuples(), start=1):
            multiplier = "" if pd.isna(row.multiplier) else f"{row.multiplier:.3g}"
            fish = map(fish_text, (row.removal, row.removal_q05, row.removal_q95))
            rows.append([f"{number:2}. {row.option}", multiplier, *fish])
        return [f"The scenarios, and the fish removed at sea in {self.advice_year}", *aligned(rows)]

    def _of_target(self, target: str) -> list[str]:
        rows = [["", "Year", *(str(number + 1) for number in range(len(self._removals)))]]
        for (river, year), own in self.table().groupby(["unit", "year"], sort=False):
            rows.append([str(river), str(year), *(percent(p)[:-1] for p in own[CHANCES[target]])])
        title = f"Probability (%) that smolts exceed {TARGET_NAMES[target]}, by scenario"
        return [title, *aligned(rows)]

    def _assumed(self) -> Iterator[str]:
        year = self.advice_year
        yield (
            f"Each river's year is that of the smolts from the spawners of {year}, or else the "
            "last that is forecast. smolt_risk.csv has every year."
        )
        yield (
            f"Offshore fishing changes from the winter of {year - 1} to {year}, and coastal and "
            f"river fishing from the summer of {year}. Driftnets and gillnets are closed. Rivers "
            "are fished as in the last fitted year, but for 'no fishing'."
        )
        yield (
            f"The multiplier scales the trapnet effort of {year - 1}, and a longline effort of "
            f"{LONGLINE_EFFORT}. That effort is then held, and not the catch."
        )
        each = (f"{f:.3g} for {n:,.0f} {origin} fish" for origin, (n, f) in self._trolling.items())
        yield (
            f"Trolling has the instantaneous rate of {year - 1}, times {' and '.join(each)}. Those "
            "are the medians hooked with no longlines."
        )
        yield (
            "The removal counts all fish hooked, and leaves out post-smolts and the units that "
            "are not modelled. Trapnets count a month later than in the fit, and trolling a month "
            "earlier."
        )
