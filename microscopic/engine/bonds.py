"""The lattice with rates for each bond. It is the same process, with one more look-up an attempt.

Every bond is tried at the largest rate anywhere. An attempt's random fraction is compared with each
of its bond's three rates, and the three answers say which exchanges it allows.
"""

import numpy as np

from _fvsupport.jit import pointwise

from .batch import Integers, Sites
from .draws import Block
from .kernel import Ends, at_an_end, exchange, running_with
from .moves import (
    BLACK,
    FRACTION_UNIT,
    HOLE,
    TIER_STEP,
    WHITE,
    BondMoves,
    BondRates,
    Moves,
    tabulate_moves,
)
from .randomness import LANES, Words, next_word, split_word
from .schedule import Schedule

#: The pairs that change places at the rates α, β and that of swaps.
_PAIRS = (HOLE, WHITE), (BLACK, HOLE), (BLACK, WHITE)
_AT_ONCE = 4 * LANES


def tabulate(rates: BondRates, schedule: Schedule) -> Moves | BondMoves:
    """The moves of a lattice with these rates, whose padding has the rates of the ends."""
    if not rates.vary:
        return tabulate_moves(float(rates.alpha), float(rates.beta))
    table = np.zeros(3 * 256, np.uint16)
    for tier, left, right in np.ndindex(8, 3, 3):
        is_allowed = (left, right) in _PAIRS and tier >> _PAIRS.index((left, right)) & 1
        outcome = right + 256 * left if is_allowed else left + 256 * right
        table[left + 256 * right + TIER_STEP * tier] = outcome
    padding = schedule.domain[0], schedule.length - schedule.domain[1]
    by_left_site = np.pad(np.transpose(rates), (padding, (0, 0)), "edge")[1:]
    if schedule.is_ring:
        by_left_site[-1] = np.transpose(rates)[0]
    by_left_site /= rates.largest * FRACTION_UNIT
    return BondMoves(table, by_left_site.astype(np.uint64, order="C"))


@pointwise
def _attempt_bonds(
    count: int,
    sites: Sites,
    crossed: Integers,
    moves: BondMoves,
    ends: Ends,
    lanes: Words,
    block: Block,
) -> None:
    """As `attempt`, with a whole random word for each."""
    bonds, words = np.uint64(sites.size - 1), block.view(np.uint64)
    slots = np.uint32(sites.size - 1 + ends.left_slots + ends.right_slots)
    thresholds = moves.thresholds[ends.first_site :]
    while count > 0:
        size = min(count, _AT_ONCE)
        count -= size
        for lane in range(LANES):
            for row in range(_AT_ONCE // LANES):
                k = row * LANES + lane
                words[k], words[_AT_ONCE + k] = split_word(next_word(lanes, lane), slots)
        for k in range(size):
            slot, fraction = words[k], words[_AT_ONCE + k]
            bond, tier = min(slot, bonds), 0
            for rate in range(3):
                tier |= (fraction < thresholds[bond, rate]) * (TIER_STEP << rate)
            if slot < bonds:
                exchange(sites, slot, slot + np.uint64(1), np.uint32(tier), moves.table)
            else:
                beyond = np.int64(slot - bonds)
                at_an_end(
                    sites, crossed, moves, ends, beyond, np.uint32(tier), fraction * FRACTION_UNIT
                )


run_bonds_quota = running_with(_attempt_bonds)
