"""A life cycle model: one value that simulates, gives its posterior and forecasts."""

import io
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import attrs
import networkx as nx
import numpy as np
import xarray as xr

from lifecycle.errors import ModelError, listed, require_known
from lifecycle.evaluation.closures import find_closures
from lifecycle.evaluation.engine import Engine
from lifecycle.graph.network import Network
from lifecycle.graph.observation import Observation
from lifecycle.graph.parts import Fishery, Part, Split, quantity_names
from lifecycle.graph.plan import make_plan
from lifecycle.graph.routes import Route
from lifecycle.graph.rules import HarvestRule
from lifecycle.graph.tagging import Tagging
from lifecycle.graph.totals import Total
from lifecycle.graph.validation import (
    check_network,
    check_observations,
    checked_units,
    checked_years,
)
from lifecycle.grid import as_names
from lifecycle.modes.projecting.course import Course
from lifecycle.modes.projecting.differences import Differences, same
from lifecycle.modes.projecting.edit import Edit
from lifecycle.modes.projecting.fitted_model import gives_stages, has_unknowns
from lifecycle.modes.projecting.future import Future
from lifecycle.modes.projection import Projection
from lifecycle.modes.runtime import Runtime
from lifecycle.modes.simulation import Simulation
from lifecycle.numerics.labels import warn_caller
from lifecycle.priors.rates import Rate
from lifecycle.table import Table, tables_in
from lifecycle.target import Target
from lifecycle.variants import editing, rerouting
from lifecycle.variants.excluded_data import exclude_data
from lifecycle.variants.leaving_out import leave_out, note_on
from lifecycle.variants.peeling import peeled, peeled_network
from lifecycle.variants.rate_change import RateChange

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Model:
    """Routes for some units and years, and the data on them. Every change returns a new model.

    Totals and tagged fish follow every change to the routes and rates, except at a part that a
    tagging skips or replaces. A model can be pickled for another process.

    Args:
        routes: The `Route` objects that make the life cycle.
        observations: Data, or plans for a simulation to fill. By default none.
        units: The names of the rivers or regions.
        years: Consecutive years.
        totals: Sums to report, each a `Total`. By default none.
        taggings: Tagged cohorts, each a `Tagging`. By default none.
        notes: Sentences that a reader of its results must be told. By default none.
        accounted_for: Selections of input tables that count as read, though the model holds only
            what follows from them, or leaves them out on purpose. By default none.

    Example:
        >>> from lifecycle import Beta, ByUnit, End, Model, Route
        >>> from observations import Abundance
        >>> from stages import Stocking, Survival
        >>> sea = Survival("sea", survival=ByUnit(Beta(2, 18)))
        >>> route = Route(Stocking("smolts", number=1000)).through(sea, End("adults"))
        >>> plan = [Abundance("adults", log_sd=0.2)]
        >>> model = Model([route], plan, units=["Tay", "Dee"], years=range(2001, 2011))
        >>> model.unknowns
        {'sea_survival': {'unit': ['Tay', 'Dee']}}
    """

    def __init__(
        self,
        routes: Iterable[Route],
        observations: Iterable[Observation] = (),
        *,
        units: Iterable[str],
        years: Iterable[int],
        totals: Iterable[Total] = (),
        taggings: Iterable[Tagging] = (),
        notes: Iterable[str] = (),
        accounted_for: Iterable[Table] = (),
    ) -> None:
        network = Network.empty(checked_units(units))
        network.lay(routes)
        editing.add_totals_and_tags(network, totals, taggings, notes)
        self._assemble(network, checked_years(years), tuple(observations), tuple(accounted_for))

    def _assemble(
        self,
        network: Network,
        years: range,
        observations: tuple[Observation, ...],
        unused: tuple[Table, ...],
        left_out: tuple[Observation, ...] = (),
    ) -> None:
        check_network(network)
        check_observations(observations)
        self._network, self._years = network, years
        #: The models that this is an edit of, nearest first: their state and their unknowns.
        self._ancestors: tuple[tuple[Any, ...], ...] = ()
        self._observations, self._excluded, self._left_out = observations, unused, left_out
        wanted = {name for each in observations for name in each.quantities}
        wanted |= {name for total in network.totals.values() for name in total.of}
        wanted |= {name.removeprefix(f"{tags}_") for name in wanted for tags in network.taggings}
        observed = [name for name, part in network.parts.items() if wanted & quantity_names(part)]
        engine = Engine(make_plan(network, years, observed), observations)
        if left_out:
            # That a fishery was closed is no measurement, so it holds without the data.
            known = find_closures(engine.plan, observations + left_out)
            engine.closures = attrs.evolve(known, recorded=engine.closures.recorded)
        self._runtime = Runtime(engine)

    def __getstate__(self) -> tuple[Any, ...]:
        return self._network, self._years, self._observations, self._excluded, self._left_out

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._assemble(*state)

    def __repr__(self) -> str:
        return (
            f"<Model: {len(self.units)} units, {self.years[0]} to {self.years[-1]}, "
            f"{len(self.parts)} parts, {self.size:,} unknowns>"
        )

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.draw().savefig(image, format="png")
        return image.getvalue()

    @property
    def size(self) -> int:
        """The number of unknowns that a sampler moves."""
        return self._runtime.fitting.coordinates.size

    @property
    def units(self) -> tuple[str, ...]:
        return tuple(self._network.graphs)

    @property
    def years(self) -> range:
        return self._years

    @property
    def parts(self) -> Mapping[str, Part]:
        return MappingProxyType(self._network.parts)

    @property
    def observations(self) -> tuple[Observation, ...]:
        return self._observations

    @property
    def totals(self) -> Mapping[str, Total]:
        return MappingProxyType(self._network.totals)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the results must be told, such as what a forecast assumes."""
        return self._network.notes

    @property
    def unknowns(self) -> dict[str, dict[str, list[Any]]]:
        """The name of each array of unknowns, with the labels of its axes."""
        return {label: grid.coords for label, grid in self._runtime.simulator.grids.items()}

    @property
    def estimated(self) -> list[str]:
        """The quantities that a fit summarises, and whose convergence it is judged by."""
        return list(self._runtime.estimated)

    def units_at(self, part: str) -> tuple[str, ...]:
        return self._network.units_at(self._network.part(part).name)

    def graph(self, unit: str) -> nx.MultiDiGraph:
        """A copy of a unit's graph. Nodes have a `part`; edges have an `output` and a `lag`."""
        self._network.known_units([unit])
        graph = nx.MultiDiGraph(unit=unit)
        graph.add_nodes_from((n, {"part": self.parts[n]}) for n in self._network.graphs[unit])
        for edge in self._network.edges(unit):
            graph.add_edge(edge.source, edge.target, output=edge.output, lag=edge.lag)
        return graph

    def draw(self, unit: str | None = None) -> "Figure":
        """A picture of one unit's graph, or of all units with the parts that they share.

        The figure is sized to fit its text. Fish move down it, and arrows that close a cycle go
        back up. An arrow names its swim, and the units or the key's group that alone take it. "to
        pass 2" and "from pass 2" pair the arrows of a fishery that a unit passes on several routes.
        """
        from lifecycle.drawing import draw

        return draw(self._network, self._observations, unit)

    def rows_read(self, table: str) -> set[int]:
        """The rows of an input table that the model reads, or was told to do without."""
        rows = set(self._runtime.contents.rows_read.get(table, ()))
        for data in self._excluded:
            if data.source is not None and data.source.table == table:
                rows |= data.rows_on(data.years, data.units)
        return rows

    def replace(self, name: str, part: Part) -> "Model":
        """Put another part in this one's place, under the same name.

        The new part brings its own delays, so the fish may then arrive in another year.
        """
        network = self._network.copy()
        editing.replace_part(network, name, part)
        return self._with(network)

    def insert(
        self,
        part: Part,
        *,
        after: str,
        output: str | None = None,
        units: Iterable[str] | None = None,
        leave_by: str | None = None,
        routes: Iterable[Route] = (),
        observations: Iterable[Observation] = (),
    ) -> "Model":
        """Put a part on the way out of `after`, for `units` or for all that pass there.

        If the new part has several outputs, the old way goes on from `leave_by`, and `routes`
        lead on from the others.

        It goes before any swim or `next_year` that follows, and may rename a start, which is named
        after the part before it. `output` picks among several ways out of `after`. For units that
        reach a fishery from different parts, insert it once for each, with the data in the last
        call.
        """
        network = self._network.copy()
        editing.insert_part(network, part, after, output, units, leave_by)
        network.lay(routes)
        return self._with(network, (*self._observations, *observations))

    def remove(
        self, name: str, *, units: Iterable[str] | None = None, with_data: bool = False
    ) -> "Model":
        """Let fish pass a part by. Data on it are refused as unused, unless `with_data` is set.

        The route keeps its timing. While other units still pass there, only the data of the units
        that left, and of their tagged cohorts, are excluded: totals over units stay, and shares
        among units are rescaled. Data on a sum of several parts are excluded whole.

        `name` may also be that of a `Total` or a `Tagging`. Remove those before a part they name.
        """
        network = self._network.copy()
        editing.remove_part(network, name, units)
        return self._after_dropping(network, with_data)

    def reroute(
        self,
        route: Route,
        *,
        observations: Iterable[Observation] = (),
        with_data: bool = False,
        new_timing: bool = False,
    ) -> "Model":
        """Send the route's units along it, in place of their old way between its two ends.

        Parts that they no longer reach are dropped for them, and data there are treated as by
        `remove`. A `next_year()` without a start takes the old way's. The fish must arrive in
        the same year as before, unless `new_timing` is set.

        A route without `units` is for all that pass its first part. It may pass a fishery that a
        unit passes on several routes, but cannot start there.
        """
        network = self._network.copy()
        rerouting.reroute(network, route, new_timing)
        return self._after_dropping(network, with_data, observations)

    def split(
        self,
        name: str,
        shares: Rate,
        routes: Mapping[str, Route],
        *,
        observations: Iterable[Observation] = (),
        with_data: bool = False,
        new_timing: bool = False,
    ) -> "Model":
        """Divide fish among routes that leave one part, in fixed or `Dirichlet` shares.

        `routes` are by the name of their share. One share may have none, and keeps the old way.
        The shares are reported as `<name>_shares`. The options are those of `reroute`.

        The routes have one origin and the same units. Fish that were on their way as the first year
        began keep the old way, or take the first route if every share has one. A start that another
        route states adds to them.
        """
        network = self._network.copy()
        rerouting.split(network, Split(name, shares=shares), routes, new_timing)
        return self._after_dropping(network, with_data, observations)

    def with_rate(self, name: str, rate: Rate | HarvestRule) -> "Model":
        """Change one rate or start, by the name that it has in the results.

        It reaches the rates of parts, observations and taggings, and the fields of priors and
        processes, such as `egg_to_smolt_survival_median`.

        `natural_mortality` is that of all legs, but for those that share one under another name.
        A fishery's harvest that is a number goes on into a forecast, in place of its recent catch.
        A `HarvestRule` is for the forecast alone.
        """
        network, change = self._network.copy(), RateChange(name, rate)
        change.in_network(network, self._runtime.engine.plan)
        observations = [change.in_fields(o, o.name) for o in self._observations]
        require_known(name, change.found, "The model has no rate")
        return self._with(network, observations)

    def with_observations(self, observations: Iterable[Observation]) -> "Model":
        """Add observations. One that has the name of an old one takes its place."""
        new = tuple(observations)
        check_observations(new)
        merged = {observation.name: observation for observation in (*self._observations, *new)}
        names = {observation.name for observation in new}
        left_out = [each for each in self._left_out if each.name not in names]
        return self._with(self._network, merged.values(), left_out=left_out)

    def without_data(
        self,
        name: str | Iterable[str],
        *,
        units: Iterable[str] | None = None,
        years: int | Iterable[int] | None = None,
    ) -> "Model":
        """Leave out the data of an observation or an input table, or those of some units or years.

        `name` may be a list. Their rows count as read, and a note says that they were left out.
        A forecast takes no recent catch or origins from them, but a fishery that they close stays
        closed in the fit.
        """
        units = None if units is None else as_names(units)
        years = None if years is None else [*years] if isinstance(years, Iterable) else [years]
        names, kept, changed = as_names(name), list(self._observations), list[Observation]()
        if not names:
            raise ModelError("Name the data to leave out: an observation or an input table.")
        for each in names:
            kept, lost = leave_out(kept, each, units, years)
            changed += lost
        fisheries = [part for part in self.parts.values() if isinstance(part, Fishery)]
        observed = {quantity for each in changed for quantity in each.quantities}
        of_catches = any(observed & quantity_names(part) for part in fisheries)
        network = self._network.copy()
        network.notes += (note_on(listed(names, most=4), units, years, of_catches),)
        return self._with(network, kept, [*tables_in(changed)], (*self._left_out, *changed))

    def adding(
        self,
        *,
        totals: Iterable[Total] = (),
        taggings: Iterable[Tagging] = (),
        notes: Iterable[str] = (),
        observations: Iterable[Observation] = (),
    ) -> "Model":
        """Add totals, tagged cohorts or notes, and any data on them."""
        network = self._network.copy()
        editing.add_totals_and_tags(network, totals, taggings, notes)
        return self._with(network, (*self._observations, *observations))

    def until(self, year: int) -> "Model":
        """The model as it stood in `year`: its data and tables of rates lose all later years.

        A lagged covariate keeps the values that were known by then. With a curve that has a
        `first_year`, the model cannot end before the year before that curve's first smolts.
        """
        if year not in self._years:
            raise ModelError(
                f"The model runs from {self.years[0]} to {self.years[-1]}, not {year}."
            )
        years = range(self._years.start, int(year) + 1)
        data = peeled((self._observations, self._excluded, self._left_out), year)
        return _assembled(peeled_network(self._network, year), years, *data)

    def simulate(self, given: Mapping[str, Any] | None = None, *, seed: int = 0) -> Simulation:
        """Draw every unknown but those `given`, and then the data.

        A value is a number, an array, a Table or a labelled array. Cells that it lacks, or that
        are NaN, are drawn: so the first year of a walk can be given alone.

        Drawn cells follow on from given ones, but are not conditioned on later years or other
        units. Give a `MultivariateWalk` its `<rate>_covariance`, since its prior is vague. The data
        have the gaps and closures of the model's own.

        A dictionary, Series, data frame or xarray array is matched by its labels, in which a year
        may be text or a date, and is the same along an axis that it lacks. An array, a list or a
        pandas object with only row numbers is read in the order of `unknowns`.
        """
        return self._runtime.simulator(given or {}, seed)

    def log_posterior(self, values: Mapping[str, Any]) -> float:
        """The log of prior times likelihood, as a density of the unknowns on their own scales.

        The values are read as by `simulate`, but may lack no cell.
        """
        return float(self._runtime.log_posterior(self._runtime.unknowns_in(values)))

    def log_likelihoods(self, draws: Mapping[str, xr.DataArray]) -> dict[str, xr.DataArray]:
        """Each datum's log-likelihood in each draw, by observation. NaN where there is no datum.

        `draws` is a posterior, or any labelled draws of the unknowns. A year's `Origins` are one
        datum, and so is one sample of ages. A likelihood that integrates a rate out over all years,
        as in the PFA models, has no such terms and is refused.
        """
        return self._runtime.log_likelihoods(draws)

    def target(self) -> Target:
        """The posterior as a sampler sees it, with its gradient."""
        return self._runtime.target

    def values_at(self, positions: np.ndarray, *, seed: int = 0) -> dict[str, xr.DataArray]:
        """Stages and rates at the target's positions, which are by chain, draw and coordinate."""
        *leading, size = positions.shape
        values = self._runtime.values_at(positions.reshape(-1, size), seed)
        axes = ["chain", "draw"][2 - len(leading) :]
        return {
            label: self._runtime.grids[label].label(value.reshape(*leading, -1), axes)
            for label, value in values.items()
        }

    def evaluate(self, quantity: str, draws: Mapping[str, xr.DataArray]) -> xr.DataArray:
        """Any quantity, such as a catch, in each of some labelled draws of the unknowns."""
        return self._runtime.evaluate(quantity, draws)

    def project(
        self,
        draws: Mapping[str, xr.DataArray],
        *,
        years: int,
        fisheries: Collection[str] = (),
        seed: int = 0,
        from_year: int | None = None,
    ) -> Projection:
        """Take each draw `years` further. Scenarios will set the catches of `fisheries`.

        Other fisheries go on by their `in_forecast`, or by a known harvest if they were given no
        `in_forecast`. If this is an edit of the model that was fitted, the past stays as it was
        fitted, and the edit starts in `from_year`: by default, the first year ahead.

        Draws in a plain dictionary are taken for a fit of the nearest model, among this one and
        those it was made from, whose unknowns and stages they match. With no stages among them, an
        edit that keeps every unknown cannot be told from the fitted model.
        """
        if isinstance(years, bool) or not isinstance(years, int | np.integer) or years < 1:
            raise ModelError(f"A forecast covers a whole number of years from 1, not {years!r}.")
        fitted = self._fitted_for(draws, from_year is not None)
        if fitted is self and from_year is not None:
            raise ModelError(
                "from_year is for an edit of the model that was fitted, and these draws seem to "
                "be of this very model. Give the posterior itself, or leave from_year out."
            )
        given = [n for n in fisheries if fitted is self or isinstance(fitted.parts.get(n), Fishery)]
        course = Course(fitted._runtime, int(years), given, keeps_known_rates=True)
        edit = None if fitted is self else Edit(course, self._runtime, from_year, fisheries)
        for notice in edit.notices() if edit else ():
            warn_caller(notice)
        return Projection(Future(course, draws, seed), edit)

    def _fitted_for(self, draws: Mapping[str, xr.DataArray], any_edit: bool = False) -> "Model":
        """The model whose past these draws are. It is this one, if theirs has the same past."""
        fitted = getattr(draws, "model", None)
        if not isinstance(fitted, Model):
            fitted = self._ancestor_for(draws)
        if fitted is self or (fitted.years, {*fitted.units}) != (self.years, {*self.units}):
            return self
        differences = Differences(fitted._runtime.engine.plan, self._runtime.engine.plan)
        if not (differences.bear_on_the_past or (any_edit and differences)):
            return self
        if not any(same(state[0].parts, fitted._network.parts) for state in self._ancestors):
            self._runtime.draws_in(draws)  # An unrelated model would run on its priors.
        return fitted

    def _ancestor_for(self, draws: Mapping[str, xr.DataArray]) -> "Model":
        """Plain draws do not name their model, but their unknowns and stages may show it."""
        if not self._ancestors:
            return self
        theirs = {label for *_, labels in self._ancestors for label in labels if label in draws}
        ancestors = (_assembled(*state[:-1]) for state in self._ancestors)
        possible = []
        for model in chain([self], ancestors):
            if theirs <= model._runtime.grids.keys() and has_unknowns(model._runtime, draws):
                if gives_stages(model._runtime, draws):
                    return model
                possible.append(model)
        return next(iter(possible), self)

    def _after_dropping(
        self, network: Network, with_data: bool, added: Iterable[Observation] = ()
    ) -> "Model":
        if not with_data:
            return self._with(network, (*self._observations, *added))
        kept, unused = exclude_data(self._network, network, self._observations)
        return self._with(network, (*kept, *added), unused)

    def _with(
        self,
        network: Network,
        observations: Iterable[Observation] | None = None,
        unused: Sequence[Table] = (),
        left_out: Iterable[Observation] | None = None,
    ) -> "Model":
        kept = self._observations if observations is None else tuple(observations)
        left_out = self._left_out if left_out is None else tuple(left_out)
        model = _assembled(network, self._years, kept, (*self._excluded, *unused), left_out)
        own = () if network is self._network else ((*self.__getstate__(), tuple(self.unknowns)),)
        model._ancestors = (*own, *self._ancestors)
        return model


def _assembled(*state: Any) -> Model:
    model = object.__new__(Model)
    model._assemble(*state)
    return model
