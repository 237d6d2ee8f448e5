"""The stages of an `Integrator` in a window."""

from _fvsupport.jit import pointwise
from riemann_exact.arithmetic import fma

from .window import CELL_WHITE, FLUX_WHITE, ROW, STAGE_SUM, STEP_START, Step, Window, euler


@pointwise
def next_stage(window: Window, n: int, step: Step, node: float) -> None:
    """Add this stage's fluxes to the step's, and go to the cells of the stage at `node`."""
    for row in (0, ROW):
        cells, flux = CELL_WHITE + row, FLUX_WHITE + row
        start, total = STEP_START + row, STAGE_SUM + row
        if step.stage == 0:
            for i in range(n + 1):
                window[start + i], window[total + i] = window[cells + i], 0.0
        for i in range(n):
            window[total + i] = fma(step.weight, window[flux + i], window[total + i])
            window[cells + i] = euler(window, start + i, flux + i, node * step.ratio)
        window[total + n] = fma(step.weight, window[flux + n], window[total + n])


@pointwise
def gather_stages(window: Window, n: int, weight: float) -> None:
    """In the last of several stages, go back to the step's start and put in its whole fluxes.

    A scheme calls this itself, so that it can blend those fluxes before the step is taken.
    """
    for row in (0, ROW):
        cells, flux = CELL_WHITE + row, FLUX_WHITE + row
        for i in range(n + 1):
            window[flux + i] = fma(weight, window[flux + i], window[STAGE_SUM + row + i])
        for i in range(n):
            window[cells + i] = window[STEP_START + row + i]


@pointwise
def finish_step(window: Window, n: int, ratio: float) -> None:
    """Update the cells with the fluxes of a whole step."""
    for row in (0, ROW):
        for i in range(n):
            cell = CELL_WHITE + row + i
            window[cell] = euler(window, cell, FLUX_WHITE + row + i, ratio)
