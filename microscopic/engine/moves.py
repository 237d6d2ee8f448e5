"""The three exchanges of the model, as a table that needs no branches.

The process is simulated by uniformisation: every bond is attempted at the largest rate, and an
exchange is accepted with the probability of its own rate over that one.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from _fvsupport.limits import check_memory
from _fvsupport.rates import RATE_NAMES, Domain, rate_from_left

#: What a site holds. These are not the rows of an array of densities, where white is 0.
HOLE = 0
WHITE = 1
BLACK = 2

# Fractions in [0, 1) are integers in these units.
FRACTION_UNIT = 2.0**-63

# A pair of sites is left + 256 * right. The tier goes into bits that no site uses.
TIER_STEP = 4
#: The pairs that change places at the rates α, β and that of swaps.
_PAIRS = (HOLE, WHITE), (BLACK, HOLE), (BLACK, WHITE)


class Moves(NamedTuple):
    """What an attempt does to a pair of neighbours.

    The tier of an attempt is the number of `thresholds` that its random fraction exceeds:
    in tier 0 every exchange is accepted, in tier 2 only the fastest. The pair then becomes
    `table[pair + TIER_STEP * tier]`.
    """

    table: NDArray[np.uint16]
    thresholds: tuple[int, int]


class BondMoves(NamedTuple):
    """What an attempt does where rates vary: each of three bits of its tier allows an exchange."""

    table: NDArray[np.uint16]
    #: By the site on a bond's left, and by rate: the least fraction that is refused.
    thresholds: NDArray[np.uint64]
    #: Their leading bits, in one word for each bond.
    coarse: NDArray[np.uint64]


class BondRates(NamedTuple):
    """α, β and the rate of swaps: numbers, or arrays with a value at each edge of a site."""

    alpha: Any
    beta: Any
    swap: Any = 1.0

    @property
    def vary(self) -> bool:
        """Whether the rates are arrays, with a value for each bond."""
        return isinstance(self.swap, np.ndarray)

    @property
    def largest(self) -> float:
        """The rate of uniformisation, at which each bond is attempted: the largest of all."""
        return float(max(map(np.max, self)) if self.vary else max(self))

    def at_end(self, side: int) -> "BondRates":
        """The three rates at the left (0) or the right (1) end, as numbers."""
        return BondRates(*(float(rate[-side]) for rate in self)) if self.vary else self


def bond_rates(rates: Sequence[Any], domain: Domain, sites: int, ring: bool) -> BondRates:
    """The rates of so many sites on the domain, from three that `read_rate` has checked."""
    if all(isinstance(rate, float) for rate in rates) and rates[2] == 1:
        return BondRates(*rates)
    check_memory(100.0 * sites, "use fewer sites")
    x = np.linspace(*domain, sites + 1)
    named = zip(RATE_NAMES, rates, strict=True)
    return BondRates(*(rate_from_left(name, rate, x, domain, ring) for name, rate in named))


def exchange_table(allowed: list[list[bool]]) -> NDArray[np.uint16]:
    """What each pair becomes in each tier, if `allowed[tier]` says so of α, β and swaps."""
    table = np.zeros(3 * 256, np.uint16)
    for tier, left, right in np.ndindex(len(allowed), 3, 3):
        is_allowed = (left, right) in _PAIRS and allowed[tier][_PAIRS.index((left, right))]
        outcome = right + 256 * left if is_allowed else left + 256 * right
        table[left + 256 * right + TIER_STEP * tier] = outcome
    return table


def tabulate_moves(alpha: float, beta: float, swap: float = 1.0) -> Moves:
    """The `Moves` of the model with these rates."""
    ascending = sorted(rates := (alpha, beta, swap))
    table = exchange_table([[rate >= needed for rate in rates] for needed in ascending])
    slow, medium, _ = (max(int(rate / ascending[-1] / FRACTION_UNIT) - 1, 0) for rate in ascending)
    return Moves(table, (slow, medium))
