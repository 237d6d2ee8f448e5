"""Godunov, Lax–Friedrichs and MUSCL where the rates vary in space.

Each interface takes the exact flux with its own rates. Let dt/dx times the largest rate be at most
½. Then a step ρ − (dt/dx)(F₊ − F₋) is the mean of ρ − 2(dt/dx)F₊ and ρ + 2(dt/dx)F₋. Each of those
is a Godunov step against a wall, with one set of rates, so the cell stays in the triangle. For
MUSCL the same holds with the cell's two faces in place of ρ.

    interface   0     1     2   …   n       faces[:2, i] is the state on the left of interface i,
                │  0  │  1  │   …   │       and faces[2:, i] that on its right
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from _fvsupport.jit import compiled, pointwise, subroutine
from riemann_exact.arithmetic import choose, larger, smaller
from riemann_exact.checks import Array
from riemann_exact.flux import exact_flux
from riemann_exact.formulas import TINY, currents, resolve
from riemann_exact.local import exact_fluxes

from .limiters import Limiter
from .slopes import Loop, for_each_limiter
from .window import RESERVOIR, WALL

LARGEST_CFL = 0.5
SCHEME_NAMES = ("godunov", "lax-friedrichs", "muscl")
_GODUNOV, _LAX_FRIEDRICHS, _MUSCL = range(3)


class Road(NamedTuple):
    """All that is the same in every step."""

    #: Its place in SCHEME_NAMES, and that of its limiter in LIMITERS.
    scheme: int
    limiter: int
    #: `LocalModel.table` at the interfaces, and `LocalModel.scaled` at the cells' centres.
    at_interfaces: Array
    at_centres: Array
    #: By cell: 1 where MUSCL takes a slope, and 0 where it stays flat.
    is_sloped: Array
    is_ring: bool
    ends: tuple[int, int]
    #: dt/dx of a whole step.
    ratio: float


@compiled
def take_steps(road: Road, rho: Array, beyond: Array, ratios: Array, crossed: Array) -> None:
    """Take a step with each dt/dx in `ratios`, and add what passes the left end to `crossed`.

    `beyond[k]` has the states outside both ends as step k begins, or one row serves for all.
    """
    n, stages = rho.shape[1], 2 if road.scheme == _MUSCL else 1
    faces, flux, is_sonic = np.empty((4, n + 1)), np.empty((2, n + 1)), np.empty(n + 1, np.bool_)
    slopes, start = np.zeros((2, n)), np.empty((2, n))
    for step in range(len(ratios)):
        for stage in range(stages):
            outside = beyond[min(step + stage, len(beyond) - 1)]
            if road.scheme == _MUSCL:
                _fill_slopes(road, rho, slopes)
            if road.scheme == _GODUNOV:  # whose faces are the cells themselves
                exact_fluxes(road.at_interfaces, rho, rho, 1, flux, is_sonic)
                _fill_ends(road, rho, slopes, outside, faces)
                _exact_at_ends(road, faces, flux, road.at_interfaces, True)
            else:
                _fill_faces(road, rho, slopes, outside, faces)
            if road.scheme == _MUSCL:
                exact_fluxes(road.at_interfaces, faces[:2], faces[2:], 0, flux, is_sonic)
            elif road.scheme == _LAX_FRIEDRICHS:
                _central_fluxes(road, rho, faces, flux, start)
            _update(road, rho, flux, ratios[step], stage, stages, start, crossed)


def take_users_steps(
    road: Road,
    flux_of: Callable[[Array, Array, float], Array],
    slopes_of: Callable[[Array], Array] | None,
    *state: Array,
) -> None:
    """`take_steps`, with the fluxes between two faces and the slopes of cells from Python."""
    rho, beyond, ratios, crossed = state
    faces, start = np.empty((4, rho.shape[1] + 1)), np.empty_like(rho)
    stages = 1 if slopes_of is None else 2
    for step, ratio in enumerate(ratios.tolist()):
        for stage in range(stages):
            slopes = np.zeros((1, *rho.shape)) if slopes_of is None else slopes_of(rho)
            outside = beyond[min(step + stage, len(beyond) - 1)]
            # The cells' left faces are the states on the right of the interfaces.
            _compiled_faces(road, rho, slopes[0], outside, faces)
            on_the_right = faces[2:].copy()
            _compiled_faces(road, rho, slopes[-1], outside, faces)
            faces[2:] = on_the_right
            flux = np.ascontiguousarray(flux_of(faces[:2], faces[2:], ratio))
            _compiled_update(road, rho, faces, flux, ratio, stage, stages, start, crossed)


@subroutine
def _fill_faces(road: Road, rho: Array, slopes: Array, beyond: Array, faces: Array) -> None:
    """The states on the left and right of each interface."""
    for k in range(2):
        for i in range(rho.shape[1]):
            half = 0.5 * slopes[k, i]
            faces[k, i + 1], faces[2 + k, i] = rho[k, i] + half, rho[k, i] - half
    _fill_ends(road, rho, slopes, beyond, faces)


@subroutine
def _fill_ends(road: Road, rho: Array, slopes: Array, beyond: Array, faces: Array) -> None:
    n = rho.shape[1]
    for k in range(2):
        faces[2 + k, 0] = rho[k, 0] - 0.5 * slopes[k, 0]
        faces[k, n] = rho[k, n - 1] + 0.5 * slopes[k, n - 1]
        if road.is_ring:
            faces[k, 0], faces[2 + k, n] = faces[k, n], faces[2 + k, 0]
        else:
            faces[k, 0], faces[2 + k, n] = beyond[0, k], beyond[1, k]


@subroutine
def _update(
    road: Road,
    rho: Array,
    flux: Array,
    ratio: float,
    stage: int,
    stages: int,
    start: Array,
    crossed: Array,
) -> None:
    """Euler's step. Of two stages, the second ends at the mean of that and the `start` (Heun)."""
    n = rho.shape[1]
    for k in range(2):
        flux[k, 0] *= road.ends[0] != WALL
        flux[k, n] *= road.ends[1] != WALL
        crossed[k] += ratio / stages * flux[k, 0]
        for i in range(n):
            moved = rho[k, i] - ratio * (flux[k, i + 1] - flux[k, i])
            if stage + 1 < stages:
                start[k, i] = rho[k, i]
            rho[k, i] = 0.5 * (start[k, i] + moved) if stage else moved


@subroutine
def _central_fluxes(road: Road, rho: Array, faces: Array, flux: Array, current: Array) -> None:
    """Each cell's current J has the rates at its centre. A step is then a mean of ρ ± (dt/dx)J."""
    n, rates = rho.shape[1], road.at_centres
    for i in range(n):
        w, b, p, q, _, _ = resolve(rates[0, i], rates[1, i], rho[0, i], rho[1, i])
        white, black = currents(w, b, p, q)
        current[0, i], current[1, i] = rates[2, i] * white, rates[2, i] * black
    for k in range(2):
        for i in range(n + 1):
            before, after = (
                (i - 1 if i else (n - 1) * road.is_ring),
                (i if i < n else (n - 1) * (not road.is_ring)),
            )
            smoothing = (faces[2 + k, i] - faces[k, i]) / road.ratio
            flux[k, i] = 0.5 * (current[k, before] + current[k, after] - smoothing)
    _exact_at_ends(road, faces, flux, rates, False)


@subroutine
def _exact_at_ends(road: Road, faces: Array, flux: Array, rates: Array, at_both: bool) -> None:
    """At reservoirs, or `at_both` ends; with the first and the last of these `rates`."""
    for end in range(2):
        if at_both or road.ends[end] == RESERVOIR:
            i, place = end * (flux.shape[1] - 1), end * (rates.shape[1] - 1)
            alpha, beta, swap = rates[0, place], rates[1, place], rates[2, place]
            left = resolve(alpha, beta, faces[0, i], faces[1, i])
            white, black = exact_flux(
                alpha, beta, left, resolve(alpha, beta, faces[2, i], faces[3, i])
            )
            flux[0, i], flux[1, i] = swap * white, swap * black


@subroutine
def _fill_slopes(road: Road, rho: Array, slopes: Array) -> None:
    _limit_each_species(road.limiter, rho, slopes)
    for i in range(rho.shape[1]):
        white, black = road.is_sloped[i] * slopes[0, i], road.is_sloped[i] * slopes[1, i]
        slopes[0, i], slopes[1, i] = within_triangle(rho[0, i], rho[1, i], white, black)


@for_each_limiter
def _limit_each_species(limiter: Limiter) -> Loop:
    def cell_slopes(rho: Array, slopes: Array) -> None:
        n = rho.shape[1]
        for k in range(2):
            for i in range(n - 2):
                middle = rho[k, i + 1]
                slopes[k, i + 1] = limiter(middle - rho[k, i], rho[k, i + 2] - middle)
            for i in (0, n - 1):
                middle = rho[k, i]
                slopes[k, i] = limiter(middle - rho[k, i - 1], rho[k, (i + 1) % n] - middle)

    return cell_slopes


@pointwise
def within_triangle(w: Any, b: Any, slope_w: Any, slope_b: Any) -> tuple[Any, Any]:
    """The slopes, flattened as far as it takes for both faces to be in the triangle.

    Where a face would lack holes, only the slopes that cause it give way. Scaling both would cost
    the order of data with no holes, whose slopes cancel only up to rounding.
    """
    most_w, most_b = 2.0 * larger(w, 0.0), 2.0 * larger(b, 0.0)
    slope_w = larger(smaller(slope_w, most_w), -most_w)
    slope_b = larger(smaller(slope_b, most_b), -most_b)
    sign = choose(slope_w + slope_b < 0.0, -1.0, 1.0)
    excess = larger(sign * (slope_w + slope_b) - 2.0 * larger(1.0 - (w + b), 0.0), 0.0)
    along_w, along_b = larger(sign * slope_w, 0.0), larger(sign * slope_b, 0.0)
    cut = sign * excess / (along_w + along_b + TINY)
    return slope_w - cut * along_w, slope_b - cut * along_b


@compiled
def _compiled_faces(road: Road, rho: Array, slopes: Array, beyond: Array, faces: Array) -> None:
    _fill_faces(road, rho, slopes, beyond, faces)


@compiled
def _compiled_update(
    road: Road,
    rho: Array,
    faces: Array,
    flux: Array,
    ratio: float,
    stage: int,
    stages: int,
    start: Array,
    crossed: Array,
) -> None:
    _exact_at_ends(road, faces, flux, road.at_interfaces, False)
    _update(road, rho, flux, ratio, stage, stages, start, crossed)
