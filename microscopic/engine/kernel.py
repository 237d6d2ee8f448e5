"""The compiled loop that attempts moves and counts particles."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from _fvsupport.checks import Floats
from _fvsupport.jit import compiled, optimised_twice, pointwise

from .batch import Batch, Integers, Sites
from .draws import BLOCK, SLOTS, TIERS, Block, draw_block, draw_in_full
from .moves import BLACK, HOLE, WHITE, Moves
from .randomness import Words, uniform

# Work per call, in attempts: a few milliseconds. As a multiple of BLOCK it pauses only between
# blocks, so the random words are used as they would be without the pause.
QUOTA = 2**14 * BLOCK

# Indices are unsigned, which spares numba's test for negative ones.
_ONE = np.uint64(1)
_BYTE = np.uint64(8)


class Ends(NamedTuple):
    """The slots beyond the bonds of some sites, as in a row of the `Schedule`."""

    is_ring: bool
    left_slots: int
    right_slots: int
    rates: Floats
    #: Where on the whole lattice the sites begin.
    first_site: int


def running_with(attempt: Callable[..., None], rows: int) -> Callable[[Batch], None]:
    """The kernel that runs a batch's schedule with `attempt`, whose block has so many `rows`."""

    def run_quota(batch: Batch) -> None:
        """Do about QUOTA attempts' worth of the work, and leave the cursor where that ends."""
        schedule, cursor = batch.schedule, batch.cursor
        replicas, slices = batch.attempts.shape
        block = np.empty(rows * BLOCK, np.uint32)
        work = 0
        while cursor[0] < replicas and work < QUOTA:
            replica, index = cursor[0], cursor[1]
            sites = batch.sites[replica, schedule.window[index, 0] : schedule.window[index, 1]]
            left, right = schedule.end_slots[index, 0], schedule.end_slots[index, 1]
            ends = Ends(
                schedule.is_ring, left, right, schedule.end_rates[index], schedule.window[index, 0]
            )
            count = min(batch.attempts[replica, index], QUOTA)
            attempt(count, sites, batch.crossed[replica], batch.moves, ends, batch.lanes, block)
            batch.attempts[replica, index] -= count
            work += count + BLOCK
            if batch.attempts[replica, index] > 0:
                break
            work += record(batch, replica, index) + redraw(batch, replica, index, batch.lanes)
            cursor[0], cursor[1] = divmod(replica * slices + index + 1, slices)

    run_quota.__name__ = f"run_{attempt.__name__}"
    return compiled(run_quota)


@pointwise
def record(batch: Batch, replica: int, index: int) -> int:
    """Count the particles if the slice ends at an output time. Returns the work that this took."""
    output, sites = batch.schedule.output[index], batch.sites[replica]
    if not 0 <= output < batch.mass.shape[1]:
        return 0
    _count_mass(sites, batch.schedule.domain, batch.mass[replica, output])
    for species in range(2):
        batch.mass_crossed[replica, output, species] = batch.crossed[replica, species]
    return int(sites.size + batch.mass.shape[3])


@pointwise
def redraw(batch: Batch, replica: int, index: int, lanes: Words) -> int:
    """Draw anew the deep reservoirs that are due as the slice ends. Returns the sites drawn."""
    schedule, sites, drawn = batch.schedule, batch.sites[replica], 0
    for side in range(2):
        white, black = schedule.redrawn[index, side, 0], schedule.redrawn[index, side, 1]
        if np.isnan(white):
            continue
        first, stop = (schedule.domain[1], sites.size) if side else (0, schedule.domain[0])
        for site in range(first, stop):
            before, chance = sites[site], uniform(lanes)
            sites[site] = WHITE if chance < white else BLACK if chance < white + black else HOLE
            if side == 0:
                _count_entry(batch.crossed[replica], before, sites[site])
        drawn += stop - first
    return drawn


@optimised_twice
def attempt(
    count: int,
    sites: Sites,
    crossed: Integers,
    moves: Moves,
    ends: Ends,
    lanes: Words,
    block: Block,
) -> None:
    """Make `count` attempts on these sites and their ends.

    All arithmetic on random bits is done ahead, a block at a time, where it vectorises. That
    leaves the part that must go in order with a load, a look-up and a store.
    """
    bonds, table = np.uint32(sites.size - 1), moves.table
    slots = np.uint32(sites.size - 1 + ends.left_slots + ends.right_slots)
    while count > 0:
        size = min(count, BLOCK)
        count -= size
        if draw_block(size, slots, moves.thresholds, lanes, block) < bonds:
            for k in range(size):
                slot = np.uint64(block[SLOTS + k])
                exchange(sites, slot, slot + _ONE, block[TIERS + k], table)
            continue
        for k in range(size):
            slot, tier = np.uint64(block[SLOTS + k]), block[TIERS + k]
            if slot >= bonds:
                slot, tier, fraction = draw_in_full(block[k], slots, moves.thresholds, lanes)
                if slot >= bonds:
                    at_an_end(sites, crossed, moves, ends, np.int64(slot - bonds), tier, fraction)
                    continue
            exchange(sites, slot, slot + _ONE, tier, table)


@pointwise
def at_an_end(
    sites: Sites,
    crossed: Integers,
    moves: Any,
    ends: Ends,
    slot: np.int64,
    tier: np.uint32,
    fraction: float,
) -> None:
    """An attempt on a slot beyond the bonds: one that closes the ring, or one of an end."""
    last, before, draw = np.uint64(sites.size - 1), sites[0], slot + fraction
    if ends.is_ring:
        ring_bond(sites, crossed, tier, moves)
    elif slot < ends.left_slots:
        sites[0] = _end_move(before, BLACK, WHITE, draw, ends.rates, 0)
        _count_entry(crossed, before, sites[0])
    else:
        sites[last] = _end_move(sites[last], WHITE, BLACK, draw - ends.left_slots, ends.rates, 1)


@pointwise
def ring_bond(sites: Sites, crossed: Integers, tier: np.uint32, moves: Moves) -> None:
    """An attempt on the bond from the last site to the first."""
    before = sites[0]
    exchange(sites, np.uint64(sites.size - 1), np.uint64(0), tier, moves.table)
    _count_entry(crossed, before, sites[0])


@pointwise
def _count_entry(crossed: Integers, before: int, after: int) -> None:
    crossed[0] += int(after == WHITE) - int(before == WHITE)
    crossed[1] += int(after == BLACK) - int(before == BLACK)


@pointwise
def exchange(
    sites: Sites, left: np.uint64, right: np.uint64, tier: np.uint32, table: NDArray[np.uint16]
) -> None:
    """An attempt of this `tier` on the bond between two sites."""
    # For adjacent sites the compiler merges the two loads, and the two stores, into one each.
    # It keeps the loads apart if the tier is joined with + and not ^.
    pair = table[(np.uint64(sites[left]) | np.uint64(sites[right]) << _BYTE) ^ np.uint64(tier)]
    sites[left] = np.uint8(pair)
    sites[right] = np.uint8(pair >> _BYTE)


@pointwise
def _end_move(site: int, entering: int, leaving: int, draw: Any, rates: Floats, side: int) -> int:
    """What an end site becomes, for a `draw` that is uniform over the slots of that end."""
    swap, enter, leave = rates[side, 0], rates[side, 1], rates[side, 2]
    if site == leaving and draw < swap + leave:
        return entering if draw < swap else HOLE
    if site == HOLE and draw < enter:
        return entering
    return int(site)


@pointwise
def _count_mass(sites: Sites, domain: tuple[int, int], mass: Integers) -> None:
    """Count the particles left of each cell edge, in units of 1/cells of a particle.

    In those units the share of a site that an edge cuts is a whole number too.
    """
    first, stop = domain
    cells = mass.shape[1] - 1
    white = black = counted = 0
    for edge in range(cells + 1):
        whole, share = divmod(first * cells + edge * (stop - first), cells)
        for site in range(np.uint64(counted), np.uint64(whole)):
            white += int(sites[site] == WHITE)
            black += int(sites[site] == BLACK)
        counted = whole
        cut = sites[min(whole, stop - 1)]
        mass[0, edge] = white * cells + share * int(cut == WHITE)
        mass[1, edge] = black * cells + share * int(cut == BLACK)


run_quota = running_with(attempt, rows=3)
