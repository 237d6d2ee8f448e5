"""The kernel of Godunov's scheme."""

from typing import Any

from _fvsupport.jit import pointwise, subroutine

from ..plan import Setup
from .exact_fluxes import exact_fluxes, textbook_roots
from .regimes import TEXTBOOK, UNIFORM, bound_chunks, classify, next_run, widen_bounds
from .stages import update_cell
from .window import CALM_REGIME, CELL_WHITE, CELLS, CHUNK, HALO, REGIME, Step, Window

_ROOTED_CELLS = CELLS._replace(rooted=TEXTBOOK)


@subroutine
def godunov(window: Window, n: int, setup: Setup, step: Step) -> None:
    """The fluxes of one step of a round."""
    if step.in_round == 0:
        begin_round(window, n, setup)
    exact_fluxes(window, _ROOTED_CELLS, 0, n + 1, setup)


@subroutine
def begin_round(window: Window, n: int, setup: Setup) -> None:
    """Find each chunk's regime, and the p and q that its first step needs."""
    # In a round a cell stays in the invariant region of those within HALO, so its regime lasts.
    bound_chunks(window, n, HALO)
    if setup.ends_vary:  # then any state may come in
        for chunk in (0, max(n - HALO, 0) // CHUNK, n // CHUNK):
            widen_bounds(window, chunk, 1.0)
    classify(window, 0, n + 1, setup.alpha, setup.beta)
    for k in range(n // CHUNK + 1):
        window[CALM_REGIME + k] = window[REGIME + k]
    update_ahead(window, n, setup, 0.0)  # a step of no length, which only finds p and q


@subroutine
def update_ahead(window: Window, n: int, setup: Setup, ratio: float) -> None:
    """Update the cells, and find p and q for the next step where CALM_REGIME is TEXTBOOK.

    The square roots keep the processor waiting, so in their loop the update costs nothing.
    """
    update_by_runs(_update_with_roots, window, n, setup, ratio)


@pointwise
def _update_with_roots(window: Window, start: int, stop: int, setup: Setup, ratio: float) -> None:
    for i in range(start, stop):
        update_cell(window, i, ratio)
        textbook_roots(window, CELL_WHITE + i, CELL_WHITE + i, setup.alpha, setup.beta)


@pointwise
def update_by_runs(if_textbook: Any, window: Window, n: int, setup: Setup, ratio: float) -> None:
    """Update the cells, with the function `if_textbook` where CALM_REGIME is TEXTBOOK."""
    start = 0
    while start < n:
        regime, end = next_run(window, CALM_REGIME, start, n)
        # In a run of equal cells the fluxes cancel, except in the last.
        start = end - 1 if regime & UNIFORM else start
        if regime & TEXTBOOK:
            if_textbook(window, start, end, setup, ratio)
        else:
            for i in range(start, end):
                update_cell(window, i, ratio)
        start = end
