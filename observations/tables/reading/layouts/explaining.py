"""Say how the columns of a table were understood, where they are not simply ours."""

from collections.abc import Collection, Iterator

from lifecycle.errors import listed
from observations.tables.reading.cells import Cells
from observations.tables.reading.layouts.plan import Plan, is_in_fish, noun
from observations.tables.reading.layouts.uncertainty import Choice, width_in_sds
from observations.tables.reading.words.vocabulary import MEAN, SD, Vocabulary


def explanations(
    plan: Plan, choices: Collection[Choice], read: Collection[Cells], words: Vocabulary
) -> Iterator[str]:
    header, series = plan.header, [each for each in plan.series if not each.is_summary]
    labels = [each.labels for each in series if each.labels]
    used = {at: role for choice in choices for role, at in choice.columns.items()}
    renamed = {at: key for key, at in plan.keys.items()}
    renamed |= {at: str(role) for at, role in used.items() if not (labels or is_in_fish(role))}
    for at, name in renamed.items():
        if not words.own_header(header[at]):
            yield f"column {header[at]} was read as {name}"
    if labels:
        by = (
            f"{noun(key)} ({listed(dict.fromkeys(own[key] for own in labels), most=6)})"
            for key in labels[0]
        )
        yield f"this was read as a wide table, with columns by {' and '.join(by)}"
    yield from dict.fromkeys(filter(None, map(_conversions, choices)))
    for power in sorted({cells.power for cells in read} - {0}):
        scaled = dict.fromkeys(cells.header for cells in read if cells.power == power)
        yield f"by their unit, these were multiplied by {10**power:,}: {listed(scaled)}"
    if spare := {at for each in series for at in each.columns.values()} - used.keys():
        yield f"these were not used: {listed(header[at] for at in sorted(spare))}"
    yield from (f"column {header[at]} was left out as remarks" for at in plan.remarks)


def _conversions(choice: Choice) -> str:
    how = []
    if choice.tail is not None:
        low, high = (f"{percent:g}" for percent in (choice.tail, 100 - choice.tail))
        width = f"{width_in_sds(choice.tail):.3f}"
        how.append(f"percentiles {low} and {high} gave log_sd = ln(upper / lower) / {width}")
    if SD in choice.columns:
        how.append("an sd in fish gave cv = sd / estimate, and log_sd = sqrt(ln(1 + cv^2))")
    if MEAN in choice.columns:
        how.append("means gave median = mean / exp(log_sd^2 / 2)")
    return ", and ".join(how)
