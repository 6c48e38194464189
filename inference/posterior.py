"""The draws of a fit, labelled by quantity, unit and year."""

import html
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from inference.options import check_seed, whole_number
from inference.statistics.convergence import MAX_R_HAT, MIN_ESS
from inference.statistics.correlations import correlation_table
from inference.statistics.layout import Layout
from inference.statistics.stopping import Convergence, growth_needed
from inference.statistics.summaries import as_table, convergence_of, moments_and_quantiles
from inference.storage.arviz_export import data_groups, import_arviz
from inference.storage.fit_file import StoredFit, fit_groups, read_fit, write_fit
from inference.storage.provenance import Provenance
from inference.storage.same_model import model_facts, model_that_made
from lifecycle import InputError, Model, ModelError
from lifecycle.numerics.labels import warn_caller

if TYPE_CHECKING:
    from arviz import InferenceData


class _NoSuchQuantity(ModelError, KeyError):
    """A refusal for the user, and the error that a mapping owes to its callers."""

    __str__ = ModelError.__str__


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Posterior(Mapping[str, xr.DataArray]):
    """Draws by quantity, each with the axes chain, draw and, where it varies, year and unit.

    `fit` and `load_posterior` make one. It lists the stages and rates. A loss, such as
    `posterior["west_greenland_catch"]`, is worked out from them when it is asked for.

    Attributes:
        model: The `Model` that was fitted.
        provenance: The seed, settings, versions and input tables.
        stats: The sampler's values, by chain and draw.
        notes: The sampler's remarks, which do not condemn the fit as its `problems` do.
        layout: Whether each `chain` is a Markov chain, an ensemble or a run of particles.
        log_evidence: The log marginal likelihood, or None unless the sampler gave it.
        log_evidence_error: Its Monte Carlo standard error, likewise.

    Example:
        >>> from scenarios import load_assessment
        >>> posterior = load_assessment("results").posterior  # doctest: +SKIP
        >>> medians = posterior["smolts"].median(["chain", "draw"])  # doctest: +SKIP
        >>> table = posterior.summary("post_smolt_survival")  # doctest: +SKIP
    """

    model: Model
    _draws: Mapping[str, xr.DataArray]
    _convergence: Mapping[str, xr.DataArray]
    provenance: Provenance
    stats: Mapping[str, np.ndarray] = attrs.field(factory=dict)
    _sampler_problems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    layout: Layout = Layout()
    log_evidence: float | None = None
    log_evidence_error: float | None = None

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __getitem__(self, quantity: str) -> xr.DataArray:
        if quantity in self._draws:
            return self._draws[quantity]
        try:
            return self.model.evaluate(quantity, self._draws)
        except ModelError as error:
            raise _NoSuchQuantity(str(error)) from None

    def __contains__(self, quantity: object) -> bool:
        return quantity in self._draws

    def __iter__(self) -> Iterator[str]:
        return iter(self._draws)

    def __len__(self) -> int:
        return len(self._draws)

    def __repr__(self) -> str:
        chains, draws = self.shape
        return f"<Posterior: {len(self)} quantities, {chains} x {draws:,} draws; {self.status}>"

    def _repr_html_(self) -> str:
        """The status, and each quantity in its last year."""
        last_years = {
            quantity: draws.isel(year=[-1]) if "year" in draws.dims else draws
            for quantity, draws in self._draws.items()
            if quantity in self._convergence
        }
        table = as_table({name: moments_and_quantiles(draws) for name, draws in last_years.items()})
        table = table.merge(self._judged, how="left", on=["quantity", "unit", "year"])
        shown = table.drop(columns=["q25", "q75"]).astype({"year": object})
        lines = [repr(self)[1:-1], *self.problems, "Last years only: summary() gives them all."]
        text = "".join(f"<p>{html.escape(line)}</p>" for line in lines)
        return text + shown.fillna({"unit": "", "year": ""}).to_html(
            index=False, max_rows=60, float_format="{:.4g}".format, na_rep=""
        )

    @property
    def shape(self) -> tuple[int, int]:
        """The number of chains, and of draws in each."""
        chains, draws, *_ = next(iter(self._draws.values())).shape
        return chains, draws

    @property
    def converged(self) -> bool:
        return not self.problems

    @property
    def status(self) -> str:
        """Any of 'draft', 'not converged' and 'synthetic data', or else 'converged'."""
        flags = {
            "draft": self.provenance.draft,
            "not converged": not self.converged,
            "synthetic data": self.provenance.synthetic,
        }
        return "; ".join(flag for flag, raised in flags.items() if raised) or "converged"

    @cached_property
    def problems(self) -> tuple[str, ...]:
        """Why the fit is not to be trusted, in sentences. A converged fit has none."""
        cells = self.convergence
        missed = cells[misses_targets(cells)]
        if missed.empty:
            return self._sampler_problems
        worst = self.worst(min(3, missed["quantity"].nunique()))
        return (
            f"{len(missed):,} of {len(cells):,} estimates miss the targets of ESS {MIN_ESS} and "
            f"R-hat {MAX_R_HAT}. Worst: {'; '.join(map(_describe, worst.itertuples()))}.",
            *self._sampler_problems,
        )

    @property
    def convergence(self) -> pd.DataFrame:
        """Both ESS and R-hat of every estimate, but for those that are the same in all draws."""
        return self._judged.copy()

    @cached_property
    def _judged(self) -> pd.DataFrame:
        return as_table(self._convergence).dropna(subset="ess_bulk", ignore_index=True)

    def worst(self, count: int = 5) -> pd.DataFrame:
        """The quantities that are furthest from converging, each at its worst unit and year."""
        cells = self._judged
        shortfall = growth_needed(_least_ess(cells).to_numpy(), cells["r_hat"].to_numpy())
        ranked = cells.iloc[np.argsort(-shortfall, kind="stable")]
        return ranked.drop_duplicates("quantity", ignore_index=True).head(count)

    def summary(self, quantities: str | Iterable[str] | None = None) -> pd.DataFrame:
        """Mean, sd, quantiles, bulk and tail ESS and R-hat for each quantity, unit and year."""
        if quantities is None:
            quantities = self._convergence
        statistics = {}
        for quantity in [quantities] if isinstance(quantities, str) else quantities:
            draws, judged = self[quantity], self._convergence.get(quantity)
            judged = convergence_of(draws, self.layout) if judged is None else judged
            statistics[quantity] = xr.concat([moments_and_quantiles(draws), judged], "statistic")
        if not statistics:
            raise InputError("Name at least one quantity to summarise, or give None for all.")
        return as_table(statistics)

    def correlations(self) -> pd.DataFrame:
        """For each rate whose units walk together, the correlation of each pair's yearly steps."""
        return correlation_table(self._draws)

    def save(self, path: str | Path) -> None:
        """Write a netCDF file that `load_posterior` and ArviZ open."""
        model = self.model
        facts = {
            "problems": self.problems,
            "sampler_problems": self._sampler_problems,
            "notes": self.notes,
            "layout": attrs.asdict(self.layout),
            "log_evidence": self.log_evidence,
            "log_evidence_error": self.log_evidence_error,
            **model_facts(model, self),
        }
        stored = StoredFit(self.provenance, self._draws, self.stats, self._convergence, facts)
        write_fit(Path(path).expanduser(), stored, self.status, model.years, model.units)

    def to_arviz(self, *, thin: int = 1, seed: int = 0) -> "InferenceData":
        """What `save` writes, with the log-likelihood, the data and a replicate from each draw.

        It serves ArviZ's `loo`, `waic`, `compare`, `loo_pit` and `plot_ppc`. Missing values and
        closed fisheries are left out, and a composition is one term of the log-likelihood.

        - `log_likelihood` has one variable, `all_data`, along `datum`, with labels such as
          "smolts_observed, Tay, 2001". Each observation's part is a coordinate under its name. A
          term that is the same in every draw is exact, though ArviZ gives it an infinite k.
        - `observed_data` and `posterior_predictive` have a variable for each observation, along
          `<name>_datum`, labelled by `<name>_unit`, `<name>_category` and `<name>_year`. A space in
          a name becomes an underscore.

        Each datum takes 12 bytes a draw, and ArviZ makes copies.

        Args:
            thin: Keep one in this many draws of each chain, to save memory and time.
            seed: Fixes the replicates.
        """
        whole_number("to_arviz", "thin", thin, least=1, most=self.shape[1])
        check_seed(seed)
        if self.provenance.draft or not self.converged:
            warn_caller(f"ArviZ's tables and plots will not show the fit's status: {self.status}.")
        draws = {name: each[:, ::thin] for name, each in self._draws.items()}
        stats = {name: each[:, ::thin] for name, each in self.stats.items()}
        model, status = self.model, {"status": self.status}
        plain = StoredFit(self.provenance, draws, stats, convergence={}, facts={})
        groups = fit_groups(plain, model.years, model.units) | data_groups(model, draws, int(seed))
        marked = {name: group.assign_attrs(status) for name, group in groups.items() if group}
        return import_arviz().InferenceData(attrs=status, **marked)


def load_posterior(path: str | Path, model: Model) -> Posterior:
    """Open a saved fit of this model."""
    path = Path(path).expanduser()
    return posterior_from_file(path, read_fit(path), model)


def posterior_from_file(path: Path, stored: StoredFit, model: Model) -> Posterior:
    """`load_posterior`, for a caller that read the file first to learn which model it needs."""
    return Posterior(
        model=model_that_made(path, model, stored),
        draws=stored.draws,
        convergence=stored.convergence,
        provenance=stored.provenance,
        stats=stored.stats,
        sampler_problems=tuple(stored.facts["sampler_problems"]),
        notes=tuple(stored.facts["notes"]),
        layout=Layout(**stored.facts["layout"]),
        log_evidence=stored.facts["log_evidence"],
        log_evidence_error=stored.facts["log_evidence_error"],
    )


def misses_targets(cells: pd.DataFrame) -> pd.Series:
    return ~((_least_ess(cells) >= MIN_ESS) & (cells["r_hat"] <= MAX_R_HAT))


def worst_of(cells: pd.DataFrame) -> Convergence:
    """The worst of each statistic, among rows of `Posterior.convergence`."""
    return Convergence(cells["ess_bulk"].min(), cells["r_hat"].max(), cells["ess_tail"].min())


def _least_ess(cells: pd.DataFrame) -> pd.Series:
    """A fit that was stored without a tail ESS keeps the verdict that it had."""
    return cells.filter(["ess_bulk", "ess_tail"]).min(axis=1)


def _describe(cell: Any) -> str:
    unit = "" if pd.isna(cell.unit) else f" for {cell.unit}"
    year = "" if pd.isna(cell.year) else f" in {cell.year}"
    return f"{cell.quantity}{unit}{year} ({Convergence(cell.ess_bulk, cell.r_hat, cell.ess_tail)})"
