"""Plain Hamiltonian moves, for a target whose NUTS trees all end at their cap or just before.

NUTS grows a tree in both directions and picks a point of it, so it gets half as far as it
integrates. That buys the right length, and is wasted where the length is always the same.
"""

import numpy as np

from inference.samplers.nuts.metric import Metric
from inference.samplers.nuts.transition import Point, Transition

# A draw is two moves, whose lengths are these shares of the longest tree. The long one crosses
# the widest directions, and the short one renews the energy, on which the tails depend.
# A random length cannot resonate with the target.
_SHORTEST, _LONGEST = (3 / 8, 1 / 8), (7 / 8, 3 / 8)
# An error at the end of such a move loses all of it, where a tree has other points to offer.
_SHORTENING = 0.9


def fixed_length_draw(
    transition: Transition,
    key: np.ndarray,
    iteration: int,
    point: Point,
    step_size: float,
    metric: Metric,
) -> tuple[Point, dict[str, float]]:
    random, cap = np.random.default_rng([*key, iteration]), 2**transition.max_doublings
    step_size, moves = _SHORTENING * step_size, []
    for share in random.uniform(_SHORTEST, _LONGEST):
        own_key = random.integers(2**32, size=2, dtype=np.uint32)
        # A tree of one doubling has one new point, which it accepts by Metropolis's rule.
        point, stats = transition(
            own_key, iteration, point, step_size, metric, 1, int(np.ceil(share * cap))
        )
        moves.append(stats)
    return point, moves[-1] | {
        "diverging": max(move["diverging"] for move in moves),
        "n_steps": sum(move["n_steps"] for move in moves),
        "acceptance_rate": sum(move["acceptance_rate"] for move in moves) / len(moves),
    }
