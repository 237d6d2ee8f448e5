"""The kernel of a scheme whose flux is a formula in two neighbouring cells."""

from collections.abc import Callable

from _fvsupport.jit import subroutine
from riemann_exact.formulas import State

from ..plan import Setup
from .window import CELL_WHITE, FLUX_WHITE, ROW, Fluxes, Step, Window, resolve_states, state_at


def between_cells(flux: Callable[[Setup, State, State], tuple[float, float]]) -> Fluxes:
    """The loop that fills a window's interfaces with `flux(setup, left, right)`."""

    def fluxes(window: Window, n: int, setup: Setup, step: Step) -> None:
        resolve_states(window, CELL_WHITE - 1, n + 2, setup.alpha, setup.beta)
        for i in range(n + 1):
            left, right = state_at(window, CELL_WHITE - 1 + i), state_at(window, CELL_WHITE + i)
            window[FLUX_WHITE + i], window[FLUX_WHITE + ROW + i] = flux(setup, left, right)

    fluxes.__name__ = fluxes.__qualname__ = f"{flux.__name__}_fluxes"  # names its machine code
    return subroutine(fluxes)
