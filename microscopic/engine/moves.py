"""The three exchanges of the model, as a table that needs no branches."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from _fvsupport.checks import check_positive
from _fvsupport.limits import check_memory
from _fvsupport.positions import just_inside
from _fvsupport.rates import RATE_NAMES, sample_rate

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


class BondMoves(NamedTuple):
    """As `Moves`, where each of three bits of an attempt's tier allows one exchange."""

    table: NDArray[np.uint16]
    #: By the site on a bond's left, and by rate: the least fraction that is refused.
    thresholds: NDArray[np.uint64]
    #: Their leading bits, in one word for each bond.
    coarse: NDArray[np.uint64]


class BondRates(NamedTuple):
    """Three numbers; or three arrays, with a value at each edge of a site."""

    alpha: Any
    beta: Any
    swap: Any = 1.0

    @property
    def vary(self) -> bool:
        """Whether they are arrays."""
        return isinstance(self.swap, np.ndarray)

    @property
    def largest(self) -> float:
        """How often each bond is tried: the rate of the fastest exchange."""
        return float(max(map(np.max, self)) if self.vary else max(self))

    def at_end(self, side: int) -> "BondRates":
        """The three numbers at the left or the right end."""
        return BondRates(*(float(rate[-side]) for rate in self)) if self.vary else self


def read_rates(
    alpha: Any, beta: Any, swap: Any, domain: tuple[float, float], sites: int
) -> BondRates:
    """From numbers or functions of x, for so many sites on the domain."""
    given = zip(RATE_NAMES, (alpha, beta, swap), strict=True)
    rates = {name: rate if callable(rate) else check_positive(name, rate) for name, rate in given}
    if not any(map(callable, rates.values())) and rates["swap"] == 1:
        return BondRates(**rates)
    check_memory(100.0 * sites, "use fewer sites")
    x = np.linspace(*domain, sites + 1).clip(*just_inside(domain))
    return BondRates(*(sample_rate(name, rate, x) for name, rate in rates.items()))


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
