"""`folding` in a window: the flux between faces that are just outside the triangle."""

from typing import Any

from _fvsupport.jit import pointwise, subroutine
from riemann_exact.arithmetic import greatest, larger
from riemann_exact.flux import exact_flux
from riemann_exact.formulas import resolve

from ..folding import ROUNDING, common_excess, outside, reflected
from ..plan import Setup
from .window import (
    CALM_REGIME,
    CHUNK,
    FLUX_BLACK,
    FLUX_WHITE,
    FOLDED,
    LEFT_STATE,
    RIGHT_STATE,
    ROW,
    Window,
    pair_at,
)

# FOLDED lists the interfaces with both faces outside. These rows have their F(2c − u).
_REFLECTED_WHITE, _REFLECTED_BLACK = FOLDED + ROW, FOLDED + 2 * ROW


@pointwise
def _outside_at(window: Window, i: int) -> Any:
    left, right = pair_at(window, LEFT_STATE + i), pair_at(window, RIGHT_STATE + i)
    return larger(outside(left), outside(right))


@subroutine
def fold_faces(window: Window, n: int, setup: Setup) -> int:
    """Replace faces u that are outside by c. Where both are, add F(2c − u) to the list in FOLDED.

    Returns the length of that list.
    """
    alpha, beta, count = setup.alpha, setup.beta, 0
    for k in range(n // CHUNK + 1):
        if window[CALM_REGIME + k]:  # gentle or uniform, so that no face is outside
            continue
        interfaces, furthest = range(k * CHUNK, min((k + 1) * CHUNK, n + 1)), 0.0
        for i in interfaces:
            furthest = greatest(furthest, _outside_at(window, i))
        if furthest <= ROUNDING:
            continue
        for i in interfaces:
            if _outside_at(window, i) <= ROUNDING:
                continue
            left, right = pair_at(window, LEFT_STATE + i), pair_at(window, RIGHT_STATE + i)
            common = common_excess(left, right)
            (left, before), (right, after) = reflected(left, common), reflected(right, common)
            window[LEFT_STATE + i], window[LEFT_STATE + ROW + i] = left
            window[RIGHT_STATE + i], window[RIGHT_STATE + ROW + i] = right
            if common > ROUNDING:
                one = resolve(alpha, beta, before.w, before.b)
                other = resolve(alpha, beta, after.w, after.b)
                white, black = exact_flux(alpha, beta, one, other)
                window[_REFLECTED_WHITE + count], window[_REFLECTED_BLACK + count] = white, black
                window[FOLDED + count], count = i, count + 1
    return count


@pointwise
def continue_fluxes(window: Window, count: int) -> None:
    """Make 2F(c) − F(2c − u) of the fluxes F(c) at the interfaces that `fold_faces` has listed."""
    for k in range(count):
        i = int(window[FOLDED + k])
        window[FLUX_WHITE + i] += window[FLUX_WHITE + i] - window[_REFLECTED_WHITE + k]
        window[FLUX_BLACK + i] += window[FLUX_BLACK + i] - window[_REFLECTED_BLACK + k]
