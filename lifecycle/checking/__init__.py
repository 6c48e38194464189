"""The check that tells the author of a part whether the engine can rely on it."""

import pickle
from collections.abc import Callable
from typing import Any

from lifecycle.checking.data import check_data_draws, check_data_gradients, check_data_run
from lifecycle.checking.draws import check_draws
from lifecycle.checking.flows import check_catch, check_conservation, check_runs, check_units
from lifecycle.checking.gradients import check_gradients, check_traceable
from lifecycle.checking.observation_harness import Survey
from lifecycle.checking.part_harness import Bench
from lifecycle.checking.report import Fault, Finding, PartReport, explain
from lifecycle.checking.totals_and_tags import (
    check_tagging_draws,
    check_tagging_runs,
    check_total_runs,
)
from lifecycle.errors import ModelError
from lifecycle.graph.observation import Observation
from lifecycle.graph.parts import Fishery, Part
from lifecycle.graph.tagging import Tagging
from lifecycle.graph.totals import Total

DIFFERENTIABLE = "is differentiable"
SIMULATES = "simulates what it scores"


def check_part(
    part: Part | Observation | Total | Tagging, *, mixes_units: bool = False
) -> PartReport:
    """Try a part on few and many fish, with its rates across their range.

    The report says whether it conserves fish, is differentiable, simulates what it scores,
    keeps units apart and can be pickled, and whether a fishery takes the catch asked for.
    Print it to read the remedies; it is false if any check fails.

    Set `mixes_units` if one unit's fish are meant to affect another's, as when they compete.

    An observation is tried on data that it draws itself, for gradients, draws and pickling.
    A total has its weights tried, and a tagging its rates and the parts that it puts in.
    """
    if isinstance(part, Observation):
        return _check_observation(part)
    if isinstance(part, Total | Tagging):
        return _check_beside(part)
    if not isinstance(part, Part):
        raise ModelError(
            f"check_part takes a part with its rates, as in Survival('seals', survival=0.9), "
            f"or an observation, a total or a tagging, not {part!r}."
        )
    bench = Bench(part)
    checks: dict[str, Callable[[Bench], str]] = {
        "runs": check_runs,
        "conserves fish": check_conservation,
        DIFFERENTIABLE: check_gradients,
        SIMULATES: check_draws,
        "treats units alike": lambda bench: check_units(bench, mixes_units),
    }
    if isinstance(part, Fishery):
        checks["takes the catch asked for"] = check_catch

    # The other checks compile the flow, so they can say nothing until these two pass.
    found = {"runs": _try("runs", check_runs, bench)}
    if found["runs"].passed:
        traced = _try(DIFFERENTIABLE, check_traceable, bench)
        found |= {} if traced.passed else {DIFFERENTIABLE: traced}
    blocked = not all(finding.passed for finding in found.values())
    for name, check in checks.items():
        if name not in found:
            waiting = Finding(name, None, "Mend the failure first.")
            found[name] = waiting if blocked else _try(name, check, bench)
    findings = (*(found[name] for name in checks), _try("can be pickled", _check_pickle, part))
    return PartReport(f"{type(part).__name__} {part.name!r}", findings)


def _check_observation(observation: Observation) -> PartReport:
    survey = Survey(observation)
    runs = _try("runs", check_data_run, survey)
    others = [
        _try(name, check, survey) if runs.passed else Finding(name, None, "Mend the failure first.")
        for name, check in ((DIFFERENTIABLE, check_data_gradients), (SIMULATES, check_data_draws))
    ]
    findings = (runs, *others, _try("can be pickled", _check_pickle, observation))
    return PartReport(f"{type(observation).__name__} {observation.name!r}", findings)


def _check_beside(owner: Total | Tagging) -> PartReport:
    """Their arithmetic is the engine's, so only what their author gave can be wrong."""
    if isinstance(owner, Total):
        findings = [_try("runs", check_total_runs, owner)]
    else:
        findings = [_try("runs", check_tagging_runs, owner)]
        waiting = Finding(SIMULATES, None, "Mend the failure first.")
        findings += [_try(SIMULATES, check_tagging_draws, owner) if findings[0].passed else waiting]
        for part in owner.replacing:
            faults = " ".join(check_part(part).failures.values())
            findings.append(Finding(f"has a sound {part.name!r}", not faults, faults))
    findings.append(_try("can be pickled", _check_pickle, owner))
    return PartReport(f"{type(owner).__name__} {owner.name!r}", tuple(findings))


def _try(name: str, check: Callable[[Any], str], bench: Any) -> Finding:
    try:
        return Finding(name, True, check(bench))
    except Fault as fault:
        return Finding(name, False, str(fault))
    except Exception as error:  # The author's code may raise anything.
        return Finding(name, False, explain(error))


def _check_pickle(part: Any) -> str:
    try:
        pickle.loads(pickle.dumps(part))
    except Exception as error:
        raise Fault(
            f"It cannot be sent to another process ({error}). Define its class at the top level "
            "of a file, and keep lambdas and open files out of its fields."
        ) from None
    return ""
