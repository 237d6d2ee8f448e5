"""Driving a compiled time loop in short calls, on one thread or several."""

import itertools
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self

import numpy as np

from riemann_exact.box import Box, top_speed
from riemann_exact.checks import Array

from ..problems.problem import Problem
from .ghosts import Ghosts
from .limiters import LIMITERS
from .march import tile_count
from .scheme import Scheme
from .window import HALO, SIZE, TILE, Setup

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
        limiter: str | None,
        problem: Problem,
        rho: Array,
        cfl: float,
        threads: int,
    ) -> None:
        model, self._ghosts = problem.model, Ghosts(problem.boundary, problem.start)
        self._first_ghosts = self._ghosts.at([0.0])
        outside = self._ghosts.entering(self._first_ghosts)
        states = np.hstack([rho, outside]) if outside.size else rho
        self._box = Box.around(model, states)
        # A step that fitted a reservoir's whole future would depend on the last time asked for.
        speed = model.speed_limit if self._ghosts.vary else top_speed(model, states, self._box)
        ratio = cfl / speed
        self.dt = ratio * ((problem.domain[1] - problem.domain[0]) / rho.shape[1])
        ends = self._ghosts.is_ring, self._ghosts.kinds, self._ghosts.vary
        number = list(LIMITERS).index(limiter) if limiter else 0
        self._setup = Setup(model.alpha, model.beta, ratio, *ends, self._box.bounds, number)
        self._scheme, self._grid, self._spare = scheme, rho, np.empty_like(rho)
        self._crossed, self._steps, self._tiles = np.zeros(2), 0, tile_count(rho.shape[1])
        threads = max(1, min(threads, self._tiles // _TILES_PER_THREAD))
        self._buffers = [_aligned_buffer() for _ in range(threads)]
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="fvsolver")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._pool.shutdown(cancel_futures=True)
        del self._grid, self._spare

    def steps_until(self, time: float) -> int:
        """The number of steps that reach `time`, the last of them perhaps cut short."""
        return math.ceil(time / self.dt * (1 - 1e-15))

    def look(self, time: float, rho: Array, report: Callable[[float], None]) -> Array:
        """Fill `rho` with the grid at `time`, and `report` the steps on the way.

        Returns what has crossed the left end by then, in units of dx.
        """
        if (steps := self.steps_until(time)) == 0:
            rho[:] = self._grid
            return np.zeros(2)
        round_steps = self._scheme.round_steps
        in_one_call = len(self._buffers) == 1 and not self._ghosts.vary
        most_rounds = max(1, _CALL_SIZE // (self._tiles * TILE * HALO)) if in_one_call else 1
        while rounds := min((steps - 1 - self._steps) // round_steps, most_rounds):
            self._box = self._march(self._spare, self._crossed, rounds * round_steps, math.inf)
            if rounds % 2:
                self._grid, self._spare = self._spare, self._grid
            self._steps += rounds * round_steps
            report(rounds * round_steps)
        crossed = self._crossed.copy()
        self._march(rho, crossed, steps - self._steps, time)
        return crossed

    def _march(self, target: Array, crossed: Array, steps: int, until: float) -> Box:
        """Take `steps` into `target`, stopping at the time `until`. Returns the box after them."""
        box, ghosts = self._box, self._first_ghosts
        if self._ghosts.vary:
            ticks = [min((self._steps + k) * self.dt, until) for k in range(steps + 1)]
            ghosts = self._ghosts.at(
                (1 - node) * begin + node * end
                for begin, end in itertools.pairwise(ticks)
                for node in self._scheme.integrator.nodes
            )
            box = box.including(self._ghosts.entering(ghosts))
        setup = self._setup._replace(box=box.bounds)
        last_fraction = min(until / self.dt - (self._steps + steps - 1), 1.0)

        def run(buffer: Array, *tiles: Any) -> None:
            arrays = ghosts, self._grid, target, crossed, buffer
            self._scheme.march(setup, *arrays, steps, last_fraction, *tiles)

        at_once = _CALL_SIZE // (TILE * HALO) * len(self._buffers)
        for first in range(0, self._tiles, at_once):
            tiles = np.array([first], np.int64), min(first + at_once, self._tiles)
            futures = [self._pool.submit(run, buffer, *tiles) for buffer in self._buffers[1:]]
            run(self._buffers[0], *tiles)
            for future in futures:
                future.result()
        return box


def _aligned_buffer() -> Array:
    """A window's buffer that starts on a cache line, as its vector loads then do."""
    buffer = np.zeros(SIZE + 8)
    skip = -buffer.ctypes.data % 64 // 8
    return buffer[skip : skip + SIZE]
