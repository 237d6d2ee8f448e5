"""Runge–Kutta methods. The NumPy loop reads their tableaux, and the kernels call their updates.

With F[j] the fluxes of stage j, stage k sees u − (dt/dx)·Δ(Σ tableau[k][j]·F[j]), and the step ends
with the same sum over `weights`. The updates are those sums written out to use few rows of the
window; test_integrators.py holds each to its tableau.
"""

from collections.abc import Callable
from typing import NamedTuple

from _fvsupport.jit import pointwise, subroutine

from .window import CELL_WHITE, FLUX_WHITE, ROW, STAGE_SUM, STEP_START, Window, euler


class Integrator(NamedTuple):
    """An explicit method in time."""

    #: For each stage, how far into the step it reads the ends, and its flux's share of the step's.
    nodes: tuple[float, ...]
    weights: tuple[float, ...]
    #: For each stage, the shares of the earlier stages' fluxes that lead to it.
    tableau: tuple[tuple[float, ...], ...]
    #: Takes a window, its number of cells, dt/dx and the stage, and leaves the next stage's cells.
    update: Callable[[Window, int, float, int], None]
    #: Whether the scheme calls `gather_stages` before the last update, to blend the whole step.
    gathers: bool = False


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


@pointwise
def _runge_kutta_update(window: Window, n: int, ratio: float, stage: int) -> None:
    if stage == 3:
        _euler_update(window, n, ratio, stage)
        return
    stage_ratio = ratio if stage == 2 else 0.5 * ratio
    for row in (0, ROW):
        cells, flux = CELL_WHITE + row, FLUX_WHITE + row
        start, total = STEP_START + row, STAGE_SUM + row
        if stage == 0:
            for i in range(n):
                window[start + i], window[total + i] = window[cells + i], window[flux + i]
                window[cells + i] = euler(window, cells + i, flux + i, stage_ratio)
            window[total + n] = window[flux + n]
        else:
            for i in range(n):
                window[total + i] += 2.0 * window[flux + i]
                window[cells + i] = euler(window, start + i, flux + i, stage_ratio)
            window[total + n] += 2.0 * window[flux + n]


@subroutine
def gather_stages(window: Window, n: int) -> None:
    """In the last Runge–Kutta stage, go back to the step's start and put in its whole fluxes."""
    for row in (0, ROW):
        cells, flux = CELL_WHITE + row, FLUX_WHITE + row
        for i in range(n + 1):
            window[flux + i] = (window[STAGE_SUM + row + i] + window[flux + i]) * (1.0 / 6.0)
        for i in range(n):
            window[cells + i] = window[STEP_START + row + i]


EULER = Integrator((0.0,), (1.0,), ((),), _euler_update)
#: For fluxes that are already those of the middle of the step.
MIDPOINT = EULER._replace(nodes=(0.5,))
#: The mean of the start and of two Euler steps, so it keeps whatever convex set they keep.
HEUN = Integrator((0.0, 1.0), (0.5, 0.5), ((), (1.0,)), _heun_update)
RUNGE_KUTTA = Integrator(
    nodes=(0.0, 0.5, 0.5, 1.0),
    weights=(1 / 6, 1 / 3, 1 / 3, 1 / 6),
    tableau=((), (0.5,), (0.0, 0.5), (0.0, 0.0, 1.0)),
    update=_runge_kutta_update,
    gathers=True,
)
