"""Driving a time loop in short calls, so that a run can be looked at, and interrupted."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self

import numpy as np

from riemann_exact.box import Box
from riemann_exact.checks import Array

from .march import tile_count
from .numpy_loop import NumpyLoop
from .plan import Plan, steps_until
from .scheme import Scheme
from .user_functions import GATHERED_ROUNDING, CellError, check_cells
from .window import HALO, SIZE, TILE, Setup

# Cell updates in one call: a fraction of a second, after which Python can notice a Ctrl-C.
_CALL_SIZE = 2**22
# With less to do in a round, a thread costs more to wake than it saves.
_TILES_PER_THREAD = 4


class Stepper(ABC):
    """A grid that moves forward in whole rounds of steps, and can be looked at in between.

    A round is the steps that a halo is good for (see `march`). To reach a time inside one, `look`
    takes the remaining steps on a copy, so the times asked for change nothing that follows.
    """

    def __init__(self, scheme: Scheme, plan: Plan, rho: Array, limiter: int = 0) -> None:
        self._scheme, self._plan, self._box = scheme, plan, plan.box
        model, ghosts = plan.box.model, plan.ghosts
        ends = ghosts.is_ring, ghosts.kinds, ghosts.vary
        limits = plan.box.bounds, plan.box.edge
        self._setup = Setup(model.alpha, model.beta, plan.ratio, *ends, *limits, limiter)
        self._grid, self._spare = rho, np.empty_like(rho)
        self._crossed, self._steps = np.zeros(2), 0
        self._round_steps, self._most_rounds = scheme.round_steps, 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        del self._grid, self._spare

    def look(self, time: float, rho: Array, report: Callable[[float], None]) -> Array:
        """Fill `rho` with the grid at `time`, and `report` the steps on the way.

        Returns what has crossed the left end by then, in units of dx.
        """
        if (steps := steps_until(time, self._plan.dt)) == 0:
            rho[:] = self._setup.edge.project(self._grid)
            return np.zeros(2)
        while rounds := min((steps - 1 - self._steps) // self._round_steps, self._most_rounds):
            taken = rounds * self._round_steps
            self._box = self._march(self._spare, self._crossed, taken, math.inf)
            if rounds % 2:  # each round writes into the other of the two grids
                self._grid, self._spare = self._spare, self._grid
            self._steps += taken
            report(taken)
        crossed = self._crossed.copy()
        box = self._march(rho, crossed, steps - self._steps, time)
        # Rounding leaves a little of a missing kind in each cell, and a shock can gather it in one.
        rho[:] = box.edge.project(
            rho, GATHERED_ROUNDING + rho.shape[1] * box.most[box.edge.missing]
        )
        return crossed

    def _march(self, target: Array, crossed: Array, steps: int, until: float) -> Box:
        """Take `steps` into `target`, stopping at the time `until`. Returns the box after them."""
        plan, box, setup, ghosts = self._plan, self._box, self._setup, self._plan.first_ghosts
        if plan.ghosts.vary:
            ticks = [min((self._steps + k) * plan.dt, until) for k in range(steps + 1)]
            times = (
                (1 - node) * begin + node * end
                for begin, end in itertools.pairwise(ticks)
                for node in self._scheme.integrator.nodes
            )
            ghosts, box = plan.ghosts.at(times, box)
            setup = setup._replace(box=box.bounds, edge=box.edge)
        last_fraction = min(until / plan.dt - (self._steps + steps - 1), 1.0)
        self._take(setup, ghosts, target, crossed, steps, last_fraction)
        return box

    @abstractmethod
    def _take(
        self, setup: Setup, ghosts: Array, target: Array, crossed: Array, steps: int, last: float
    ) -> None:
        """Take the steps, of which the last is only the fraction `last` of a whole one."""


class CompiledStepper(Stepper):
    """The scheme's own kernel, on one thread or several."""

    def __init__(self, scheme: Scheme, plan: Plan, rho: Array, limiter: int, threads: int) -> None:
        super().__init__(scheme, plan, rho, limiter)
        self._tiles = tile_count(rho.shape[1])
        threads = max(1, min(threads, self._tiles // _TILES_PER_THREAD))
        self._buffers = [_aligned_buffer() for _ in range(threads)]
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="fvsolver")
        if threads == 1 and not plan.ghosts.vary:
            self._most_rounds = max(1, _CALL_SIZE // (self._tiles * TILE * HALO))

    def __exit__(self, *exception: object) -> None:
        self._pool.shutdown(cancel_futures=True)
        super().__exit__()

    def _take(
        self, setup: Setup, ghosts: Array, target: Array, crossed: Array, steps: int, last: float
    ) -> None:
        def run(buffer: Array, *tiles: Any) -> None:
            arrays = ghosts, self._grid, target, crossed, buffer
            self._scheme.march(setup, *arrays, steps, last, *tiles)

        at_once = _CALL_SIZE // (TILE * HALO) * len(self._buffers)
        for first in range(0, self._tiles, at_once):
            tiles = np.array([first], np.int64), min(first + at_once, self._tiles)
            futures = [self._pool.submit(run, buffer, *tiles) for buffer in self._buffers[1:]]
            run(self._buffers[0], *tiles)
            for future in futures:
                future.result()


class NumpyStepper(Stepper):
    """The NumPy loop, with every step checked."""

    def __init__(self, loop: NumpyLoop, plan: Plan, rho: Array, strict: bool) -> None:
        super().__init__(loop.scheme, plan, rho)
        self._loop, self._strict = loop, strict
        if not plan.ghosts.vary:  # otherwise the box grows once a round, as it does for the kernels
            self._round_steps = 1

    def _take(
        self, setup: Setup, ghosts: Array, target: Array, crossed: Array, steps: int, last: float
    ) -> None:
        rho, stages = self._grid, len(self._scheme.integrator.nodes)
        for step in range(steps):
            ratio = setup.ratio * (last if step == steps - 1 else 1.0)
            beyond = ghosts.take(range(step * stages, (step + 1) * stages), axis=0, mode="clip")
            try:
                with np.errstate(all="ignore"):  # what matters of it is checked
                    rho, flux = self._loop.step(rho, setup, beyond, ratio)
                check_cells(rho, self._strict)
            except CellError as error:
                raise type(error)(f"{error}, {self._place(step, error.cell)}") from None
            except Exception as error:
                error.add_note(f"raised {self._place(step, None)}")
                if "white + black <= 1" in str(error):
                    error.add_note("Model.currents(rho, check=False) takes states like this one")
                raise
            crossed += ratio * flux[:, 0]
        target[:] = rho

    def _place(self, step: int, cell: int | None) -> str:
        plan = self._plan
        when = f"in the step from t = {plan.ghosts.start + (self._steps + step) * plan.dt:.9g}"
        if cell is None:
            return when
        cell = min(max(cell, 0), len(plan.edges) - 2)
        return f"at cell {cell} (x = {plan.edges[cell : cell + 2].mean():.6g}) {when}"


def _aligned_buffer() -> Array:
    """A window's buffer that starts on a cache line, as its vector loads then do."""
    buffer = np.zeros(SIZE + 8)
    skip = -buffer.ctypes.data % 64 // 8
    return buffer[skip : skip + SIZE]
