"""Starting a batch, whole or in tiles, and running it in turns that can end at any point."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from typing import Any

import numpy as np

from _fvsupport.interrupts import stop_if_interrupted
from _fvsupport.workers import check_threads

from . import tiles
from .batch import Batch, Sites
from .bonds import run_bonds_quota
from .kernel import run_quota
from .moves import BLACK, WHITE, BondMoves, Moves
from .randomness import Words
from .schedule import Schedule

_REPORT_SECONDS = 0.1
# With fewer, a thread soon has to wait at the cuts that it shares with others.
_TILES_PER_THREAD = 12


def tile_count(moves: Moves | BondMoves, schedule: Schedule) -> int:
    """Into how many tiles a lattice is cut; 0 if it is run whole."""
    if isinstance(moves, BondMoves):
        return 0
    return 0 if schedule.length <= tiles.LONGEST_WHOLE else schedule.length // tiles.TILE


def start_batch(
    moves: Any,
    schedule: Schedule,
    sites: Sites,
    generator: np.random.Generator,
    lanes: Words,
    cells: int = 0,
    pieces: int | None = None,
) -> Batch:
    """A batch that takes over `sites` and `lanes`, and counts mass in so many `cells`, if any.

    `pieces` takes the place of `tile_count`.
    """
    replicas, pieces = len(sites), tile_count(moves, schedule) if pieces is None else pieces
    padding = sites[:, : schedule.domain[0]]
    crossed = np.column_stack([(padding == species).sum(1, np.int64) for species in (WHITE, BLACK)])
    outputs = schedule.output.max() + 1 if cells else 0
    mass = np.zeros((replicas, outputs, 2, cells + 1), np.int64)
    counts = crossed, mass, np.zeros((replicas, outputs, 2), np.int64)
    if pieces:
        streams = generator.bit_generator.random_raw((pieces, lanes.size))
        clocks = np.zeros(pieces), np.zeros(pieces)
        return Batch(moves, schedule, streams, sites, np.zeros(3, np.int64), *counts, None, *clocks)
    means = schedule.mean_attempts
    attempts = generator.poisson(means, (replicas, means.size)).astype(np.int64, copy=False)
    return Batch(moves, schedule, lanes, sites, np.zeros(2, np.int64), *counts, attempts)


def advance(batch: Batch, seconds: float) -> Batch:
    """Run `batch` for about `seconds`, or to its end. Pauses do not change the outcome."""
    deadline, is_tiled = time.monotonic() + seconds, batch.tile_times is not None
    threads = check_threads(None) if is_tiled and seconds else 1
    with ThreadPoolExecutor(threads, "fvsolver") if threads > 1 else nullcontext() as pool:
        while not batch.is_finished:
            stop_if_interrupted()
            if is_tiled:
                _run_tiles_quota(batch, pool, threads)
            else:
                (run_bonds_quota if isinstance(batch.moves, BondMoves) else run_quota)(batch)
            if time.monotonic() >= deadline:
                break
    return batch


def _run_tiles_quota(batch: Batch, pool: Any, threads: int) -> None:
    tiles.turn_slice(batch)  # which begins the very first
    count = int(batch.cursor[2])
    parts = max(1, min(threads, count // _TILES_PER_THREAD))
    # Each thread stops short of the next one's cuts. Those stops must fall elsewhere each
    # time, and never on the cut that holds all others up.
    bounds = np.arange(parts + 1) * count // parts - count // (2 * parts)
    bounds += count + batch.cut_times[:count].argmin()
    own, *others = zip(bounds.tolist(), (np.diff(bounds) - (parts > 1)).tolist(), strict=False)
    futures = [pool.submit(tiles.run_cuts, batch, *cuts) for cuts in others]
    tiles.run_cuts(batch, *own)
    for future in futures:
        future.result()
    tiles.turn_slice(batch)


def finish(batch: Batch, report: Callable[[float], Any]) -> Batch:
    """Run `batch` to its end, and `report` each further amount of work done, in replicas."""
    reported = 0.0
    while not batch.is_finished:
        done = replicas_done(advance(batch, _REPORT_SECONDS))
        report(done - reported)
        reported = done
    return batch


def replicas_done(batch: Batch) -> float:
    """The number of finished replicas, plus the finished share of the one under way."""
    replica = int(batch.cursor[0])
    if batch.is_finished:
        return replica
    return replica + max(0.0, 1 - batch.attempts_left / max(batch.schedule.mean_attempts.sum(), 1))
