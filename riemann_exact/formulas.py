"""The closed forms at one state, arranged so that nothing cancels (docs/model.md).

w, b and s are the densities of white, black and holes. p = z_α and q = z_β are the Riemann
invariants, which the paper calls Riemann variables. Each formula is written for the α family.
Exchanging α ↔ β, w ↔ b and p ↔ q gives the β family, with speeds and currents negated.
"""

import math
from typing import NamedTuple

from _fvsupport.jit import pointwise

from .arithmetic import choose, fma, larger, smaller


class State(NamedTuple):
    """The densities with their z, which alone does not determine them on a singular segment."""

    w: float
    b: float
    p: float
    q: float
    #: The distance between the two roots of the quadratic for p, and of that for q.
    g_alpha: float
    g_beta: float


class Span(NamedTuple):
    """The least and the greatest value of something."""

    low: float
    high: float


EPSILON = 2.0**-52
TINY = 1e-300


@pointwise
def holes(w: float, b: float) -> float:
    """1 − w − b, or zero if that is no more than the rounding of w and b."""
    s = 1.0 - (w + b)
    return choose(s > EPSILON, s, 0.0)


@pointwise
def quadratic(alpha: float, w: float, b: float) -> tuple[float, float, float]:
    """(a, k, e), none negative, such that p/a is the smaller root of y² − (1 + k + e)y + k."""
    return quadratic_from(alpha, rate_factors(alpha), w, b)


@pointwise
def rate_factors(alpha: float) -> tuple[float, float]:
    """The parts of k and of e that do not depend on the state, and that take a division."""
    return larger(alpha, 1.0) / smaller(alpha, 1.0), abs(alpha - 1.0) / smaller(alpha, 1.0)


@pointwise
def quadratic_from(
    alpha: float, factors: tuple[float, float], w: float, b: float
) -> tuple[float, float, float]:
    """The coefficients (a, k, e) of `quadratic`, from `rate_factors` that are already known."""
    crowd = choose(alpha >= 1.0, larger(b, 0.0), holes(w, b))
    return smaller(alpha, 1.0), w * factors[0], crowd * factors[1]


@pointwise
def _solve_quadratic(k: float, e: float) -> tuple[float, float, float]:
    """The larger root, half the distance between the roots, and their mean less 1."""
    x = fma(0.5, k + e, -0.5)
    half_gap = math.sqrt(fma(x, x, e))
    # Grouped so that the root is exactly k, and p exactly a, on a singular segment.
    return (k + e) + (half_gap - x), half_gap, x


@pointwise
def root(alpha: float, w: float, b: float) -> tuple[float, float]:
    """(p, g_α), from the saddle-point equation of Cantini and Zahra, §2."""
    return root_of(*quadratic(alpha, w, b))


@pointwise
def root_of(a: float, k: float, e: float) -> tuple[float, float]:
    """(p, g_α), from the coefficients that `quadratic` gives."""
    larger_root, half_gap, _ = _solve_quadratic(k, e)
    return a * (k / larger_root), 2.0 * a * half_gap


@pointwise
def level_line(alpha: float, z: float) -> tuple[float, float, float]:
    """(c, c_w, c_b) such that c + c_w·w + c_b·b has the sign of p − z."""
    return z * (z - 1.0), alpha * (1.0 - z), (1.0 - alpha) * z


@pointwise
def headroom(alpha: float, w: float, b: float) -> float:
    """min(1, α) − p, to full relative accuracy."""
    a, k, e = quadratic(alpha, w, b)
    _, half_gap, x = _solve_quadratic(k, e)
    return a * (e / (half_gap + x) if x > 0.0 else half_gap - x)


@pointwise
def resolve(alpha: float, beta: float, w: float, b: float) -> State:
    """The densities together with their Riemann variables."""
    p, g_alpha = root(alpha, w, b)
    q, g_beta = root(beta, b, w)
    return State(w, b, p, q, g_alpha, g_beta)


@pointwise
def mirror(state: State) -> State:
    """The same state with the roles of white and black exchanged."""
    return State(state.b, state.w, state.q, state.p, state.g_beta, state.g_alpha)


@pointwise
def currents(w: float, b: float, p: float, q: float) -> tuple[float, float]:
    """The currents (J∘, J•) at the state (w, b), whose Riemann variables are (p, q)."""
    return fma(w, p - q, p * (q - 1.0)), fma(b, p - q, q * (1.0 - p))


@pointwise
def continued_root(alpha: float, w: float, b: float) -> tuple[float, float]:
    """`root`, continued smoothly beyond the triangle for as long as it stays real."""
    a, k, e = quadratic(alpha, w, b)
    crowd = b if alpha >= 1.0 else 1.0 - (w + b)
    if crowd < -EPSILON:
        e = crowd * (abs(alpha - 1.0) / a)
    x = fma(0.5, k + e, -0.5)
    if fma(x, x, e) < 0.0:  # the two roots have met
        return a * (1.0 + x), 0.0
    larger_root, half_gap, _ = _solve_quadratic(k, e)
    return a * (k / larger_root if larger_root > 0.0 else 1.0 + x - half_gap), 2.0 * a * half_gap


@pointwise
def current_slopes(w: float, b: float, p: float, q: float) -> tuple[float, float]:
    """The derivatives of `currents` in p. Times ∇p, they are the α part of the Jacobian."""
    return (w - 1.0) + q, b - q


@pointwise
def alpha_speed(alpha: float, state: State) -> float:
    """v_α. At the inner end of a singular segment, where it jumps, the speed on the segment."""
    w, b, p, q, g, _ = state
    a = smaller(alpha, 1.0)
    room = headroom(alpha, w, b)
    u = larger((1.0 - a) + room - q, 0.0)
    return p - q - (u * ((alpha - a) + room) / g if g > 4.0 * EPSILON * a else 0.0)


@pointwise
def front_speed(alpha: float, left: State, p_right: float) -> tuple[float, float]:
    """(lag, span): the α-wave from `left` to `p_right` begins at the speed p − q − lag/span.

    This is the Rankine–Hugoniot speed of a shock with the jump cancelled, and v_α for a fan.
    """
    _, _, p, q, g, _ = left
    low = smaller(p, p_right)
    return larger((1.0 - q) - low, 0.0) * (alpha - low), g + (p - low)


@pointwise
def line_weights(alpha: float, beta: float, p: float, q: float) -> tuple[float, float]:
    """Weights of the two ends (1 − q, q) and (0, q/β) of the line q = const in the state (p, q)."""
    full = p * fma(beta - q, 1.0 - p, q * (alpha - p))
    sparse = beta * larger((1.0 - q) - p, 0.0) * (alpha - p)
    return full, sparse


@pointwise
def _place_on_line(alpha: float, beta: float, p: float, q: float) -> float:
    full, sparse = line_weights(alpha, beta, p, q)
    # Where rounding has made p or q negative, the two weights could cancel.
    return sparse / (larger(full, 0.0) + sparse + TINY)


@pointwise
def densities(alpha: float, beta: float, p: float, q: float) -> tuple[float, float]:
    """(w, b) at (p, q). Rounding moves the result only along the line q = const."""
    h = _place_on_line(alpha, beta, p, q)
    return (1.0 - h) * (1.0 - q), q + h * q * (1.0 / beta - 1.0)


@pointwise
def drift_currents(beta: float, q: float, drift: float) -> tuple[float, float]:
    """(J∘, J•) on the line q = const, where `drift` is p − q times the sparse end's share."""
    return -(1.0 - q) * (q + drift), q * fma(drift, 1.0 / beta - 1.0, 1.0 - q)


@pointwise
def currents_at(alpha: float, beta: float, p: float, q: float) -> tuple[float, float]:
    """(J∘, J•) at (p, q): `currents` of `densities`, simplified."""
    return drift_currents(beta, q, _place_on_line(alpha, beta, p, q) * (p - q))


@pointwise
def fan_cubic(alpha: float, beta: float, p: float, q: float, xi: float) -> tuple[float, float]:
    """A cubic in p that has the sign of ξ − v_α(p, q), and minus its derivative.

    The state at ξ in an α-fan maximises (1 − q − p)(α − p)(p − q − ξ)/D over p, where D is the sum
    of the line weights and is linear in p. The cubic is D² times the derivative of that.
    """
    u, r, lead = (1.0 - q) - p, alpha - p, p - q - xi
    full, sparse = line_weights(alpha, beta, p, q)
    d, d_slope = full + sparse, (alpha + beta - 1.0) * q - alpha * beta
    return u * r * (d - lead * d_slope) - lead * (u + r) * d, 2.0 * (u + r - lead) * d
