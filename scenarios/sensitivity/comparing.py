"""Running the variants that have not been run yet, and gathering them all."""

import sys
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from inference import Sampler
from lifecycle import InputError, Model
from observations import Inputs, read_inputs
from scenarios.advice.eggs import Count
from scenarios.advice.options import DEFAULT_PROBABILITY, DEFAULT_YEARS, Quotas, years_for
from scenarios.examples import is_example
from scenarios.models.catalogue import Builder
from scenarios.results.sensitivity import store
from scenarios.results.sensitivity.outcome import Outcome
from scenarios.runs.fingerprints import fingerprint, software_fingerprint
from scenarios.runs.jobs import Failure, check_executor, run_jobs
from scenarios.runs.locks import locked
from scenarios.sensitivity.result import Sensitivity
from scenarios.sensitivity.running import run_variant
from scenarios.sensitivity.settings import Settings
from scenarios.sensitivity.variants import build_variants, naming

Variants = Mapping[str, Model | str | Builder]


def compare_variants(
    data: str | Path | Inputs | Mapping[str, pd.DataFrame] | None,
    variants: Variants | Callable[[Inputs], Variants],
    *,
    out: str | Path | None = None,
    sampler: Sampler | None = None,
    seed: int = 0,
    quick: bool = False,
    simulate: int | None = None,
    from_priors: bool = False,
    given: Mapping[str, Any] | None = None,
    years: int | None = None,
    quotas: Quotas | None = None,
    count: Count = "spawners",
    probability: float = DEFAULT_PROBABILITY,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> Sensitivity:
    """Fit or simulate each variant, forecast it, and compare it with the first.

    A variant that fails does not stop the others: look at the result's `failures`.

    Args:
        data: The input tables, as for `assess`. None for models that hold their own data, which
            are then forecast without quotas or limits.
        variants: By name: models, names of ready-made ones, or functions of the inputs. Or a
            function of the inputs that returns such a dictionary. `cross` makes one from axes.
        out: A folder for the results. Variants that have finished there are not run again.
        sampler: By default, NUTS with two chains.
        seed: Used by every variant.
        quick: Make short runs, which are marked as drafts.
        simulate: In place of a fit, simulate this many histories, with parameters typical of the
            data and processes drawn afresh.
        from_priors: In a simulation, draw the parameters too.
        given: In a simulation, hold these unknowns at these values in each variant that has them.
        years: Years to forecast. By default 5, or 10 for the inputs of WGBAST.
        quotas: Tonnes to try, by quota.
        count: Whose eggs count towards a limit.
        probability: That of meeting the limits, which an advised quota must keep.
        executor: Any `concurrent.futures` executor. By default each variant has a new process.
        workers: How many of those processes run at once. By default, as the cores allow.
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
    )
    check_executor(executor, workers)
    if out is not None:
        store.check_folder(out := Path(out).expanduser())
    inputs = data if data is None or isinstance(data, Inputs) else read_inputs(data)
    if inputs is not None:
        inputs = attrs.evolve(inputs, synthetic=inputs.synthetic or is_example(inputs))
        settings = attrs.evolve(settings, years=years_for(inputs, years))
    models = build_variants(inputs, variants)
    settings.check(models, inputs)
    keys = _fingerprints(models, inputs, settings)

    def tell(line: str) -> None:
        if progress:
            print(line, file=sys.stderr, flush=True)

    with locked(out):
        ended: dict[str, Outcome | Failure] = {}
        for key in keys.values():
            if out is not None and (outcome := store.kept(out, key)):
                ended[key] = outcome
        reused = tuple(name for name, key in keys.items() if key in ended)
        waiting = {key: name for name, key in keys.items() if key not in ended}
        tell(f"Variants: {len(waiting)} to run, {len(reused)} kept from an earlier run.")
        jobs = {
            k: partial(run_variant, models[name], inputs, settings) for k, name in waiting.items()
        }
        running = run_jobs(jobs, executor=executor, workers=workers, cores_each=settings.cores)
        with closing(running):
            for number, (key, result) in enumerate(running, start=1):
                ended[key], failed = result, isinstance(result, Failure)
                if out is not None and not failed:
                    store.keep(out, key, result)
                status = f"failed. {result.reason}" if failed else result.status
                tell(f"{number} of {len(jobs)}, {waiting[key]}: {status}")

        results = {name: ended[key] for name, key in keys.items()}
        found = Sensitivity(
            keys,
            {name: each for name, each in results.items() if isinstance(each, Outcome)},
            {name: each.reason for name, each in results.items() if isinstance(each, Failure)},
            reused,
        )
        if out is not None:
            found.write(out)
    return found


def _fingerprints(
    models: Mapping[str, Model], inputs: Inputs | None, settings: Settings
) -> dict[str, str]:
    data = None if inputs is None else (inputs.fingerprint, inputs.synthetic)
    keys = {}
    for name, model in models.items():
        with naming(name):
            try:
                keys[name] = fingerprint([software_fingerprint(), data, settings, model])
            except (TypeError, RecursionError) as error:
                raise InputError(
                    f"It cannot be sent to a worker ({error}). Your own parts and sampler must "
                    "not hold an open file, a lock or a connection: give them plain values."
                ) from None
    return keys
