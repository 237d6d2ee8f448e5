"""The kernel of the central fluxes, which `lax_friedrichs` describes.

As in Godunov's kernel, the cells' p and q are found with the update before. So such a scheme
declares this `update_ahead`.
"""

from collections.abc import Callable

from _fvsupport.jit import pointwise, subroutine
from riemann_exact import textbook
from riemann_exact.arithmetic import fma
from riemann_exact.formulas import State, currents, root

from ..plan import Setup
from .exact_fluxes import textbook_roots
from .stages import update_cell
from .window import CELL_WHITE, CELL_Z, FLUX_WHITE, Fluxes, Step, Window, pair_at, set_pair


def central_fluxes(speed: Callable[[Setup, State, State], float]) -> Fluxes:
    """The loop that fills a window's fluxes, with smoothing at `speed(setup, left, right)`."""

    def fluxes(window: Window, n: int, setup: Setup, step: Step) -> None:
        if step.in_round == 0:
            update_ahead(window, n, setup, 0.0)  # a step of no length, which only finds p and q
        for ghost in (-1, n):
            _update(window, ghost, ghost + 1, setup, 0.0)
        behind = currents(*_state(window, -1, setup)[:4])
        for i in range(n + 1):
            left, right = _state(window, i - 1, setup), _state(window, i, setup)
            ahead, c = currents(*right[:4]), speed(setup, left, right)
            white = 0.5 * fma(c, left.w - right.w, behind[0] + ahead[0])
            black = 0.5 * fma(c, left.b - right.b, behind[1] + ahead[1])
            set_pair(window, FLUX_WHITE + i, (white, black))
            behind = ahead

    fluxes.__name__ = fluxes.__qualname__ = f"{speed.__name__}_fluxes"  # names its machine code
    return subroutine(fluxes)


@pointwise
def update_ahead(window: Window, n: int, setup: Setup, ratio: float) -> None:
    """Update the cells, and find p and q for the next step."""
    _update(window, 0, n, setup, ratio)


@subroutine
def _update(window: Window, start: int, stop: int, setup: Setup, ratio: float) -> None:
    alpha, beta, (p, q) = setup.alpha, setup.beta, setup.region
    accurate = textbook.is_accurate(alpha, p.low, p.high) & textbook.is_accurate(
        beta, q.low, q.high
    )
    if accurate and setup.cfl <= 1.0:  # then no cell leaves the invariant region
        for i in range(start, stop):
            update_cell(window, i, ratio)
            textbook_roots(window, CELL_WHITE + i, CELL_WHITE + i, alpha, beta)
    else:
        for i in range(start, stop):
            update_cell(window, i, ratio)
            w, b = pair_at(window, CELL_WHITE + i)
            set_pair(window, CELL_Z + i, (root(alpha, w, b)[0], root(beta, b, w)[0]))


@pointwise
def _state(window: Window, i: int, setup: Setup) -> State:
    (w, b), (p, q) = pair_at(window, CELL_WHITE + i), pair_at(window, CELL_Z + i)
    return textbook.with_gaps(setup.alpha, setup.beta, w, b, p, q)
