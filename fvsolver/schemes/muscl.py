"""The exact flux between limited linear reconstructions (van Leer, 1979).

The slopes are limited in the densities. Where that leaves a face outside the data's box, the slope
loses its part across that side of the box. If need be it is then scaled down until both faces are
inside (Zhang and Shu, 2010); scaling alone would also flatten the other family's wave. The box is
convex, and a step with cfl ≤ ½ is an average of Godunov steps between its states, so stays in it.
"""

import math
from typing import NamedTuple

from riemann_exact.arithmetic import choose, fma, larger, smaller
from riemann_exact.formulas import EPSILON, TINY, Span, level_line
from riemann_exact.jit import pointwise, subroutine

from .exact_fluxes import FACES, exact_fluxes
from .integrators import HEUN
from .regimes import CHUNK, bound_chunks, chunk_bounds, classify, widen_bounds
from .scheme import Scheme
from .slopes import reconstruct
from .window import CELL_BLACK, CELL_WHITE, LEFT_SIDE, RIGHT_SIDE, ROW, Setup, Window

# A slope along a side of the box crosses it by rounding, which must not count against it.
_STRAY = EPSILON


class HalfPlane(NamedTuple):
    """The states with offset + white·w + black·b ≥ 0. (white, black) is a unit vector, or zero."""

    offset: float
    white: float
    black: float


class Cell(NamedTuple):
    """Densities, and their rises from the centre of a cell to its right face."""

    w: float
    b: float
    rise_w: float
    rise_b: float


@subroutine
def muscl(window: Window, n: int, setup: Setup, ratio: float, step: int) -> None:
    """The fluxes of one stage."""
    reconstruct(window, n, setup.limiter)
    bound_chunks(window, n, 1)
    _keep_in_box(window, n, setup)
    classify(window, n, setup.alpha, setup.beta)
    exact_fluxes(window, FACES, n, setup.alpha, setup.beta)


@pointwise
def _level_side(rate: float, z: float, sign: float) -> HalfPlane:
    """The side of the line p = z on which p − z has this `sign`."""
    offset, white, black = level_line(rate, z)
    scale = sign / larger(math.hypot(white, black), TINY)
    return HalfPlane(scale * offset, scale * white, scale * black)


@pointwise
def _mirrored(side: HalfPlane) -> HalfPlane:
    return HalfPlane(side.offset, side.black, side.white)


@pointwise
def box_sides(setup: Setup) -> tuple[HalfPlane, ...]:
    """The five half-planes that make up the data's box."""
    p, q = setup.box
    # The lower limits of p and q keep white and black from going negative; holes need their own.
    slant = 1.0 / math.hypot(1.0, 1.0)
    return (
        _level_side(setup.alpha, p.low, 1.0),
        _level_side(setup.alpha, p.high, -1.0),
        _mirrored(_level_side(setup.beta, q.low, 1.0)),
        _mirrored(_level_side(setup.beta, q.high, -1.0)),
        HalfPlane(slant, -slant, -slant),
    )


@subroutine
def _keep_in_box(window: Window, n: int, setup: Setup) -> None:
    sides = box_sides(setup)
    carried = 0.0
    for k in range(n // CHUNK + 1):
        white, black = chunk_bounds(window, k)
        # No half-slope is longer than this, so no face moves further from its cell.
        longest = 0.5 * (white.high - white.low + black.high - black.low)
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
def _nearest(side: HalfPlane, white: Span, black: Span) -> float:
    """How far inside `side` the nearest state with densities in these ranges is."""
    from_white = min(side.white * white.low, side.white * white.high)
    return side.offset + from_white + min(side.black * black.low, side.black * black.high)


@pointwise
def _cell(window: Window, i: int) -> Cell:
    w, b = window[CELL_WHITE + i], window[CELL_BLACK + i]
    return Cell(w, b, w - window[RIGHT_SIDE + i], b - window[RIGHT_SIDE + ROW + i])


@pointwise
def _set_faces(window: Window, i: int, w: float, b: float, rise_w: float, rise_b: float) -> None:
    window[RIGHT_SIDE + i], window[LEFT_SIDE + i + 1] = w - rise_w, w + rise_w
    window[RIGHT_SIDE + ROW + i], window[LEFT_SIDE + ROW + i + 1] = b - rise_b, b + rise_b


@pointwise
def _room_and_rise(side: HalfPlane, cell: Cell) -> tuple[float, float]:
    """How far inside `side` a cell is, and how much further its right face."""
    room = larger(fma(side.white, cell.w, fma(side.black, cell.b, side.offset)), 0.0)
    return room, fma(side.white, cell.rise_w, side.black * cell.rise_b)


@subroutine
def _project_slopes(window: Window, start: int, stop: int, side: HalfPlane) -> None:
    for i in range(start, stop):
        w, b, rise_w, rise_b = cell = _cell(window, i)
        room, rise = _room_and_rise(side, cell)
        excess = rise - larger(smaller(rise, room), -room)
        _set_faces(window, i, w, b, rise_w - excess * side.white, rise_b - excess * side.black)


@pointwise
def _tighter(share: tuple[float, float], side: HalfPlane, cell: Cell) -> tuple[float, float]:
    """The smaller of `share` and the share of the slope that `side` allows, as fractions."""
    room, rise = _room_and_rise(side, cell)
    allowed, needed = share
    binds = (room + _STRAY) * needed < abs(rise) * allowed
    return choose(binds, room + _STRAY, allowed), choose(binds, abs(rise), needed)


@subroutine
def _scale_slopes(window: Window, start: int, stop: int, sides: tuple[HalfPlane, ...]) -> None:
    for i in range(start, stop):
        w, b, rise_w, rise_b = cell = _cell(window, i)
        share = _tighter(_tighter((1.0, 1.0), sides[0], cell), sides[1], cell)
        share = _tighter(_tighter(share, sides[2], cell), sides[3], cell)
        room, need = _tighter(share, sides[4], cell)
        _set_faces(window, i, w, b, room / need * rise_w, room / need * rise_b)


MUSCL = Scheme(
    name="muscl",
    title="MUSCL",
    colour="#9ac24f",
    marker="^",
    order=2,
    largest_cfl=0.5,
    fluxes=muscl,
    integrator=HEUN,
    reach=4,
    takes_limiter=True,
)
