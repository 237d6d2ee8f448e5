"""The exact flux between limited linear reconstructions (van Leer, 1979).

The slopes are limited in the densities. Where that leaves a face outside the data's box, the slope
loses its part across that side of the box. If need be it is then scaled down until both faces are
inside (Zhang and Shu, 2010); scaling alone would also flatten the other family's wave. The box is
convex, and a step with cfl ≤ ½ is an average of Godunov steps between its states, so stays in it.
"""

import numpy as np

from riemann_exact.checks import Array
from riemann_exact.jit import pointwise, subroutine

from .boxes import (
    STRAY,
    HalfPlane,
    Pair,
    Sides,
    box_sides,
    clearance,
    depth,
    inwards,
    projected,
    scaled,
)
from .exact_fluxes import exact_fluxes
from .integrators import HEUN
from .regimes import CHUNK, bound_chunks, chunk_bounds, classify, widen_bounds
from .scheme import Scheme, Stage
from .slopes import limited_rises, reconstruct
from .window import CELL_BLACK, CELL_WHITE, FACES, LEFT_SIDE, RIGHT_SIDE, ROW, Setup, Step, Window


def muscl_faces(stage: Stage) -> tuple[Array, Array]:
    """The states on the two sides of each interface, in NumPy."""
    cells, rises = limited_rises(stage)
    if stage.keeps_box:
        sides, state, rise = box_sides(stage.setup), Pair(*cells), Pair(*rises)
        for side in sides:
            rise = projected(side, state, rise)
        rises = np.array(scaled(sides, state, rise))
    return (cells + rises)[:, :-1], (cells - rises)[:, 1:]


@subroutine
def muscl(window: Window, n: int, setup: Setup, step: Step) -> None:
    """The fluxes of one stage."""
    reconstruct(window, n, setup.limiter)
    bound_chunks(window, n, 1)
    _keep_in_box(window, n, box_sides(setup))
    classify(window, 0, n + 1, setup.alpha, setup.beta)
    exact_fluxes(window, FACES, 0, n + 1, setup.alpha, setup.beta)


@subroutine
def _keep_in_box(window: Window, n: int, sides: Sides) -> None:
    carried = 0.0
    for k in range(n // CHUNK + 1):
        white, black = chunk_bounds(window, k)
        # No half-slope is longer than this, so no face moves further from its cell.
        longest = 0.5 * (white.high - white.low + black.high - black.low)
        start, stop = k * CHUNK, min((k + 1) * CHUNK, n)
        crossed = near = 0
        for side in sides:
            room = clearance(side, white, black)
            near += room < longest
            if room < 0.0 < longest:
                _project_slopes(window, start, stop, side)
                crossed += 1
            elif crossed and room < longest:  # which may have taken a face across this side
                _project_strays(window, start, stop, side)
        if crossed and near > 1:
            _scale_slopes(window, start, stop, sides)
        if crossed or carried:
            widen_bounds(window, k, max(longest, carried))
        carried = longest if crossed else 0.0


@pointwise
def _cell(window: Window, i: int) -> tuple[Pair, Pair]:
    """A cell's state, and its rise from the centre to the right face."""
    w, b = window[CELL_WHITE + i], window[CELL_BLACK + i]
    return Pair(w, b), Pair(w - window[RIGHT_SIDE + i], b - window[RIGHT_SIDE + ROW + i])


@pointwise
def _set_faces(window: Window, i: int, state: Pair, rise: Pair) -> None:
    window[RIGHT_SIDE + i], window[LEFT_SIDE + i + 1] = state.w - rise.w, state.w + rise.w
    window[RIGHT_SIDE + ROW + i] = state.b - rise.b
    window[LEFT_SIDE + ROW + i + 1] = state.b + rise.b


@subroutine
def _project_slopes(window: Window, start: int, stop: int, side: HalfPlane) -> None:
    for i in range(start, stop):
        state, rise = _cell(window, i)
        _set_faces(window, i, state, projected(side, state, rise))


@subroutine
def _project_strays(window: Window, start: int, stop: int, side: HalfPlane) -> None:
    """The same, where hardly any cell needs it."""
    for i in range(start, stop):
        state, rise = _cell(window, i)
        if abs(inwards(side, rise)) > max(depth(side, state), 0.0) + STRAY:
            _set_faces(window, i, state, projected(side, state, rise))


@subroutine
def _scale_slopes(window: Window, start: int, stop: int, sides: Sides) -> None:
    for i in range(start, stop):
        state, rise = _cell(window, i)
        _set_faces(window, i, state, scaled(sides, state, rise))


MUSCL = Scheme(
    name="muscl",
    title="MUSCL",
    colour="#9ac24f",
    marker="^",
    order=2,
    largest_cfl=0.5,
    fluxes=muscl,
    faces=muscl_faces,
    integrator=HEUN,
    reach=4,
    takes_limiter=True,
)
