"""A large lattice, cut into tiles that fit the cache. It is still the continuous-time process.

The bond before each tile, its *cut*, has Poisson times of its own. Before a cut is tried, its two
tiles are brought to that very time, each by a Poisson number of attempts on its inner bonds. A cut
may go whenever neither neighbour is due before it. Each tile has its own random stream, so the
order of this work changes nothing, and threads can share it.
"""

import math

import numpy as np

from _fvsupport.jit import compiled, pointwise, subroutine

from .batch import Batch
from .draws import BLOCK, Block, draw_in_full
from .kernel import Ends, attempt, exchange, record, redraw, ring_bond
from .randomness import LANES, exponential, next_word, poisson
from .schedule import Schedule

# The sites of a tile, which fit the first-level cache.
TILE = 2**15
#: Lattices up to this length are run whole.
LONGEST_WHOLE = 2**20

# Attempts in one call: some milliseconds.
_QUOTA = 2**23
_CACHE_LINE = 64


@pointwise
def _duration(schedule: Schedule, index: int) -> float:
    sites = schedule.window[index, 1] - schedule.window[index, 0]
    slots = sites - 1 + schedule.end_slots[index, 0] + schedule.end_slots[index, 1]
    return float(schedule.mean_attempts[index] / max(slots, 1))


@compiled
def turn_slice(batch: Batch) -> None:
    """End the slice under way if all its cuts are done, and begin the next."""
    schedule, cursor = batch.schedule, batch.cursor
    replica, index, tiles = cursor[0], cursor[1], cursor[2]
    if tiles:
        for cut in range(tiles):
            if batch.cut_times[cut] < math.inf:
                return
        record(batch, replica, index)
        redraw(batch, replica, index, batch.lanes[0])
        slices = len(schedule.output)
        replica, index = divmod(replica * slices + index + 1, slices)
        cursor[0], cursor[1], cursor[2] = replica, index, 0
    if replica < len(batch.sites):
        sites = schedule.window[index, 1] - schedule.window[index, 0]
        cursor[2] = max(1, sites * len(batch.lanes) // schedule.length)
        for cut in range(cursor[2]):
            batch.tile_times[cut] = 0.0
            batch.cut_times[cut] = min(exponential(batch.lanes[cut]), _duration(schedule, index))
        if not schedule.is_ring:  # the first cut is then no bond, and only ends the slice
            batch.cut_times[0] = _duration(schedule, index)


@compiled
def run_cuts(batch: Batch, first: int, count: int) -> None:
    """Work for a while on `count` cuts from the `first` on. Threads leave a cut between theirs."""
    # In a subroutine arrays are only borrowed, so threads do not fight over their reference counts.
    _run_cuts(batch, first, count, np.empty(3 * BLOCK, np.uint32))


@subroutine
def _run_cuts(batch: Batch, first: int, count: int, block: Block) -> None:
    times, tiles = batch.cut_times, batch.cursor[2]
    duration = _duration(batch.schedule, batch.cursor[1])
    work, has_moved = 0, True
    while has_moved:
        has_moved = False
        for place in range(first, first + count):
            cut, before = place % tiles, (place - 1) % tiles
            due = times[cut]
            if due == math.inf or due > min(times[before], times[(cut + 1) % tiles]):
                continue
            if work >= _QUOTA:
                return
            has_moved = True
            for tile in (before, cut):
                work += BLOCK + _bring_to(batch, tile, due, block)
            times[cut] = math.inf
            if due < duration:
                _try_cut(batch, cut)
                times[cut] = min(due + exponential(batch.lanes[cut]), duration)


@pointwise
def _start_of(batch: Batch, tile: int) -> int:
    window = batch.schedule.window[batch.cursor[1]]
    return int(window[0] + tile * (window[1] - window[0]) // batch.cursor[2])


@pointwise
def _bring_to(batch: Batch, tile: int, time: float, block: Block) -> int:
    schedule, replica, index = batch.schedule, batch.cursor[0], batch.cursor[1]
    sites = batch.sites[replica, _start_of(batch, tile) : _start_of(batch, tile + 1)]
    is_open, lanes = not schedule.is_ring, batch.lanes[tile]
    left = schedule.end_slots[index, 0] if is_open and tile == 0 else 0
    right = schedule.end_slots[index, 1] if is_open and tile == batch.cursor[2] - 1 else 0
    count = poisson((sites.size - 1 + left + right) * (time - batch.tile_times[tile]), lanes)
    batch.tile_times[tile] = time
    if count > sites.size // _CACHE_LINE:
        # Read in order, the tile arrives many times faster than at the attempts' random places.
        for site in range(0, sites.size, _CACHE_LINE):
            block[0] += sites[site]
    ends = Ends(False, left, right, schedule.end_rates[index], _start_of(batch, tile))
    attempt(count, sites, batch.crossed[replica], batch.moves, ends, lanes, block)
    return count


@pointwise
def _try_cut(batch: Batch, cut: int) -> None:
    replica, moves, lanes = batch.cursor[0], batch.moves, batch.lanes[cut]
    sites, site = batch.sites[replica], np.uint64(_start_of(batch, cut))
    top_half = np.uint32(next_word(lanes, LANES) >> np.uint64(32))
    tier = draw_in_full(top_half, np.uint32(1), moves.thresholds, lanes)[1]
    if cut == 0:
        ring_bond(sites, batch.crossed[replica], tier, moves)
    else:
        exchange(sites, site - np.uint64(1), site, tier, moves.table)
