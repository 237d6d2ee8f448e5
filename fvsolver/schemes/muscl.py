"""The exact flux between limited linear reconstructions (van Leer, 1979).

The slopes are limited in the densities. Where that leaves a face outside the data's box, the slope
loses its part across that side of the box. If need be it is then scaled down until both faces are
inside (Zhang and Shu, 2010); scaling alone would also flatten the other family's wave. The box is
convex, and a step with cfl ≤ ½ is an average of Godunov steps between its states, so stays in it.
"""

import math

from riemann_exact.arithmetic import choose, fma, larger, smaller
from riemann_exact.formulas import EPSILON, TINY, level_line
from riemann_exact.jit import pointwise, subroutine

from .exact_fluxes import exact_fluxes
from .regimes import CHUNK, bound_chunks, chunk_bounds, classify, widen_bounds
from .window import BLACK, LEFT_SIDE, RIGHT_SIDE, ROW, WHITE, Setup, Window

#: By name, the steepest slope that a limiter allows, relative to the smaller one-sided slope.
#: Van Leer's is smooth, and has no such parameter.
LIMITERS = {"minmod": 1.0, "mc": 2.0, "van-leer": 0.0}

# A slope along a side of the box crosses it by rounding, which must not count against it.
_STRAY = EPSILON

#: (c, c_w, c_b), for the states with c + c_w·w + c_b·b ≥ 0. (c_w, c_b) is a unit vector, or zero.
HalfPlane = tuple[float, float, float]
#: (w, b), and their rises from the centre of a cell to its right face.
Cell = tuple[float, float, float, float]


@subroutine
def muscl(window: Window, n: int, setup: Setup, step: int) -> None:
    """The fluxes of one stage."""
    for cells, offset in ((WHITE, 0), (BLACK, ROW)):
        _reconstruct(window, cells, LEFT_SIDE + offset, RIGHT_SIDE + offset, n, setup.steepness)
    bound_chunks(window, n, 1)
    _keep_in_box(window, n, setup)
    classify(window, n, setup.alpha, setup.beta)
    exact_fluxes(window, LEFT_SIDE, RIGHT_SIDE, n, setup.alpha, setup.beta)


@pointwise
def _minmod_family(before: float, after: float, steepness: float) -> float:
    """Half the central difference, held within half of `steepness` times both differences."""
    high = (0.5 * steepness) * larger(smaller(before, after), 0.0)
    low = (0.5 * steepness) * smaller(larger(before, after), 0.0)
    return larger(smaller(0.25 * (before + after), high), low)


@pointwise
def _van_leer(before: float, after: float) -> float:
    """Half the harmonic mean of the two differences."""
    return choose(before * after > 0.0, before * after / (before + after), 0.0)


@subroutine
def _reconstruct(
    window: Window, cells: int, left: int, right: int, n: int, steepness: float
) -> None:
    """One species on both sides of each interface."""
    # The end cells stay flat, so that a reservoir acts through its Riemann problem alone.
    for i in (-1, 0, n - 1, n):
        window[right + i] = window[left + i + 1] = window[cells + i]
    if steepness:
        for i in range(1, n - 1):
            value = window[cells + i]
            before, after = value - window[cells + i - 1], window[cells + i + 1] - value
            rise = _minmod_family(before, after, steepness)
            window[right + i], window[left + i + 1] = value - rise, value + rise
    else:
        for i in range(1, n - 1):
            value = window[cells + i]
            rise = _van_leer(value - window[cells + i - 1], window[cells + i + 1] - value)
            window[right + i], window[left + i + 1] = value - rise, value + rise


@pointwise
def _half_plane(c: float, c_white: float, c_black: float, sign: float) -> HalfPlane:
    scale = sign / larger(math.hypot(c_white, c_black), TINY)
    return scale * c, scale * c_white, scale * c_black


@subroutine
def _keep_in_box(window: Window, n: int, setup: Setup) -> None:
    p_low, p_high, q_low, q_high = setup.box
    a, b = level_line(setup.alpha, p_low), level_line(setup.alpha, p_high)
    c, d = level_line(setup.beta, q_low), level_line(setup.beta, q_high)
    # The lower limits of p and q keep white and black from going negative; holes need their own.
    sides = (
        _half_plane(a[0], a[1], a[2], 1.0),
        _half_plane(b[0], b[1], b[2], -1.0),
        _half_plane(c[0], c[2], c[1], 1.0),
        _half_plane(d[0], d[2], d[1], -1.0),
        _half_plane(1.0, -1.0, -1.0, 1.0),
    )
    carried = 0.0
    for k in range(n // CHUNK + 1):
        white, black = chunk_bounds(window, k)
        # No half-slope is longer than this, so no face moves further from its cell.
        longest = 0.5 * (white[1] - white[0] + black[1] - black[0])
        start, stop = k * CHUNK, min((k + 1) * CHUNK, n)
        crossed = near = 0
        for side in sides:
            clearance = _nearest(side, white, black)
            near += clearance < longest
            if clearance < 0.0 < longest:
                _project_slopes(window, start, stop, side)
                crossed += 1
        if crossed and near > 1:  # a projection may have taken a face across another side
            _scale_slopes(window, start, stop, sides)
        if crossed or carried:
            widen_bounds(window, k, max(longest, carried))
        carried = longest if crossed else 0.0


@pointwise
def _nearest(side: HalfPlane, white: tuple[float, float], black: tuple[float, float]) -> float:
    """How far inside `side` the nearest state with densities in these ranges is."""
    from_white = min(side[1] * white[0], side[1] * white[1])
    return side[0] + from_white + min(side[2] * black[0], side[2] * black[1])


@pointwise
def _cell(window: Window, i: int) -> Cell:
    w, b = window[WHITE + i], window[BLACK + i]
    return w, b, w - window[RIGHT_SIDE + i], b - window[RIGHT_SIDE + ROW + i]


@pointwise
def _set_faces(window: Window, i: int, w: float, b: float, rise_w: float, rise_b: float) -> None:
    window[RIGHT_SIDE + i], window[LEFT_SIDE + i + 1] = w - rise_w, w + rise_w
    window[RIGHT_SIDE + ROW + i], window[LEFT_SIDE + ROW + i + 1] = b - rise_b, b + rise_b


@pointwise
def _room_and_rise(side: HalfPlane, cell: Cell) -> tuple[float, float]:
    """How far inside `side` a cell is, and how much further its right face."""
    room = larger(fma(side[1], cell[0], fma(side[2], cell[1], side[0])), 0.0)
    return room, fma(side[1], cell[2], side[2] * cell[3])


@subroutine
def _project_slopes(window: Window, start: int, stop: int, side: HalfPlane) -> None:
    for i in range(start, stop):
        w, b, rise_w, rise_b = cell = _cell(window, i)
        room, rise = _room_and_rise(side, cell)
        excess = rise - larger(smaller(rise, room), -room)
        _set_faces(window, i, w, b, rise_w - excess * side[1], rise_b - excess * side[2])


@pointwise
def _tighter(share: tuple[float, float], side: HalfPlane, cell: Cell) -> tuple[float, float]:
    """The smaller of `share` and the share of the slope that `side` allows, as fractions."""
    room, rise = _room_and_rise(side, cell)
    binds = (room + _STRAY) * share[1] < abs(rise) * share[0]
    return choose(binds, room + _STRAY, share[0]), choose(binds, abs(rise), share[1])


@subroutine
def _scale_slopes(window: Window, start: int, stop: int, sides: tuple[HalfPlane, ...]) -> None:
    for i in range(start, stop):
        w, b, rise_w, rise_b = cell = _cell(window, i)
        share = _tighter(_tighter((1.0, 1.0), sides[0], cell), sides[1], cell)
        share = _tighter(_tighter(share, sides[2], cell), sides[3], cell)
        room, need = _tighter(share, sides[4], cell)
        _set_faces(window, i, w, b, room / need * rise_w, room / need * rise_b)
