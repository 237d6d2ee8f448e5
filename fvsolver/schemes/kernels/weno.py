"""The kernel of WENO5. `reconstructions.weno` says what it computes."""

from _fvsupport.jit import subroutine

from ..plan import Setup
from ..reconstructions.weno import cell_faces
from .blending import blend
from .exact_fluxes import exact_fluxes
from .folding import continue_fluxes, fold_faces
from .regimes import next_work
from .stages import gather_stages, update_cell
from .troubled_cells import find_troubled_cells, settle_regimes
from .window import CALM_REGIME, CELL_WHITE, FACES, LEFT_STATE, RIGHT_STATE, ROW, Step, Window


@subroutine
def _reconstruct(window: Window, row: int, start: int, stop: int, n: int) -> None:
    """One species left and right of these interfaces."""
    cells, left, right = CELL_WHITE + row, LEFT_STATE + row, RIGHT_STATE + row
    ghosts = window[cells - 1], window[cells + n]
    # The ghosts are hidden from the stencils, so that a reservoir acts only through its flux.
    window[cells - 1], window[cells + n] = window[cells], window[cells + n - 1]
    for i in range(max(start - 1, 1), min(stop, n - 1)):
        k = cells + i
        stencil = window[k - 2], window[k - 1], window[k], window[k + 1], window[k + 2]
        window[right + i], window[left + i + 1] = cell_faces(*stencil)
    window[cells - 1], window[cells + n] = ghosts
    for i in (-1, 0, n - 1, n):
        window[right + i] = window[left + i + 1] = window[cells + i]


@subroutine
def weno(window: Window, n: int, setup: Setup, step: Step) -> None:
    """The fluxes of one stage; at the last, those of the whole step."""
    if step.stage == 0:  # a round is one step
        find_troubled_cells(window, n, setup, step)
    start = 0
    while start <= n:
        _, stop, end = next_work(window, CALM_REGIME, start, n + 1)
        for row in (0, ROW):
            _reconstruct(window, row, start, stop, n)
        start = end
    count = fold_faces(window, n, setup)
    settle_regimes(window, FACES, 0, n + 1, setup)
    exact_fluxes(window, FACES, 0, n + 1, setup)
    continue_fluxes(window, count)
    if step.is_last_stage:
        gather_stages(window, n, step.weight)
        for i in range(n):  # the blending starts from the step's own cells
            update_cell(window, i, 0.0, True)
        blend(window, n, setup, step.ratio, False)
