"""Fifth-order WENO-Z (Borges, Carmona, Costa and Don, 2008), with the classical Runge–Kutta method.

Each density is reconstructed on its own. The four stages' exact fluxes are summed, and that sum is
blended with Godunov's flux where it would leave the data's box.
"""

from typing import Any

import numpy as np

from riemann_exact.arithmetic import fma
from riemann_exact.checks import Array
from riemann_exact.jit import pointwise, subroutine

from .blending import blend
from .boxes import in_triangle
from .exact_fluxes import FACES, exact_fluxes
from .integrators import RUNGE_KUTTA, gather_stages
from .regimes import bound_faces, classify
from .scheme import Scheme, Stage
from .window import CELL_WHITE, LEFT_SIDE, RIGHT_SIDE, ROW, Setup, Step, Window

# Only there to avoid 0/0. Its cube must not be subnormal, which is slow.
_FLAT = 1e-40
_REACH = 3 * len(RUNGE_KUTTA.nodes) + 1


@pointwise
def _faces(a: Any, b: Any, c: Any, d: Any, e: Any) -> tuple[Any, Any]:
    """The values at the left and the right face of the middle one of five cells."""
    far_left, left, right, far_right = b - a, c - b, d - c, e - d
    first = _roughness(left - far_left, fma(3.0, left, -far_left))
    second = _roughness(right - left, left + right)
    third = _roughness(far_right - right, fma(3.0, right, -far_right))
    # Each stencil counts 1 + spread/roughness. All are multiplied by the three roughnesses here.
    spread = abs(first - third)
    outer_left = (first + spread) * (second * third)
    centre = 6.0 * (second + spread) * (first * third)
    outer_right = (third + spread) * (first * second)
    # Six times the rise to the right face on each stencil, and the fall to the left one.
    up = fma(5.0, left, -2.0 * far_left), fma(2.0, right, left), fma(4.0, right, -far_right)
    down = fma(4.0, left, -far_left), fma(2.0, left, right), fma(5.0, right, -2.0 * far_right)
    rise = fma(outer_left, up[0], fma(centre, up[1], 3.0 * outer_right * up[2]))
    fall = fma(3.0 * outer_left, down[0], fma(centre, down[1], outer_right * down[2]))
    return (
        c - fall / (6.0 * (fma(3.0, outer_left, centre) + outer_right)),
        c + rise / (6.0 * (fma(3.0, outer_right, centre) + outer_left)),
    )


@pointwise
def _roughness(bend: Any, slope: Any) -> Any:
    """The smoothness indicator of Jiang and Shu (1996)."""
    return fma(13.0 / 12.0 * bend, bend, fma(0.25 * slope, slope, _FLAT))


def weno_faces(stage: Stage) -> tuple[Array, Array]:
    """The states on the two sides of each interface, in NumPy."""
    count = stage.padded.shape[1] - 4
    at_left, at_right = _faces(*(stage.padded[:, k : k + count] for k in range(5)))
    return np.array(in_triangle(*at_right[:, :-1])), np.array(in_triangle(*at_left[:, 1:]))


@subroutine
def _reconstruct(window: Window, row: int, n: int) -> None:
    cells, left, right = CELL_WHITE + row, LEFT_SIDE + row, RIGHT_SIDE + row
    ghosts = window[cells - 1], window[cells + n]
    # As in MUSCL, a reservoir acts through its Riemann problem alone.
    window[cells - 1], window[cells + n] = window[cells], window[cells + n - 1]
    for i in range(1, n - 1):
        k = cells + i
        stencil = window[k - 2], window[k - 1], window[k], window[k + 1], window[k + 2]
        window[right + i], window[left + i + 1] = _faces(*stencil)
    window[cells - 1], window[cells + n] = ghosts
    for i in (-1, 0, n - 1, n):
        window[right + i] = window[left + i + 1] = window[cells + i]


@subroutine
def weno(window: Window, n: int, setup: Setup, step: Step) -> None:
    """The fluxes of one stage; at the last, those of the whole step."""
    for row in (0, ROW):
        _reconstruct(window, row, n)
    for side in (LEFT_SIDE, RIGHT_SIDE):
        for i in range(side, side + n + 1):
            window[i], window[i + ROW] = in_triangle(window[i], window[i + ROW])
    bound_faces(window, n)
    classify(window, n, setup.alpha, setup.beta)
    exact_fluxes(window, FACES, n, setup.alpha, setup.beta)
    if step.is_last_stage:
        gather_stages(window, n, setup)
        blend(window, n, setup, step.ratio, _REACH)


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
    reach=_REACH,
    is_blended=True,
)
