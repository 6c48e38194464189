"""One variant's job: fit or simulate it, forecast it, and reduce it to an outcome."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from inference import Posterior, fit
from inference.posterior import worst_of
from inference.statistics.summaries import as_table, moments_and_quantiles
from lifecycle import Model
from lifecycle.analyses.rebuilding import rebuilt
from lifecycle.evaluation.years_ahead import says_only_its_rate
from observations import Inputs
from scenarios.advice import Forecast, forecast, stock_status
from scenarios.advice.results import lowest_option, rows_of
from scenarios.advice.smolts import CHANCES
from scenarios.results.sensitivity.outcome import COLUMNS, MANAGEMENT, Variant, data_fingerprint
from scenarios.runs.outcomes import Columns, as_columns, joint_status
from scenarios.runs.samplers import refit_sampler
from scenarios.sensitivity.loo import leave_one_out
from scenarios.sensitivity.settings import Settings
from scenarios.simulation.parameters import typical_parameters

RISK = "probability_of_meeting_limit"

Draws = Mapping[str, xr.DataArray]


def run_variant(model: Model, inputs: Inputs | None, settings: Settings) -> Variant:
    flags = ["synthetic data"] if inputs is not None and inputs.synthetic else []
    if settings.simulate is not None:
        columns, notices = _tables(model, _histories(model, settings), inputs, settings)
        return Variant(columns=columns, status=joint_status(["simulated", *flags]), remarks=notices)
    posterior = fit(model, refit_sampler(settings.sampler, settings.quick), seed=settings.seed)
    columns, notices = _tables(model, posterior, inputs, settings)
    scores, unscored = leave_one_out(posterior)
    # The evidence is then also of a covariate's values, which other variants need not fit.
    has_own_data = bool(model._runtime.contents.measured)
    return Variant(
        columns=columns,
        status=joint_status(flags + ["draft"] * settings.quick, converged=posterior.converged),
        remarks=[*_convergence(posterior), *notices, *unscored],
        data=data_fingerprint(model),
        scores=scores,
        log_evidence=None if has_own_data else posterior.log_evidence,
        log_evidence_error=None if has_own_data else posterior.log_evidence_error,
    )


def _histories(model: Model, settings: Settings) -> Draws:
    """Simulations, laid out as one chain. Every variant has the same random numbers."""
    held = {} if settings.from_priors else typical_parameters(model)
    held |= {label: value for label, value in settings.given.items() if label in model.unknowns}
    seeds = np.random.default_rng(settings.seed).integers(2**62, size=settings.simulate or 0)
    stacks: dict[str, np.ndarray] = {}
    for number, seed in enumerate(seeds):
        run = model.simulate(held, seed=int(seed))
        for label in dict.fromkeys([*model._runtime.stored, *model.unknowns]):
            if label in run.values:
                if not number:
                    stacks[label] = np.empty((1, len(seeds), *run[label].shape))
                stacks[label][0, number] = run[label].values
    return {
        label: xr.DataArray(stack, run[label].coords, ("chain", "draw", *run[label].dims))
        for label, stack in stacks.items()
    }


def _tables(
    model: Model, draws: Draws, inputs: Inputs | None, settings: Settings
) -> tuple[Columns, list[str]]:
    """The rows of the tidy table, and the forecast's notices."""
    estimates = _quantiles({label: draws[label] for label in model.estimated if label in draws})
    if inputs is None and settings.hold is None:
        model = rebuilt(model, _at_its_known_rate)
    found = forecast(model, draws, inputs, seed=settings.seed, **settings.of_forecast)
    future = _with_options(rows_of(found.quantiles(), lowest_option(found)), found)
    past = stock_status(model, draws, inputs, settings.count, limits=settings.limits)
    advice = found.advice(settings.probability).drop(columns="probability")
    names = {"management_unit": "unit", "probability": "value", "tonnes": "value"}
    of_advice = {"quota": "quantity", "advice": "note", "option": MANAGEMENT}
    pieces = [
        estimates.assign(kind="estimate"),
        future.rename(columns={"q50": "value"}).assign(kind="forecast"),
        past.rename(columns=names).assign(kind="risk", quantity=RISK),
        _with_options(found.risk(), found).rename(columns=names).assign(kind="risk", quantity=RISK),
        _smolt_risks(found),
        advice.rename(columns=names | of_advice).assign(kind="advice"),
    ]
    notices = list(found.notices)
    if len(found.shortfall()):
        notices.append("In some draws of the forecast a catch exceeds the fish that are there.")
    table = pd.concat([piece for piece in pieces if len(piece)])
    return as_columns(table, COLUMNS | ({MANAGEMENT: str} if found.options else {})), notices


def _at_its_known_rate(part: Any) -> Any:
    """As in `Model.project`."""
    return attrs.evolve(part, in_forecast="same process") if says_only_its_rate(part) else part


def _smolt_risks(found: Forecast) -> pd.DataFrame:
    """The fitted years are the same under every option, so they are given once, with none."""
    risk = _with_options(found.smolt_risk(), found)
    risk.loc[~risk["is_forecast"].astype(bool), ["option", MANAGEMENT]] = ""
    keys = ["unit", "year", "option", MANAGEMENT]
    rows = risk.drop_duplicates(keys).melt(keys, list(CHANCES.values()), "quantity")
    return rows.assign(kind="risk")


def _quantiles(draws: Draws) -> pd.DataFrame:
    table = as_table({label: moments_and_quantiles(array) for label, array in draws.items()})
    return table.rename(columns={"q50": "value"})


def _with_options(table: pd.DataFrame, found: Forecast) -> pd.DataFrame:
    """Here `option` is the catch option."""
    quotas, managed = list(found.quotas), table["option"] if found.options else ""
    options = [
        ", ".join(f"{quota}={tonnes:.10g}" for quota, tonnes in zip(quotas, row, strict=True))
        for row in table[quotas].to_numpy()
    ]
    return table.drop(columns=quotas).assign(option=options, **{MANAGEMENT: managed})


def _convergence(posterior: Posterior) -> list[str]:
    cells, facts = posterior.convergence, []
    if len(cells):
        facts.append(worst_of(cells).against_targets())
    return [*facts, *posterior.problems, *posterior.notes]
