"""The three exchanges of the model, as a table that needs no branches."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

HOLE = 0
WHITE = 1
BLACK = 2

# Fractions in [0, 1) are integers in these units.
FRACTION_UNIT = 2.0**-63

# A pair of sites is left + 256 * right. The tier goes into bits that no site uses.
TIER_STEP = 4


class Moves(NamedTuple):
    """What an attempt does to a pair of neighbours.

    The tier of an attempt is the number of `thresholds` that its random fraction exceeds:
    in tier 0 every exchange is accepted, in tier 2 only the fastest. The pair then becomes
    `table[pair + TIER_STEP * tier]`.
    """

    table: NDArray[np.uint16]
    thresholds: tuple[int, int]


def attempt_rate(alpha: float, beta: float) -> float:
    """How often each bond is tried: the rate of the fastest exchange."""
    return max(1.0, alpha, beta)


def tabulate_moves(alpha: float, beta: float) -> Moves:
    """The `Moves` of the model with these rates."""
    rates = {(BLACK, HOLE): beta, (HOLE, WHITE): alpha, (BLACK, WHITE): 1.0}
    ascending = sorted(rates.values())
    table = np.zeros(3 * 256, np.uint16)
    for tier, needed in enumerate(ascending):
        for left, right in np.ndindex(3, 3):
            is_accepted = rates.get((left, right), 0.0) >= needed
            outcome = right + 256 * left if is_accepted else left + 256 * right
            table[left + 256 * right + TIER_STEP * tier] = outcome
    slow, medium, _ = (max(int(rate / ascending[-1] / FRACTION_UNIT) - 1, 0) for rate in ascending)
    return Moves(table, (slow, medium))
