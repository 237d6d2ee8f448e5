"""The flux of the exact Riemann solution at x/t = 0.

A loop over `branchless_flux` vectorises. It settles every interface except those
inside an α- or β-fan, which it flags for `sonic_flux`.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from _fvsupport.jit import compiled, pointwise, subroutine

from .absence import absent_flux
from .arithmetic import choose, larger, smaller
from .checks import Array, check_states
from .formulas import (
    EPSILON,
    State,
    currents,
    currents_at,
    densities,
    fan_cubic,
    front_speed,
    mirror,
    resolve,
)
from .model import Model, Pair, as_read, check_model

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
    return (left.p - left.q) * (span + 2.0 * _TIE * alpha) > lag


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
def branchless_flux(
    alpha: float, beta: float, left: State, right: State
) -> tuple[float, float, bool]:
    """(F∘, F•, sonic). Where `sonic` is true, the flux must be taken from `sonic_flux`."""
    p, q = middle(right.p, left.q)
    w, b = densities(alpha, beta, p, q)
    alpha_sonic = _alpha_speed_is_positive(alpha, w, b, p, q)
    beta_sonic = _alpha_speed_is_positive(beta, b, w, q, p)
    from_left = all_moves_right(alpha, left, right.p)
    from_right = all_moves_right(beta, mirror(right), left.q)
    upwind = from_left | from_right
    outer = currents(
        choose(from_left, left.w, right.w),
        choose(from_left, left.b, right.b),
        choose(from_left, left.p, right.p),
        choose(from_left, left.q, right.q),
    )
    inner = currents_at(alpha, beta, p, q)
    sonic = (alpha_sonic | beta_sonic) & (not upwind)
    return choose(upwind, outer[0], inner[0]), choose(upwind, outer[1], inner[1]), sonic


@subroutine
def fan_root(
    alpha: float, beta: float, q: float, xi: float, near: float, high: float, last_step: float
) -> float:
    """The p up to `high` at which v_α(p, q) = `xi`, or else the nearest.

    Newton's method inside a bracket, from the guess `near`, until a step is below `last_step`.
    """
    end = smaller(alpha, 1.0 - q)
    # Stopping short of the line's end picks the inner end of a singular segment.
    high = smaller(high, end * (1.0 - EPSILON))
    low = smaller(larger(0.0, q + xi), high)
    p = near if low < near < high else 0.5 * (low + high)
    for _ in range(200):
        cubic, descent = fan_cubic(alpha, beta, p, q, xi)
        low = p if cubic > 0.0 else low
        high = high if cubic > 0.0 else p
        step = cubic / descent if descent > 0.0 else 1.0
        if abs(step) <= last_step * (end - p):
            return smaller(larger(p + step, low), high)
        if high - low <= EPSILON * high:
            break
        p = p + step if low < p + step < high else 0.5 * (low + high)
    return p


@pointwise
def _as_alpha_fan(alpha: float, beta: float, left: Pair, right: Pair) -> tuple[Any, ...]:
    """A sonic fan between two z, mirrored if it is a β-fan: (mirrored, α, β, q, mid p, last p)."""
    (p_left, q_left), (p_right, q_right) = left, right
    p, q = middle(p_right, q_left)
    mirrored = q > p
    last, first = larger(p, q), choose(mirrored, q_right, p_left)
    rates = choose(mirrored, beta, alpha), choose(mirrored, alpha, beta)
    return mirrored, rates[0], rates[1], smaller(p, q), 0.5 * (first + last), last


@pointwise
def _fan_currents(mirrored: bool, alpha: float, beta: float, p: float, q: float) -> Pair:
    white, black = currents_at(alpha, beta, p, q)
    return choose(mirrored, -black, white), choose(mirrored, -white, black)


@subroutine
def sonic_flux(alpha: float, beta: float, left: Pair, right: Pair) -> Pair:
    """(F∘, F•) at an interface that `branchless_flux` has flagged, from z to its left and right."""
    mirrored, alpha, beta, q, guess, last = _as_alpha_fan(alpha, beta, left, right)
    p = fan_root(alpha, beta, q, 0.0, guess, last, _SONIC_STEP)
    return _fan_currents(mirrored, alpha, beta, p, q)


@pointwise
def weak_sonic_flux(
    alpha: float, beta: float, left: Pair, right: Pair
) -> tuple[float, float, bool]:
    """`sonic_flux` by two Newton steps and no branch, and whether they were enough."""
    mirrored, alpha, beta, q, p, last = _as_alpha_fan(alpha, beta, left, right)
    for _ in range(2):
        cubic, descent = fan_cubic(alpha, beta, p, q, 0.0)
        p += cubic / descent
    is_small = abs(cubic) < _SONIC_STEP * (smaller(alpha, 1.0 - q) - p) * descent
    white, black = _fan_currents(mirrored, alpha, beta, p, q)
    return white, black, is_small & (q < p) & (p < last)


@subroutine
def exact_flux(alpha: float, beta: float, left: State, right: State) -> tuple[float, float]:
    """(F∘, F•) at any one interface."""
    white, black, sonic = branchless_flux(alpha, beta, left, right)
    return (
        sonic_flux(alpha, beta, (left.p, left.q), (right.p, right.q)) if sonic else (white, black)
    )


@compiled
def _fill_fluxes(alpha: float, beta: float, is_absent: bool, states: Array, flux: Array) -> None:
    for i in range(flux.shape[1]):
        left = resolve(alpha, beta, states[0, i], states[1, i])
        right = resolve(alpha, beta, states[2, i], states[3, i])
        found = exact_flux(alpha, beta, left, right)
        flux[0, i], flux[1, i] = (
            absent_flux(alpha, beta, left, right, found) if is_absent else found
        )


def godunov_flux(model: Model, left: ArrayLike, right: ArrayLike, *, check: bool = True) -> Array:
    """The currents (J∘, J•) of the exact Riemann solution at x/t = 0.

    `left` and `right` have shape (2, ...), and their trailing axes broadcast. With `check=False`
    they may be just outside the triangle.
    """
    if hasattr(model, "godunov_flux"):  # what a user's flux is given where the rates vary
        return np.asarray(model.godunov_flux(left, right, check=check))
    check_model(model)
    left = as_read(model, check_states(left, "left", check))
    right = as_read(model, check_states(right, "right", check))
    try:
        states = np.array(np.broadcast_arrays(*left, *right), order="C")
    except ValueError:
        raise ValueError(
            f"left has shape {left.shape} and right has shape {right.shape}: "
            "their axes after the first must broadcast"
        ) from None
    flux = np.empty((2, states[0].size))
    _fill_fluxes(model.alpha, model.beta, bool(model.absent), states.reshape(4, -1), flux)
    return flux.reshape(2, *states.shape[1:])
