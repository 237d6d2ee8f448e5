"""The central fluxes: the mean of two cells' currents J, smoothed at some speed c.

    F = ½(J_left + J_right) − ½c(ρ_right − ρ_left)

They need no Riemann solver. The step is that of `godunov`, with this flux.
"""

from _fvsupport.jit import pointwise
from riemann_exact.arithmetic import larger, smaller
from riemann_exact.formulas import TINY, State, front_speed, mirror

from .kernels.central import central_fluxes, update_ahead
from .plan import Setup
from .scheme import Scheme


@pointwise
def lax_friedrichs(setup: Setup, left: State, right: State) -> float:
    """Lax (1954): c is the speed of the grid, dx/dt."""
    return 1.0 / setup.ratio


@pointwise
def rusanov(setup: Setup, left: State, right: State) -> float:
    """Rusanov (1961): c is the speed of the fastest wave between the two cells."""
    leftwards = _leftward_speed(setup.alpha, left, right.p)
    rightwards = _leftward_speed(setup.beta, mirror(right), left.q)
    # At the inner end of a singular segment the speed is 0/0, and rounding can make it huge.
    return smaller(larger(leftwards, rightwards), 1.0 / setup.ratio)


@pointwise
def _leftward_speed(alpha: float, left: State, p_right: float) -> float:
    """Minus the speed at which the α-wave begins. Mirrored, the speed at which the β-wave ends."""
    lag, span = front_speed(alpha, left, p_right)  # that speed is p − q − lag/span
    return left.q - left.p + lag / larger(span, TINY)


LAX_FRIEDRICHS = Scheme(
    name="lax-friedrichs",
    title="Lax–Friedrichs",
    colour="#b2182b",
    marker="o",
    order=1,
    largest_cfl=1.0,
    fluxes=central_fluxes(lax_friedrichs),
    has_exact_flux=False,
    update_ahead=update_ahead,
)
RUSANOV = Scheme(
    name="rusanov",
    title="Rusanov",
    colour="#d673b1",
    marker="v",
    order=1,
    largest_cfl=1.0,
    fluxes=central_fluxes(rusanov),
    has_exact_flux=False,
    update_ahead=update_ahead,
)
