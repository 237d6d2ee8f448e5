"""The inner extremum of the variational formula: the cost of a straight path."""

import math

from _fvsupport.jit import pointwise, subroutine

from ..formulas import EPSILON

_NEAR_POLE = 1e-100


@subroutine
def path_cost(a: float, e: float, m: float, d: float) -> tuple[float, float, float]:
    """G = max of (c/a)((a − c)(1 − m/(e − c)) + d + m) over 0 ≤ c ≤ min(a, e), at time 1.

    Returns G, and its derivatives in d and in m. The work is done in r = e − c, which keeps its
    digits as c nears the pole.
    """
    load = m * (a - e)
    if a > e and m < 0.0:
        return math.inf, 0.0, 0.0
    nearest = max(e - a, _NEAR_POLE)
    r = min(max(_stationary(e - 0.5 * (a + d), 0.5 * load * e), nearest), e)
    # With a negative load the function is convex near c = a, and that end may be higher.
    if load < 0.0 and _value(a, e, load, d, nearest) > _value(a, e, load, d, r):
        r = nearest
    share = (e - r) / a
    return _value(a, e, load, d, r), share, share * (e - a) / r


@pointwise
def _value(a: float, e: float, load: float, d: float, r: float) -> float:
    return (e - r) / a * ((a - e) + r + d - load / r)


@pointwise
def _stationary(free: float, push: float) -> float:
    """The largest root of r²(r − free) = push, or 0 if no root is positive."""
    if push == 0.0:
        return free
    r = free
    if push > 0.0:
        excess = push / (free * free) if free > 0.0 else math.sqrt(push / abs(free))
        r = max(free, 0.0) + (excess if excess**3 < 8.0 * push else push ** (1 / 3))
    elif 4.0 * free**3 <= -27.0 * push:
        return 0.0
    # The cubic is convex from its root on, so Newton's method comes down to it steadily.
    for _ in range(100):
        step = (r * r * (r - free) - push) / (r * (3.0 * r - 2.0 * free))
        if not step > 4.0 * EPSILON * r:
            break
        r -= step
    return r
