"""The kernel of a scheme whose flux is a formula in two neighbouring cells.

It finds p and q as Godunov's kernel does, and skips constant stretches alike. So such a scheme
declares that kernel's `update_ahead`.
"""

from collections.abc import Callable

from _fvsupport.jit import subroutine
from riemann_exact.formulas import State
from riemann_exact.textbook import with_gaps

from ..plan import Setup
from .exact_fluxes import textbook_roots
from .godunov import begin_round
from .regimes import TEXTBOOK, next_work
from .window import (
    CELL_WHITE,
    FLUX_WHITE,
    REGIME,
    Fluxes,
    Step,
    Window,
    repeat,
    resolve_states,
    set_pair,
    state_at,
)


def between_cells(flux: Callable[[Setup, State, State], tuple[float, float]]) -> Fluxes:
    """The loop that fills a window's interfaces with `flux(setup, left, right)`."""

    def fluxes(window: Window, n: int, setup: Setup, step: Step) -> None:
        if step.in_round == 0:
            begin_round(window, n, setup)
        alpha, beta, start = setup.alpha, setup.beta, 0
        while start <= n:
            regime, stop, end = next_work(window, REGIME, start, n + 1)
            if regime & TEXTBOOK:  # the first and last cell may be in chunks that found no roots
                for cell in (CELL_WHITE + start - 1, CELL_WHITE + stop - 1):
                    textbook_roots(window, cell, cell, alpha, beta)
            else:
                resolve_states(window, CELL_WHITE + start - 1, stop - start + 1, alpha, beta)
            for i in range(start, stop):
                left = with_gaps(alpha, beta, *state_at(window, CELL_WHITE + i - 1)[:4])
                right = with_gaps(alpha, beta, *state_at(window, CELL_WHITE + i)[:4])
                set_pair(window, FLUX_WHITE + i, flux(setup, left, right))
            repeat(window, FLUX_WHITE, stop, end)
            start = end

    fluxes.__name__ = fluxes.__qualname__ = f"{flux.__name__}_fluxes"  # names its machine code
    return subroutine(fluxes)
