"""The closed forms at one state, arranged so that nothing cancels (docs/model.md).

w, b and s are the densities of white, black and holes; p = z_α and q = z_β. Each formula is
written for the α family. Exchanging α ↔ β, w ↔ b and p ↔ q gives the β family, with speeds and
currents negated.
"""

import math

from .jit import pointwise

#: (w, b, p, q, g_α, g_β), where g is the distance between the two roots of the quadratic for z.
#: The densities travel with z because z does not determine them on the singular segments.
State = tuple[float, float, float, float, float, float]

EPSILON = 2.0**-52
TINY = 1e-300


@pointwise
def larger(a: float, b: float) -> float:
    """`max` in the form that compiles to one vector instruction."""
    return a if a > b else b


@pointwise
def smaller(a: float, b: float) -> float:
    """`min` in the form that compiles to one vector instruction."""
    return a if a < b else b


@pointwise
def holes(w: float, b: float) -> float:
    """1 − w − b, or zero if that is no more than the rounding of w and b."""
    s = 1.0 - (w + b)
    return s if s > EPSILON else 0.0


@pointwise
def quadratic(alpha: float, w: float, b: float) -> tuple[float, float, float]:
    """Non-negative (a, k, e) such that p is the smaller root of z² − (a + k + e)z + ak."""
    crowd = b if alpha >= 1.0 else holes(w, b)
    return smaller(alpha, 1.0), larger(alpha, 1.0) * w, abs(alpha - 1.0) * crowd


@pointwise
def root(alpha: float, w: float, b: float) -> tuple[float, float]:
    """(p, g_α), from the saddle-point equation of Cantini and Zahra, §2."""
    a, k, e = quadratic(alpha, larger(w, 0.0), larger(b, 0.0))
    total = a + k + e
    g = math.sqrt((a - k) * (a - k) + e * (total + (a + k)))
    return smaller(2.0 * a * k / (total + g), a), g


@pointwise
def headroom(alpha: float, w: float, b: float, g: float) -> float:
    """min(1, α) − p, to full relative accuracy."""
    a, k, e = quadratic(alpha, w, b)
    excess = (k - a) + e
    return 2.0 * a * e / (g + excess) if excess > 0.0 else 0.5 * (g - excess)


@pointwise
def resolve(alpha: float, beta: float, w: float, b: float) -> State:
    """The densities together with their Riemann variables."""
    p, g_alpha = root(alpha, w, b)
    q, g_beta = root(beta, b, w)
    return w, b, p, q, g_alpha, g_beta


@pointwise
def mirror(state: State) -> State:
    """The same state with the roles of white and black exchanged."""
    w, b, p, q, g_alpha, g_beta = state
    return b, w, q, p, g_beta, g_alpha


@pointwise
def currents(w: float, b: float, p: float, q: float) -> tuple[float, float]:
    """(J∘, J•)."""
    return w * (p - q) - p * (1.0 - q), b * (p - q) + q * (1.0 - p)


@pointwise
def alpha_speed(alpha: float, state: State) -> float:
    """v_α. At the inner end of a singular segment, where it jumps, the speed on the segment."""
    w, b, p, q, g, _ = state
    a = smaller(alpha, 1.0)
    room = headroom(alpha, w, b, g)
    u = larger((1.0 - a) + room - q, 0.0)
    return p - q - u * ((alpha - a) + room) / larger(g, TINY)


@pointwise
def white_speed(alpha: float, state: State) -> float:
    """J∘/w, with the factor w cancelled."""
    w, b, p, q, g, _ = state
    a, k, e = quadratic(alpha, w, b)
    return p - q - (1.0 - q) * 2.0 * alpha / (a + k + e + g)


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
    full = p * ((beta - q) * (1.0 - p) + q * (alpha - p))
    sparse = beta * larger((1.0 - q) - p, 0.0) * (alpha - p)
    return full, sparse


@pointwise
def densities(alpha: float, beta: float, p: float, q: float) -> tuple[float, float]:
    """(w, b) at (p, q). Rounding moves the result only along the line q = const."""
    full, sparse = line_weights(alpha, beta, p, q)
    h = sparse / (full + sparse + TINY)
    return (1.0 - h) * (1.0 - q), q + h * q * (1.0 / beta - 1.0)
