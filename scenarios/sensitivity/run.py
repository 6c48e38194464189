"""A comparison's jobs: one for each variant, and for each of its peels."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from inference import Sampler
from lifecycle import InputError, Model
from observations import Inputs, read_inputs
from scenarios.advice.eggs import Count
from scenarios.advice.given_limits import GivenLimits
from scenarios.advice.management.option import Options, read_once
from scenarios.advice.options import DEFAULT_PROBABILITY, DEFAULT_YEARS, Hold, Quotas, years_for
from scenarios.examples import is_example
from scenarios.models.catalogue import Builder
from scenarios.results.display.names import unit_names
from scenarios.results.sensitivity.result import STORE
from scenarios.runs.refits import Job, Refits, on_stderr
from scenarios.runs.samplers import refit_sampler
from scenarios.sensitivity.job import run_variant
from scenarios.sensitivity.peels import Key, by_variant, peel_jobs
from scenarios.sensitivity.result import Sensitivity
from scenarios.sensitivity.settings import Settings
from scenarios.sensitivity.variants import Rebuilder, build_variants

Variants = Mapping[str, Model | str | Builder]


def compare_variants(
    data: str | Path | Inputs | Mapping[str, pd.DataFrame] | None,
    variants: Variants | Callable[[Inputs], Variants],
    *,
    out: str | Path | None = None,
    sampler: Sampler | None = None,
    seed: int = 0,
    quick: bool = False,
    peels: int | None = None,
    simulate: int | None = None,
    from_priors: bool = False,
    given: Mapping[str, Any] | None = None,
    years: int | None = None,
    quotas: Quotas | None = None,
    count: Count = "spawners",
    probability: float = DEFAULT_PROBABILITY,
    hold: Hold = None,
    options: Options = None,
    limits: GivenLimits = None,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> Sensitivity:
    """Fit or simulate each variant, forecast it, and compare it with the first.

    A variant that fails does not stop the others: look at the result's `failures`.

    Every variant is built and checked before the first runs. It is known by a fingerprint of its
    model, data, sampler, seed, forecast options and software, and not by its name.

    Lambdas and your own classes are sent to the workers, and a script needs no `__main__` guard.
    For Dask, give `executor=client.get_executor(pure=False)`. An executor that forks is refused,
    since JAX can hang after a fork. A killed worker fails only its own variant, but a
    `ProcessPoolExecutor` then fails all that have not finished.

    Args:
        data: The input tables, as for `assess`. None for models that hold their own data, which
            are then forecast without quotas.
        variants: By name: models, names of ready-made ones, or functions of the inputs. Or a
            function of the inputs that returns such a dictionary. `cross` makes one from axes.
        out: A folder for the results. Variants that have finished there are not run again.
        sampler: By default, that of `fit`, with two chains.
        seed: Used by every variant.
        quick: Make short runs, which are marked as drafts.
        peels: Also fit each variant without its last 1 to this many years, and rank the variants
            by their forecasts of those years. A function is called again with each peel's tables.
        simulate: In place of a fit, simulate this many histories, with parameters typical of the
            data and processes drawn afresh.
        from_priors: In a simulation, draw the parameters too.
        given: In a simulation, hold these unknowns at these values in each variant that has them.
        years: Years to forecast. By default 5, or 10 for the inputs of WGBAST.
        quotas: Tonnes to try, by quota.
        count: Whose eggs count towards a limit.
        probability: That of meeting the limits, which an advised quota must keep.
        hold: Whether fisheries that go on as in recent years keep their "rate" or "catch".
        options: Management options, as for `forecast`. Every variant must be able to take them.
        limits: Conservation limits in eggs, by unit, in place of those of the data.
        executor: Any `concurrent.futures` executor. By default each variant has a new process.
        workers: How many of those processes run at once. By default half the cores, or all
            for models of up to 3,000 unknowns that need no dense metric.
        progress: Say on standard error when each variant ends.
    """
    settings = Settings(
        sampler=sampler,
        seed=seed,
        quick=bool(quick),
        simulate=simulate,
        from_priors=bool(from_priors),
        given={} if given is None else given,
        years=DEFAULT_YEARS if years is None else years,
        quotas=quotas,
        count=count,
        probability=probability,
        hold=hold,
        options=read_once(options),
        limits=limits,
    )
    if peels is not None and simulate is not None:
        raise InputError("A simulation fits nothing, so leave out --peels (in Python, peels=).")
    refits = Refits(STORE, out, executor, workers, on_stderr(progress))
    inputs = data if data is None or isinstance(data, Inputs) else read_inputs(data)
    if inputs is not None:
        inputs = attrs.evolve(inputs, synthetic=inputs.synthetic or is_example(inputs))
        settings = attrs.evolve(settings, years=years_for(inputs, years))
    models = build_variants(inputs, variants)
    settings.check(models, inputs)
    # Only what the tables hold counts, and not where they were read from.
    tables = None if inputs is None else (inputs.fingerprint, inputs.synthetic)
    shared = [tables, settings.contents]
    job = partial(run_variant, inputs=inputs, settings=settings)
    jobs: dict[Key, Job] = {
        (name, None): Job(f"variant {name!r}", partial(job, model), [*shared, model], model)
        for name, model in models.items()
    }
    if peels is not None:
        jobs |= peel_jobs(models, peels, inputs, Rebuilder(variants), settings)
    with refits.run(jobs, refit_sampler(sampler, quick)) as batch:
        units = [unit for model in models.values() for unit in model.units]
        names = {} if inputs is None else unit_names(inputs["units"], units)
        found = Sensitivity(*by_variant(batch, peels is not None), unit_names=names)
        if out is not None:
            found.write(out)
    return found
