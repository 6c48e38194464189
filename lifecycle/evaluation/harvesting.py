"""One year of a fishery in a forecast: by its rate, a catch or a rule, and then as changed."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from lifecycle.graph.parts import Fishery
from lifecycle.graph.plan import Node
from lifecycle.graph.rules import HarvestRule
from lifecycle.grid import Grid
from lifecycle.numerics.arrays import share_of, take_units
from lifecycle.priors.changes import CellChanges, capped
from lifecycle.priors.fields import rate_fields
from lifecycle.priors.scope import Scope


class Aim(NamedTuple):
    """What a forecast asks of a fishery. With neither `catch` nor `rule`, it goes by its rate."""

    #: By unit, or in total.
    catch: Any = None
    #: The numbers of its rule.
    rule: Any = None
    #: Changes to the rate that takes that catch, and to the catch.
    of_control: CellChanges | None = None
    of_catch: CellChanges | None = None


def rule_numbers(node: Node, handler: Any) -> dict[str, Any]:
    """The terms of a fishery's rule and its errors, by year and unit."""
    assert isinstance(node.part, Fishery) and isinstance(node.part.in_forecast, HarvestRule)
    rule = node.part.in_forecast
    grid = Grid(node.years, None) if node.part.sees_total else node.grid
    scope, every_unit = Scope(handler, f"{node.name}_rule", grid), handler.whole.units
    log_sds = scope.fields(rule)

    def error(kind: str, of: str) -> Array:
        # Fisheries that look at the same stages see the same estimate, as do all options.
        key, log_sd = handler.key_for(f"{of}/{kind}"), log_sds[f"{kind}_log_sd"]
        normal = jax.random.normal(key, (len(node.years), len(every_unit)))
        columns = [every_unit.index(unit) for unit in grid.units] if grid.units else [0]
        return jnp.exp(log_sd * take_units(normal, columns) - log_sd**2 / 2)

    return {
        "terms": {n: scope.inner(n, rule.support_of(n)).value(t) for n, t in rule.terms.items()},
        "assessment": error("assessment", "+".join(sorted(rule.of)) or node.name),
        "implementation": error("implementation", node.name),
    }


def harvest(
    part: Fishery, fish: Array, seen: Any, rates: Mapping[str, Array], aim: Aim
) -> tuple[dict[str, Array], dict[str, Array]]:
    """The flows; and the `control` that was used, the `shortfall`, and where it was `capped`."""
    others = {field: rate for field, rate in rates.items() if field != part.control}
    extras, wanted = {}, None
    if aim.catch is not None:
        is_total = aim.catch.shape[-1] == 1
        wanted = aim.catch * share_of(fish, fish.sum(), 1 / len(fish)) if is_total else aim.catch
    elif aim.rule is not None:
        assert isinstance(part.in_forecast, HarvestRule)
        wanted = part.in_forecast.catch(seen, fish, aim.rule, part.sees_total)
    if wanted is None:
        flows, control = part.flow(fish, **rates), rates[part.control]
        wanted = flows["catch"]
    else:
        flows = part.flow_for(wanted, fish, **others)
        control = part.control_for(wanted, fish, **others)
    if (change := aim.of_control) is not None:
        support = rate_fields(part)[part.control].support
        control, extras["capped"] = capped(change.applied(control), support)
        flows = _where(change.touched, part.flow(fish, **others, **{part.control: control}), flows)
        wanted = jnp.where(change.touched, flows["catch"], wanted)
    if (change := aim.of_catch) is not None:
        together = change.pool[:, None] == change.pool
        share = share_of(fish, together @ fish, 1 / together.sum(axis=1))
        wanted = change._replace(value=change.value * share).applied(wanted)
        flows = _where(change.touched, part.flow_for(wanted, fish, **others), flows)
        control = jnp.where(change.touched, part.control_for(wanted, fish, **others), control)
    missed = wanted - flows["catch"]
    extras["shortfall"] = jnp.where(missed > 1e-9 * wanted, missed, 0.0)
    return flows, extras | {"control": jnp.broadcast_to(control, fish.shape)}


def _where(cells: Array, these: Mapping[str, Array], others: Mapping[str, Array]) -> Any:
    return jax.tree.map(lambda one, other: jnp.where(cells, one, other), dict(these), dict(others))
