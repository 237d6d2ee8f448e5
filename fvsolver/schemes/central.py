"""The central fluxes through the n + 1 interfaces of a window of n cells."""

from riemann_exact.arithmetic import larger, smaller
from riemann_exact.formulas import TINY, State, currents, front_speed, mirror
from riemann_exact.jit import pointwise, subroutine

from .window import FLUX_BLACK, FLUX_WHITE, WHITE, Setup, Window, resolve_states, state_at


@subroutine
def lax_friedrichs(window: Window, n: int, setup: Setup, step: int) -> None:
    """Lax (1954): the mean of the two currents, smoothed at the speed dx/dt."""
    resolve_states(window, WHITE - 1, n + 2, setup.alpha, setup.beta)
    viscosity = 1.0 / setup.ratio
    for i in range(n + 1):
        left, right = state_at(window, WHITE - 1 + i), state_at(window, WHITE + i)
        window[FLUX_WHITE + i], window[FLUX_BLACK + i] = _central_flux(left, right, viscosity)


@subroutine
def rusanov(window: Window, n: int, setup: Setup, step: int) -> None:
    """Rusanov (1961): the same, smoothed at the speed of the interface's own fastest wave."""
    alpha, beta = setup.alpha, setup.beta
    resolve_states(window, WHITE - 1, n + 2, alpha, beta)
    for i in range(n + 1):
        left, right = state_at(window, WHITE - 1 + i), state_at(window, WHITE + i)
        speed = larger(
            _leftward_speed(alpha, left, right[2]), _leftward_speed(beta, mirror(right), left[3])
        )
        # At the inner end of a segment the speed is rounding divided by rounding.
        viscosity = smaller(speed, 1.0 / setup.ratio)
        window[FLUX_WHITE + i], window[FLUX_BLACK + i] = _central_flux(left, right, viscosity)


@pointwise
def _central_flux(left: State, right: State, viscosity: float) -> tuple[float, float]:
    white_left, black_left = currents(left[0], left[1], left[2], left[3])
    white_right, black_right = currents(right[0], right[1], right[2], right[3])
    return (
        0.5 * (white_left + white_right - viscosity * (right[0] - left[0])),
        0.5 * (black_left + black_right - viscosity * (right[1] - left[1])),
    )


@pointwise
def _leftward_speed(alpha: float, left: State, p_right: float) -> float:
    lag, span = front_speed(alpha, left, p_right)
    return left[3] - left[2] + lag / larger(span, TINY)
