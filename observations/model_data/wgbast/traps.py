"""The traps that count reared fish in the WGBAST model, and their priors."""

import re
import unicodedata
from collections.abc import Iterator

from lifecycle import Beta, InputError, Observation, Table, Total
from observations.likelihoods.traps import TrapCounts
from observations.model_data.wgbast.arithmetic import log_normal
from observations.model_data.wgbast.stocks import ADULT_AGES, Stocks, from_year, years_later

#: The priors of a trap's mean efficiency, and of how closely its years keep to that.
DAL_PRIORS = Beta(72.7, 197), log_normal(3.7, 15.7)
USUAL_PRIORS = Beta(2, 2), log_normal(10, 1)


def is_dal(trap: str) -> bool:
    """Whether a word of the name is Dal or Dalälven, in any case, with or without the dots."""
    plain = unicodedata.normalize("NFKD", trap).encode("ascii", "ignore").decode().lower()
    return any(re.fullmatch("dal((a|e|ae)lv(en)?)?", word) for word in re.findall("[a-z]+", plain))


def reared_traps(stocks: Stocks) -> Iterator[Total | Observation]:
    """A trap's river has a share of each cohort of its reared unit."""
    trials, first = stocks.inputs["trap_trials"], stocks.first_whole_year
    named: dict[str, str] = {}
    for trap, rows in stocks.inputs["reared_traps"].groupby("trap", sort=False):
        name, own = re.sub("[ /]", "_", trap.casefold()), rows.drop(columns="unit")
        if named.setdefault(name, trap) != trap:
            raise InputError(
                f"reared_traps has both {named[name]!r} and {trap!r}. Spell a trap in one way."
            )
        share = stocks.table("reared_traps", own, "share", 0.0)
        yield Total(
            f"{name}_returns",
            {f"returns_{age}sw": years_later(share, age) for age in ADULT_AGES},
            groups={rows["unit"].iloc[0]: trap},
            first_year=first,
        )
        tried = trials[trials["trap"] == trap]
        for _, trial in tried.groupby("trial"):
            stocks.table("trap_trials", trial, "marked")
        # A trial is left out with its year's count.
        pooled = tried[tried["year"] >= first].groupby("year")[["marked", "recaptured"]].sum()
        mean, concentration = DAL_PRIORS if is_dal(trap) else USUAL_PRIORS
        yield TrapCounts(
            f"{name}_returns",
            from_year(stocks.table("reared_traps", own, "count", trap=trap), first),
            name=f"{name}_trap",
            efficiency=mean,
            concentration=concentration,
            removed=stocks.table("reared_traps", own, "catch", 0.0),
            **{c: Table.by_year(pooled[c].to_dict()) for c in pooled if len(pooled)},
        )
