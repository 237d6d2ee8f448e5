"""Sharing a grid's tiles among threads, for the compiled time loop at constant rates."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from riemann_exact.checks import Array

from ..plan import CALL_SIZE, Interval, Plan
from ..scheme import Scheme
from .march import tile_count
from .window import HALO, SIZE, TILE

# With less to do in a round, a thread costs more to wake than it saves.
_TILES_PER_THREAD = 4


class TiledLoop:
    """A `TimeLoop` in the scheme's own kernel, on up to so many `threads` of the `pool`."""

    def __init__(self, scheme: Scheme, plan: Plan, pool: Executor, threads: int) -> None:
        self._march, self._pool = scheme.march, pool
        self._tiles = tile_count(len(plan.edges) - 1)
        threads = max(1, min(threads, self._tiles // _TILES_PER_THREAD))
        self._buffers = [_aligned_buffer() for _ in range(threads)]
        self.round_steps, self.most_rounds = scheme.round_steps, 1
        if threads == 1 and not plan.ghosts.vary:
            self.most_rounds = max(1, CALL_SIZE // (self._tiles * TILE * HALO))

    def take(self, steps: Interval, source: Array, target: Array, crossed: Array) -> Array:
        """Take the steps. Each round writes into the other of the two grids."""
        run = partial(self._march, steps, source, target, crossed)
        threads = len(self._buffers)
        at_once = CALL_SIZE // (TILE * HALO) * threads
        for first in range(0, self._tiles, at_once):
            # Taking tiles by turns, the threads also share the dear stretches of the grid evenly.
            shares = [
                (first + k, min(first + at_once, self._tiles), threads) for k in range(threads)
            ]
            others = self._pool.map(run, self._buffers[1:], shares[1:])
            run(self._buffers[0], shares[0])
            list(others)  # which waits for them
        return source if (steps.number - 1) // self.round_steps % 2 else target


def _aligned_buffer() -> Array:
    """A window's buffer that starts on a cache line, as its vector loads then do."""
    buffer = np.zeros(SIZE + 8)
    skip = -buffer.ctypes.data % 64 // 8
    return buffer[skip : skip + SIZE]
