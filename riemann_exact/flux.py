"""The flux of the exact Riemann solution at x/t = 0.

`plain_flux` has no branch, so a loop over it vectorises. It settles every interface except those
inside an α- or β-fan, which it flags for `sonic_flux`.
"""

import numpy as np
from numpy.typing import ArrayLike

from .checks import Array, check_states
from .formulas import (
    EPSILON,
    State,
    currents,
    densities,
    front_speed,
    larger,
    line_weights,
    mirror,
    resolve,
    smaller,
)
from .jit import compiled, pointwise, subroutine
from .model import Model, check_model

# Where g = 0 a speed is 0/0. Adding this much (times α) to g breaks the tie as the one-sided
# limit does. Fronts get twice as much, so that a uniform sonic state needs no root.
_TIE = 16 * EPSILON

# A sonic flux is an extremum and Newton's method is quadratic: a last step of this relative size
# leaves an error of its fourth power.
_SONIC_STEP = 5e-5


@pointwise
def all_moves_right(alpha: float, left: State, p_right: float) -> bool:
    """Whether the slowest wave, and so every wave, has a positive speed."""
    lag, span = front_speed(alpha, left, p_right)
    return (left[2] - left[3]) * (span + 2.0 * _TIE * alpha) > lag


@pointwise
def middle(p_right: float, q_left: float) -> tuple[float, float]:
    """z between the α- and β-waves; in a depletion fan, at its point nearest to x/t = 0."""
    return (
        smaller(p_right, larger(1.0 - q_left, 0.5)),
        smaller(q_left, larger(1.0 - p_right, 0.5)),
    )


@pointwise
def _alpha_speed_is_positive(alpha: float, w: float, b: float, p: float, q: float) -> bool:
    g = (1.0 + _TIE * alpha) + alpha * w + (alpha - 1.0) * b - 2.0 * p
    return (p - q) * g > larger((1.0 - q) - p, 0.0) * (alpha - p)


@pointwise
def plain_flux(alpha: float, beta: float, left: State, right: State) -> tuple[float, float, bool]:
    """(F∘, F•, sonic). Where `sonic` is true, the flux must be taken from `sonic_flux`."""
    p, q = middle(right[2], left[3])
    w, b = densities(alpha, beta, p, q)
    alpha_sonic = _alpha_speed_is_positive(alpha, w, b, p, q)
    beta_sonic = _alpha_speed_is_positive(beta, b, w, q, p)
    from_left = all_moves_right(alpha, left, right[2])
    from_right = all_moves_right(beta, mirror(right), left[3])
    w = left[0] if from_left else right[0] if from_right else w
    b = left[1] if from_left else right[1] if from_right else b
    p = left[2] if from_left else right[2] if from_right else p
    q = left[3] if from_left else right[3] if from_right else q
    white, black = currents(w, b, p, q)
    return white, black, (alpha_sonic | beta_sonic) > (from_left | from_right)


@subroutine
def fan_root(
    alpha: float, beta: float, q: float, xi: float, low: float, high: float, last_step: float
) -> float:
    """The p between `low` and `high` at which v_α(p, q) = `xi`, or else the nearer of the two.

    That p maximises (1 − q − p)(α − p)(p − q − ξ)/D, where D is the sum of the line weights and is
    linear in p. So it is the root of a cubic, found by Newton's method inside a bracket.
    """
    end = smaller(alpha, 1.0 - q)
    # Stopping short of the line's end picks the inner end of a singular segment.
    high = smaller(high, end * (1.0 - EPSILON))
    low = smaller(larger(low, q + xi), high)
    d_slope = (alpha + beta - 1.0) * q - alpha * beta
    p = 0.5 * (low + high)
    for _ in range(200):
        u, r, lead = (1.0 - q) - p, alpha - p, p - q - xi
        full, sparse = line_weights(alpha, beta, p, q)
        d = full + sparse
        cubic = u * r * (d - lead * d_slope) - lead * (u + r) * d
        descent = 2.0 * (u + r - lead) * d
        low = p if cubic > 0.0 else low
        high = high if cubic > 0.0 else p
        step = cubic / descent if descent > 0.0 else 1.0
        if abs(step) <= last_step * (end - p):
            return smaller(larger(p + step, low), high)
        if high - low <= EPSILON * high:
            break
        p = p + step if low < p + step < high else 0.5 * (low + high)
    return p


@subroutine
def sonic_flux(alpha: float, beta: float, left: State, right: State) -> tuple[float, float]:
    """(F∘, F•) at an interface that `plain_flux` has flagged."""
    p, q = middle(right[2], left[3])
    start = left[2]
    in_beta_fan = q > p
    if in_beta_fan:
        alpha, beta, p, q, start = beta, alpha, q, p, right[3]
    p = fan_root(alpha, beta, q, 0.0, start, p, _SONIC_STEP)
    w, b = densities(alpha, beta, p, q)
    white, black = currents(w, b, p, q)
    return (-black, -white) if in_beta_fan else (white, black)


@subroutine
def exact_flux(alpha: float, beta: float, left: State, right: State) -> tuple[float, float]:
    """(F∘, F•) at any one interface."""
    white, black, sonic = plain_flux(alpha, beta, left, right)
    return sonic_flux(alpha, beta, left, right) if sonic else (white, black)


@compiled
def _fill_fluxes(alpha: float, beta: float, sides: Array, flux: Array) -> None:
    for i in range(flux.shape[1]):
        left = resolve(alpha, beta, sides[0, i], sides[1, i])
        right = resolve(alpha, beta, sides[2, i], sides[3, i])
        flux[0, i], flux[1, i] = exact_flux(alpha, beta, left, right)


def godunov_flux(model: Model, left: ArrayLike, right: ArrayLike) -> Array:
    """The currents (J∘, J•) of the exact Riemann solution at x/t = 0.

    `left` and `right` have shape (2, ...), and their trailing axes broadcast.
    """
    check_model(model)
    left, right = check_states(left, "left"), check_states(right, "right")
    try:
        sides = np.array(np.broadcast_arrays(*left, *right), order="C")
    except ValueError:
        raise ValueError(
            f"left has shape {left.shape} and right has shape {right.shape}: "
            "their axes after the first must broadcast"
        ) from None
    flux = np.empty((2, sides[0].size))
    _fill_fluxes(model.alpha, model.beta, sides.reshape(4, -1), flux)
    return flux.reshape(2, *sides.shape[1:])
