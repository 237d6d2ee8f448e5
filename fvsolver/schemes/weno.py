"""Fifth-order WENO-Z (Borges, Carmona, Costa and Don, 2008), with the classical Runge–Kutta method.

Each density is reconstructed on its own. The four stages' exact fluxes are summed, and that sum is
blended with Godunov's flux where it would leave the data's box.
"""

from typing import Any

from _fvsupport.jit import pointwise, spliced, subroutine
from riemann_exact.arithmetic import fma
from riemann_exact.checks import Array

from .blending import blend
from .exact_fluxes import exact_fluxes
from .folding import continue_fluxes, fold_faces
from .integrators import RUNGE_KUTTA, gather_stages
from .regimes import GENTLE, next_work
from .scheme import Scheme, Stage
from .survey import settle_regimes, survey
from .window import CELL_WHITE, FACES, LEFT_STATE, RIGHT_STATE, ROW, SURVEYED, Setup, Step, Window

# Only there to avoid 0/0. Its cube must not be subnormal, which is slow.
_FLAT = 1e-40
_STAGES = len(RUNGE_KUTTA.nodes)


@pointwise
def _faces(a: Any, b: Any, c: Any, d: Any, e: Any) -> tuple[Any, Any]:
    """The values at the left and the right face of the middle one of five cells."""
    # Each of the stencils abc, bcd and cde has a parabola, whose second difference is its bend.
    far_left, left, right, far_right = b - a, c - b, d - c, e - d
    bends, across = (left - far_left, right - left, far_right - right), left + right
    first = _roughness(bends[0], fma(2.0, left, bends[0]))
    second = _roughness(bends[1], across)
    third = _roughness(bends[2], fma(-2.0, right, bends[2]))
    # WENO-Z weighs a stencil by 1 + spread/roughness. Times first·second·third, none divides.
    spread = abs(first - third)
    outer_left = (first + spread) * (second * third)
    centre = (second + spread) * (first * third)
    outer_right = (third + spread) * (first * second)
    # The ideal weights are 1, 6, 3 for the right face and 3, 6, 1 for the left one. A face is the
    # middle stencil's value plus third differences, by which the outer stencils differ from that.
    from_left, from_right = outer_left * (bends[0] - bends[1]), outer_right * (bends[1] - bends[2])
    both, weights = from_left + from_right, fma(6.0, centre, outer_left + outer_right)
    fall = across + left + fma(2.0, both, from_left) / fma(2.0, outer_left, weights)
    rise = across + right + fma(2.0, both, from_right) / fma(2.0, outer_right, weights)
    return fma(-1.0 / 6.0, fall, c), fma(1.0 / 6.0, rise, c)


@pointwise
def _roughness(bend: Any, slope: Any) -> Any:
    """Four times the smoothness indicator of Jiang and Shu (1996)."""
    return fma(13.0 / 3.0 * bend, bend, fma(slope, slope, _FLAT))


def weno_faces(stage: Stage) -> tuple[Array, Array]:
    """The states left and right of each interface, in NumPy."""
    count = stage.padded.shape[1] - 4
    at_left, at_right = _faces(*(stage.padded[:, k : k + count] for k in range(5)))
    return at_right[:, :-1], at_left[:, 1:]


@subroutine
def _reconstruct(window: Window, row: int, start: int, stop: int, n: int) -> None:
    """One species left and right of these interfaces."""
    cells, left, right = CELL_WHITE + row, LEFT_STATE + row, RIGHT_STATE + row
    ghosts = window[cells - 1], window[cells + n]
    # The ghosts are hidden from the stencils, so that a reservoir acts only through its flux.
    window[cells - 1], window[cells + n] = window[cells], window[cells + n - 1]
    for i in range(max(start - 1, 1), min(stop, n - 1)):
        k = cells + i
        stencil = window[k - 2], window[k - 1], window[k], window[k + 1], window[k + 2]
        window[right + i], window[left + i + 1] = _faces(*stencil)
    window[cells - 1], window[cells + n] = ghosts
    for i in (-1, 0, n - 1, n):
        window[right + i] = window[left + i + 1] = window[cells + i]


@spliced
def weno(window: Window, n: int, setup: Setup, step: Step) -> None:
    """The fluxes of one stage; at the last, those of the whole step."""
    if step.stage == 0:  # a round is one step
        survey(window, n, setup, step)
    start = 0
    while start <= n:
        _, stop, end = next_work(window, SURVEYED, start, n + 1)
        for row in (0, ROW):
            _reconstruct(window, row, start, stop, n)
        start = end
    # A second pass, since each run's reconstruction also writes its neighbours' faces.
    start = count = 0
    while start <= n:
        surveyed, stop, end = next_work(window, SURVEYED, start, n + 1)
        if not surveyed & GENTLE:
            count = fold_faces(window, start, stop, count, setup)
        start = end
    settle_regimes(window, FACES, 0, n + 1, setup)
    exact_fluxes(window, FACES, 0, n + 1, setup)
    continue_fluxes(window, count)
    if step.stage == _STAGES - 1:
        gather_stages(window, n)
        blend(window, n, setup, step.ratio)


WENO5 = Scheme(
    name="weno5",
    title="WENO5",
    colour="#6b4a2b",
    marker="P",
    order=5,
    largest_cfl=1.0,
    fluxes=weno,
    faces=weno_faces,
    integrator=RUNGE_KUTTA,
    reach=3 * _STAGES + 1,  # three cells for each stage, and one for the blending
    is_blended=True,
)
