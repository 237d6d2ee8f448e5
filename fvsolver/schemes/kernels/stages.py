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
        is_first = step.stage == 0
        for i in range(n):
            if is_first:
                window[start + i] = window[cells + i]
            so_far = 0.0 if is_first else window[total + i]
            window[total + i] = fma(step.weight, window[flux + i], so_far)
            window[cells + i] = euler(window, start + i, flux + i, node * step.ratio)
        so_far = 0.0 if is_first else window[total + n]
        window[total + n] = fma(step.weight, window[flux + n], so_far)


@pointwise
def gather_stages(window: Window, n: int, weight: float) -> None:
    """Put the whole step's fluxes in place of those of the last of several stages.

    A scheme calls this itself, so that it can blend them before the step is taken.
    """
    for row in (0, ROW):
        flux, total = FLUX_WHITE + row, STAGE_SUM + row
        for i in range(n + 1):
            window[flux + i] = fma(weight, window[flux + i], window[total + i])


@pointwise
def update_cell(window: Window, i: int, ratio: float, from_start: bool = False) -> None:
    """Change cell `i` by its fluxes, from its present state or `from_start` of the step."""
    origin = STEP_START if from_start else CELL_WHITE
    white = euler(window, origin + i, FLUX_WHITE + i, ratio)
    black = euler(window, origin + ROW + i, FLUX_WHITE + ROW + i, ratio)
    window[CELL_WHITE + i], window[CELL_WHITE + ROW + i] = white, black
