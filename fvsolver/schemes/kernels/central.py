"""The kernel of the central fluxes, which `lax_friedrichs` describes.

As in Godunov's kernel, the cells' p and q are found with the update before. So such a scheme
declares this `update_ahead`.
"""

from collections.abc import Callable

from _fvsupport.jit import pointwise, subroutine
from riemann_exact.arithmetic import fma
from riemann_exact.formulas import State, currents, root
from riemann_exact.textbook import is_well_conditioned, with_gaps

from ..plan import Setup
from .godunov import update_with_roots
from .stages import update_cell
from .window import CELL_WHITE, CELL_Z, FLUX_WHITE, Fluxes, Step, Window, pair_at, set_pair


def central_fluxes(speed: Callable[[Setup, State, State], float]) -> Fluxes:
    """The loop that fills a window's fluxes, with smoothing at `speed(setup, left, right)`."""

    def fluxes(window: Window, n: int, setup: Setup, step: Step) -> None:
        if step.in_round == 0:
            update_ahead(window, 0, n, setup, 0.0)  # a step of no length, which only finds p and q
        for ghost in (-1, n):
            update_ahead(window, ghost, ghost + 1, setup, 0.0)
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


@subroutine
def update_ahead(window: Window, start: int, stop: int, setup: Setup, ratio: float) -> None:
    """Update the cells, and find p and q for the next step."""
    alpha, beta, (p, q) = setup.alpha, setup.beta, setup.region
    # A stable run stays in its invariant region. To the roots, p + q is of no account.
    is_textbook = setup.cfl <= 1.0 and is_well_conditioned(alpha, p.low, p.high, 0.0)
    if is_textbook and is_well_conditioned(beta, q.low, q.high, 0.0):
        update_with_roots(window, start, stop, setup, ratio)
    else:
        for i in range(start, stop):
            update_cell(window, i, ratio)
            w, b = pair_at(window, CELL_WHITE + i)
            set_pair(window, CELL_Z + i, (root(alpha, w, b)[0], root(beta, b, w)[0]))


@pointwise
def _state(window: Window, i: int, setup: Setup) -> State:
    (w, b), (p, q) = pair_at(window, CELL_WHITE + i), pair_at(window, CELL_Z + i)
    return with_gaps(setup.alpha, setup.beta, w, b, p, q)
