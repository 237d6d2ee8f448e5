"""Effective densities at ends that are given by rates.

Each such end is a site whose density obeys the rates on its outer side, as if it had no
correlations, and the exact Riemann flux on its inner side. The pair is followed in time until it
rests. This closure is an approximation (docs/open-systems.md).
"""

from _fvsupport.jit import compiled, pointwise
from riemann_exact.absence import absent_flux
from riemann_exact.checks import Array
from riemann_exact.flux import exact_flux
from riemann_exact.formulas import resolve

_BALANCE = 1e-14


@pointwise
def _relaxed(
    leaving: float, entering: float, gain: tuple[float, float], rates: Array, step: float
) -> tuple[float, float]:
    """An end's two densities one step on. The rates are taken implicitly, as they can be stiff."""
    swap, enter, leave = step * rates[0], step * rates[1], step * rates[2]
    leaving = (leaving + step * gain[0]) / (1.0 + swap + leave)
    return leaving, (entering + step * gain[1] + swap * leaving + enter * (1.0 - leaving)) / (
        1.0 + enter
    )


@compiled
def relax(
    alpha: float, beta: float, states: Array, rates: Array, free: Array, absent: bool, steps: int
) -> bool:
    """Move the `free` ends' `states` towards balance, and say whether they got there.

    Row 0 of each array is for the left end, and row 1 for the right.
    """
    step = 0.5 / max(1.0, alpha, beta)
    for _ in range(steps):
        left = resolve(alpha, beta, states[0, 0], states[0, 1])
        right = resolve(alpha, beta, states[1, 0], states[1, 1])
        white, black = exact_flux(alpha, beta, left, right)
        if absent:
            white, black = absent_flux(alpha, beta, left, right, (white, black))
        if free[0]:
            states[0, 0], states[0, 1] = _relaxed(left.w, left.b, (-white, -black), rates[0], step)
        if free[1]:
            states[1, 1], states[1, 0] = _relaxed(right.b, right.w, (black, white), rates[1], step)
        change = abs(states[0, 0] - left.w) + abs(states[0, 1] - left.b)
        change += abs(states[1, 0] - right.w) + abs(states[1, 1] - right.b)
        if change <= _BALANCE * step + 1e-15:
            return True
    return False
