"""Driving a compiled time loop in short calls, on one thread or several."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Self

import numpy as np

from riemann_exact.checks import Array

from .schemes import Scheme
from .schemes.march import steps_per_round, tile_count
from .schemes.window import HALO, SIZE, TILE, Setup

# Cell updates in one call: a fraction of a second, after which Python can notice a Ctrl-C.
_CALL_SIZE = 2**22
# With less to do in a round, a thread costs more to wake than it saves.
_TILES_PER_THREAD = 4


class Stepper:
    """A grid that moves forward in whole rounds of steps, and can be looked at in between.

    A look takes its remaining steps on a copy, so it changes nothing that follows.
    """

    def __init__(
        self,
        scheme: Scheme,
        setup: Setup,
        rho: Array,
        threads: int,
        report: Callable[[float], None],
    ) -> None:
        self._scheme, self._setup, self._report = scheme, setup, report
        self._grid, self._spare = rho, np.empty_like(rho)
        self._crossed = np.zeros(2)
        self._steps = 0
        self._tiles = tile_count(rho.shape[1])
        threads = max(1, min(threads, self._tiles // _TILES_PER_THREAD))
        self._buffers = [_aligned_buffer() for _ in range(threads)]
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="fvsolver")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def look(self, steps: int, last_fraction: float, rho: Array) -> Array:
        """Fill `rho` with the grid after `steps` steps, of which the last is cut short.

        Returns what has crossed the left end by then, in units of dx.
        """
        if steps == 0:
            rho[:] = self._grid
            return np.zeros(2)
        round_steps = steps_per_round(self._scheme.order)
        one_thread = len(self._buffers) == 1
        most_rounds = max(1, _CALL_SIZE // (self._tiles * TILE * HALO)) if one_thread else 1
        while rounds := min((steps - 1 - self._steps) // round_steps, most_rounds):
            self._march(self._spare, self._crossed, rounds * round_steps, 1.0)
            if rounds % 2:
                self._grid, self._spare = self._spare, self._grid
            self._steps += rounds * round_steps
            self._report(rounds * round_steps)
        crossed = self._crossed.copy()
        self._march(rho, crossed, steps - self._steps, last_fraction)
        return crossed

    def _march(self, target: Array, crossed: Array, steps: int, last_fraction: float) -> None:
        def run(buffer: Array, first: int, stop: int) -> None:
            grids = self._grid, target, crossed
            self._scheme.march(self._setup, *grids, buffer, steps, last_fraction, first, stop)

        threads = len(self._buffers)
        share = _CALL_SIZE // (TILE * HALO) * threads
        for first in range(0, self._tiles, share):
            count = min(share, self._tiles - first)
            cuts = [first + count * k // threads for k in range(threads + 1)]
            own, *others = zip(self._buffers, cuts, cuts[1:], strict=False)
            futures = [self._pool.submit(run, *part) for part in others]
            run(*own)
            for future in futures:
                future.result()


def _aligned_buffer() -> Array:
    """A window's buffer that starts on a cache line, as its vector loads then do."""
    buffer = np.zeros(SIZE + 8)
    skip = -buffer.ctypes.data % 64 // 8
    return buffer[skip : skip + SIZE]
