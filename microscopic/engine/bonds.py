"""The lattice with rates for each bond. It is the same process, with one more look-up an attempt.

Uniformisation is at the largest rate anywhere. An attempt's random fraction is compared with each
of its bond's three rates, and the three answers say which exchanges it allows.

As in `draws`, half a random word nearly always settles that. For speed, a bond's thresholds are
also kept to 19 bits, side by side in one word. Each has a guard bit above it, which survives the
subtraction of a fraction only if the threshold is at least as large:

    │ 1 │ threshold of swaps │ 1 │ that of β │ 1 │ that of α │    −    │ 0 │ f │ 0 │ f │ 0 │ f │
"""

from typing import Any

import numpy as np

from _fvsupport.jit import optimised_twice, pointwise
from _fvsupport.limits import check_memory

from .batch import Integers, Sites
from .draws import BLOCK, SLOTS, TIERS, UNSETTLED, Block
from .kernel import Ends, at_an_end, exchange, running_with
from .moves import (
    FRACTION_UNIT,
    TIER_STEP,
    BondMoves,
    BondRates,
    Moves,
    exchange_table,
    tabulate_moves,
)
from .randomness import LANES, Words, next_word, split_word
from .schedule import Schedule

_ONE, _HALF, _DROPPED = np.uint64(1), np.uint64(32), np.uint64(32 - 19)
# After the three rows of a `Block` comes one of whole words.
_FOUND = 3 * BLOCK // 2
_ONES = np.uint64(1 | 1 << 21 | 1 << 42)
_GUARDS = _ONES << np.uint64(20)


def tabulate(rates: BondRates, schedule: Schedule) -> Moves | BondMoves:
    """The moves of a lattice with these rates, whose padding has the rates of the ends."""
    if not rates.vary:
        return tabulate_moves(*map(float, rates))
    check_memory(100.0 * schedule.length, "use fewer sites, or with outflow ends a shorter time")
    table = exchange_table([[bool(tier >> rate & 1) for rate in range(3)] for tier in range(8)])
    padding = schedule.domain[0], schedule.length - schedule.domain[1]
    by_left_site = np.pad(np.transpose(rates), (padding, (0, 0)), "edge")[1:]
    if schedule.is_ring:
        by_left_site[-1] = np.transpose(rates)[0]
    by_left_site /= rates.largest * FRACTION_UNIT
    thresholds = by_left_site.astype(np.uint64, order="C")
    coarse = (thresholds >> np.uint64(63 - 19) << np.array([0, 21, 42], np.uint64)).sum(axis=1)
    return BondMoves(table, thresholds, coarse)


@optimised_twice
def _attempt_bonds(
    count: int,
    sites: Sites,
    crossed: Integers,
    moves: BondMoves,
    ends: Ends,
    lanes: Words,
    block: Block,
) -> None:
    """Make `count` attempts on these sites and their ends, each with its own bond's rates."""
    bonds, pairs = np.uint64(sites.size - 1), block.view(np.uint64)
    slots = np.uint32(sites.size - 1 + ends.left_slots + ends.right_slots)
    thresholds, coarse = moves.thresholds[ends.first_site :], moves.coarse[ends.first_site :]
    while count > 0:
        size = min(count, BLOCK)
        count -= size
        for lane in range(LANES):
            for row in range(BLOCK // 2 // LANES):
                pairs[row * LANES + lane] = next_word(lanes, lane)
        # The look-ups have a loop of their own, since they would keep the next from vectorising.
        for k in range(size):
            slot = np.uint64(block[k]) * np.uint64(slots) >> _HALF
            pairs[_FOUND + k] = coarse[min(slot, bonds)]
        for k in range(size):
            block[SLOTS + k], block[TIERS + k] = _from_top_half(block[k], slots, pairs[_FOUND + k])
        for k in range(size):
            slot, tier = np.uint64(block[SLOTS + k]), block[TIERS + k]
            if slot >= bonds:
                word = np.uint64(block[k]) << _HALF | next_word(lanes, LANES) >> _HALF
                (slot, fraction), tier = split_word(word, slots), np.uint32(0)
                for rate in range(3):
                    is_allowed = fraction < thresholds[min(slot, bonds), rate]
                    tier = np.uint32(tier + is_allowed * (TIER_STEP << rate))
                if slot >= bonds:
                    beyond = np.int64(slot - bonds)
                    at_an_end(sites, crossed, moves, ends, beyond, tier, fraction * FRACTION_UNIT)
                    continue
            exchange(sites, slot, slot + _ONE, tier, moves.table)


@pointwise
def _from_top_half(top: np.uint32, slots: np.uint32, coarse: np.uint64) -> tuple[Any, Any]:
    """The slot and the tier; or the slot UNSETTLED, if the word's bottom half could change them."""
    product = np.uint64(top) * np.uint64(slots)
    slot, least = product >> _HALF, product & np.uint64(UNSETTLED)
    most, fields = least + np.uint64(slots), coarse | _GUARDS
    surely = (fields - ((most >> _DROPPED) + _ONE) * _ONES) & _GUARDS
    perhaps = (fields - (least >> _DROPPED) * _ONES) & _GUARDS
    # This brings the guards from bits 20, 41 and 62 to bits 2, 3 and 4.
    tier = (
        surely >> np.uint64(18) | surely >> np.uint64(38) | surely >> np.uint64(58)
    ) & np.uint64(28)
    is_settled = (surely == perhaps) & (most <= np.uint64(UNSETTLED))
    return np.uint32(slot) if is_settled else UNSETTLED, np.uint32(tier)


run_bonds_quota = running_with(_attempt_bonds, rows=5)
