"""The kernel of Godunov's scheme."""

from _fvsupport.jit import pointwise, subroutine

from ..plan import Setup
from .exact_fluxes import exact_fluxes, textbook_roots
from .regimes import TEXTBOOK, UNIFORM, bound_chunks, classify, next_run, widen_bounds
from .stages import update_cell
from .window import CALM_REGIME, CELL_WHITE, CELLS, CHUNK, HALO, REGIME, Step, Update, Window

_ROOTED_CELLS = CELLS._replace(rooted=TEXTBOOK)


@subroutine
def godunov(window: Window, n: int, setup: Setup, step: Step) -> None:
    """The fluxes of one step of a round."""
    if step.in_round == 0:
        # In a round a cell stays in the invariant region of those within HALO, so its regime lasts.
        bound_chunks(window, n, HALO)
        if setup.ends_vary:  # then any state may come in
            for chunk in (0, max(n - HALO, 0) // CHUNK, n // CHUNK):
                widen_bounds(window, chunk, 1.0)
        classify(window, 0, n + 1, setup.alpha, setup.beta)
        for k in range(n // CHUNK + 1):
            window[CALM_REGIME + k] = window[REGIME + k]
        update_ahead(window, 0, n, setup, 0.0)  # a step of no length, which only finds p and q
    exact_fluxes(window, _ROOTED_CELLS, 0, n + 1, setup)


@pointwise
def update_with_roots(window: Window, start: int, stop: int, setup: Setup, ratio: float) -> None:
    """The square roots keep the processor waiting, so in their loop the update costs nothing."""
    for i in range(start, stop):
        update_cell(window, i, ratio)
        textbook_roots(window, CELL_WHITE + i, CELL_WHITE + i, setup.alpha, setup.beta)


def where_textbook(special: Update) -> Update:
    """The update that is `special` where CALM_REGIME is TEXTBOOK, and plain elsewhere."""

    def update(window: Window, start: int, stop: int, setup: Setup, ratio: float) -> None:
        while start < stop:
            regime, end = next_run(window, CALM_REGIME, start, stop)
            # In a run of equal cells the fluxes cancel, except in the last.
            start = end - 1 if regime & UNIFORM else start
            if regime & TEXTBOOK:
                special(window, start, end, setup, ratio)
            else:
                for i in range(start, end):
                    update_cell(window, i, ratio)
            start = end

    update.__qualname__ = f"{special.__name__}_where_textbook"  # names its machine code
    return subroutine(update)


update_ahead = where_textbook(update_with_roots)
