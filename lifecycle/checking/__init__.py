"""The check that tells the author of a part whether the engine can rely on it."""

import pickle
from collections.abc import Callable, Mapping
from typing import Any

from lifecycle.checking.data import check_data_draws, check_data_gradients, check_data_run
from lifecycle.checking.draws import check_draws
from lifecycle.checking.flows import check_balance, check_catch, check_runs, check_units
from lifecycle.checking.gradients import check_gradients, check_traceable
from lifecycle.checking.moving import MovingHarness, check_order
from lifecycle.checking.observation_harness import ObservationHarness
from lifecycle.checking.part_harness import PartHarness
from lifecycle.checking.report import Fault, Finding, PartReport, explain
from lifecycle.checking.totals_and_tags import check_tagging_runs, check_total_runs
from lifecycle.errors import ModelError
from lifecycle.graph.movement import moves_fish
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
    A part that `moves_fish` is tried on all its units together, and must conserve their total.

    An observation is tried on data that it draws itself, for gradients, draws and pickling.
    A total has its weights tried, and a tagging its rates and the parts that it puts in.

    The report's `failures` has each message by the name of its check. A part is tried with 0, 1e-6,
    7.3, 1,000 and 1e9 fish. A proportion runs from 0 to 1. A positive rate runs from a hundredth to
    ten times its own value, and is also 0 in a fishery. An observation draws its data for about
    1,000 fish, with its unknowns at their typical values. The check has limits:

    - It misses a jump in `flow` that lies between its trials.
    - It compares 20,000 draws with the density, at the part's own rates, and passes a gap of up to
      2 percentage points between their cumulative distributions.
    - It does not test the normalising term of a joint prior, such as a walk, or of a `joint`
      observation, whose centre and spread it tests. With `normalised = False` it tests the shape
      alone.
    - It tries an observation's gradients with 1e-6 to 1e9 fish, never with none, and only by the
      rates that have a prior. It tries `distribution`, and not `marginal`.
    - Two built-in observations fail it: a `Share` with `both_ways`, which is no density of its
      data, and a `Counter` of a few fish, whose lognormal is then too rough.
    """
    if isinstance(part, Observation):
        later = {DIFFERENTIABLE: check_data_gradients, SIMULATES: check_data_draws}
        findings = _in_turn(ObservationHarness(part), check_data_run, later)
    # The arithmetic of totals and tags is the engine's, so only what was given can be wrong.
    elif isinstance(part, Total):
        findings = _in_turn(part, check_total_runs, {})
    elif isinstance(part, Tagging):
        findings = _in_turn(PartHarness(part), check_tagging_runs, {SIMULATES: check_draws})  # type: ignore[arg-type]
        for other in part.replacing:
            faults = " ".join(check_part(other).failures.values())
            findings.append(Finding(f"has a sound {other.name!r}", not faults, faults))
    elif isinstance(part, Part):
        harness = MovingHarness(part) if moves_fish(part) else PartHarness(part)
        findings = _check_flow(harness, mixes_units)
    else:
        raise ModelError(
            f"check_part takes a part with its rates, as in Survival('seals', survival=0.9), "
            f"or an observation, a total or a tagging, not {part!r}."
        )
    findings.append(_try("can be pickled", _check_pickle, part))
    return PartReport(f"{type(part).__name__} {part.name!r}", tuple(findings))


def _check_flow(harness: PartHarness, mixes_units: bool) -> list[Finding]:
    checks: dict[str, Callable[[PartHarness], str]] = {
        "conserves fish": check_balance,
        DIFFERENTIABLE: check_gradients,
        SIMULATES: check_draws,
        "treats units alike": lambda harness: check_units(harness, mixes_units),
    }
    if isinstance(harness, MovingHarness):
        checks["treats units alike"] = check_order
    if isinstance(harness.part, Fishery):
        checks["takes the catch asked for"] = check_catch
    # The other checks compile the flow, so they can say nothing until these two pass.
    runs, traced = _in_turn(harness, check_runs, {DIFFERENTIABLE: check_traceable})
    if traced.passed:
        return [runs, *(_try(name, check, harness) for name, check in checks.items())]
    return [runs, *(traced if name == DIFFERENTIABLE else _waiting(name) for name in checks)]


def _in_turn(harness: Any, runs: Callable[[Any], str], later: Mapping[str, Any]) -> list[Finding]:
    """The `later` checks wait for the first to pass."""
    first = _try("runs", runs, harness)
    rest = [_try(n, check, harness) if first.passed else _waiting(n) for n, check in later.items()]
    return [first, *rest]


def _waiting(name: str) -> Finding:
    return Finding(name, None, "Mend the failure first.")


def _try(name: str, check: Callable[[Any], str], harness: Any) -> Finding:
    try:
        return Finding(name, True, check(harness))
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
