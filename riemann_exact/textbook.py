"""The textbook forms of two formulas: a third faster than those in `formulas`, but they cancel.

They are as good, to within 1e-13, where `is_well_conditioned` holds.
"""

import math
from typing import Any

from _fvsupport.jit import pointwise

from .arithmetic import fma, larger, smaller
from .formulas import State, drift_currents


@pointwise
def is_well_conditioned(alpha: float, p_low: float, p_high: float, q_high: float) -> bool:
    """Whether p stays clear of both its limits, and the state of the edge without holes."""
    clear_of_limit = smaller(alpha, 1.0) - p_high > 0.05 * larger(alpha, 1.0)
    return clear_of_limit & (p_low > 1e-3) & (p_high + q_high < 0.99)


@pointwise
def mean_of_roots(alpha: float, w: Any, b: Any) -> Any:
    """The mean of the two roots of the quadratic for p. Their product is αw."""
    return fma(0.5 * alpha, w, fma(0.5 * (alpha - 1.0), b, 0.5))


@pointwise
def root(alpha: float, w: float, b: float) -> float:
    """p, by the quadratic formula."""
    mean = mean_of_roots(alpha, w, b)
    return mean - math.sqrt(fma(mean, mean, -alpha * w))


@pointwise
def with_gaps(alpha: float, beta: float, w: float, b: float, p: float, q: float) -> State:
    """The State whose densities and invariants are both known."""
    g_alpha, g_beta = mean_of_roots(alpha, w, b) - p, mean_of_roots(beta, b, w) - q
    return State(w, b, p, q, 2.0 * g_alpha, 2.0 * g_beta)


@pointwise
def currents_at(alpha: float, beta: float, p: float, q: float) -> tuple[float, float]:
    """(J∘, J•) at (p, q), with the line weights multiplied out."""
    u = (1.0 - q) - p
    drift = u * (alpha - p) * (p - q) / fma(alpha, u, (alpha + beta - 1.0) / beta * p * q)
    return drift_currents(beta, q, drift)
