"""Runge–Kutta methods, as updates of a window from the fluxes of each stage."""

from collections.abc import Callable
from typing import NamedTuple

from riemann_exact.jit import pointwise

from .window import CELL_WHITE, FLUX_WHITE, ROW, STEP_START, Window, euler


class Integrator(NamedTuple):
    """An explicit method in time."""

    #: For each stage, how far into the step it reads the ends, and its flux's share of the step's.
    nodes: tuple[float, ...]
    weights: tuple[float, ...]
    #: Takes a window, its number of cells, dt/dx and the stage.
    update: Callable[[Window, int, float, int], None]


@pointwise
def _euler_update(window: Window, n: int, ratio: float, stage: int) -> None:
    for row in (0, ROW):
        for i in range(n):
            cell = CELL_WHITE + row + i
            window[cell] = euler(window, cell, FLUX_WHITE + row + i, ratio)


@pointwise
def _heun_update(window: Window, n: int, ratio: float, stage: int) -> None:
    for row in (0, ROW):
        cells, flux, start = CELL_WHITE + row, FLUX_WHITE + row, STEP_START + row
        if stage == 0:
            for i in range(n):
                window[start + i] = window[cells + i]
                window[cells + i] = euler(window, cells + i, flux + i, ratio)
        else:
            for i in range(n):
                second = euler(window, cells + i, flux + i, ratio)
                window[cells + i] = 0.5 * (window[start + i] + second)


EULER = Integrator((0.0,), (1.0,), _euler_update)
#: The mean of the start and of two Euler steps, so it keeps whatever convex set they keep.
HEUN = Integrator((0.0, 1.0), (0.5, 0.5), _heun_update)
