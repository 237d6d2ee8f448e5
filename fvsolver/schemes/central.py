"""The central fluxes through the n + 1 interfaces of a window of n cells."""

from _fvsupport.jit import pointwise, subroutine
from riemann_exact.arithmetic import larger, smaller
from riemann_exact.formulas import TINY, State, currents, front_speed, mirror

from .scheme import Scheme
from .window import (
    CELL_WHITE,
    FLUX_BLACK,
    FLUX_WHITE,
    Setup,
    Step,
    Window,
    resolve_states,
    state_at,
)


@subroutine
def lax_friedrichs(window: Window, n: int, setup: Setup, step: Step) -> None:
    """Lax (1954): the mean of the two currents, smoothed at the speed dx/dt."""
    resolve_states(window, CELL_WHITE - 1, n + 2, setup.alpha, setup.beta)
    viscosity = 1.0 / setup.ratio
    for i in range(n + 1):
        left, right = state_at(window, CELL_WHITE - 1 + i), state_at(window, CELL_WHITE + i)
        window[FLUX_WHITE + i], window[FLUX_BLACK + i] = _central_flux(left, right, viscosity)


@subroutine
def rusanov(window: Window, n: int, setup: Setup, step: Step) -> None:
    """Rusanov (1961): the same, smoothed at the speed of the interface's own fastest wave."""
    alpha, beta = setup.alpha, setup.beta
    resolve_states(window, CELL_WHITE - 1, n + 2, alpha, beta)
    for i in range(n + 1):
        left, right = state_at(window, CELL_WHITE - 1 + i), state_at(window, CELL_WHITE + i)
        speed = larger(
            _leftward_speed(alpha, left, right.p), _leftward_speed(beta, mirror(right), left.q)
        )
        # At the inner end of a singular segment the speed is 0/0, and rounding can make it huge.
        viscosity = smaller(speed, 1.0 / setup.ratio)
        window[FLUX_WHITE + i], window[FLUX_BLACK + i] = _central_flux(left, right, viscosity)


@pointwise
def _central_flux(left: State, right: State, viscosity: float) -> tuple[float, float]:
    white_left, black_left = currents(left.w, left.b, left.p, left.q)
    white_right, black_right = currents(right.w, right.b, right.p, right.q)
    return (
        0.5 * (white_left + white_right - viscosity * (right.w - left.w)),
        0.5 * (black_left + black_right - viscosity * (right.b - left.b)),
    )


@pointwise
def _leftward_speed(alpha: float, left: State, p_right: float) -> float:
    """Minus the speed at which the α-wave begins. Mirrored, the speed at which the β-wave ends."""
    lag, span = front_speed(alpha, left, p_right)
    return left.q - left.p + lag / larger(span, TINY)


LAX_FRIEDRICHS = Scheme(
    name="lax-friedrichs",
    title="Lax–Friedrichs",
    colour="#b2182b",
    marker="o",
    order=1,
    largest_cfl=1.0,
    fluxes=lax_friedrichs,
    has_exact_flux=False,
)
RUSANOV = Scheme(
    name="rusanov",
    title="Rusanov",
    colour="#d673b1",
    marker="v",
    order=1,
    largest_cfl=1.0,
    fluxes=rusanov,
    has_exact_flux=False,
)
