"""The kernel of Godunov, Lax–Friedrichs and MUSCL where the rates vary in space.

Each interface takes the exact flux with its own rates. Let dt/dx times the largest rate be at most
½. Then a step ρ − (dt/dx)(F₊ − F₋) is the mean of ρ − 2(dt/dx)F₊ and ρ + 2(dt/dx)F₋. Each of those
is a Godunov step against a wall, with one set of rates, so the cell stays in the triangle. For
MUSCL the same holds with the cell's two faces in place of ρ.

    interface   0     1     2   …   n       faces[:2, i] is the state on the left of interface i,
                │  0  │  1  │   …   │       and faces[2:, i] that on its right
"""

from typing import NamedTuple

import numpy as np

from _fvsupport.jit import compiled, pointwise, subroutine
from riemann_exact.arithmetic import larger, smaller
from riemann_exact.checks import Array
from riemann_exact.flux import exact_flux
from riemann_exact.formulas import currents, resolve
from riemann_exact.local import exact_fluxes

from ..ghosts import RESERVOIR, WALL
from ..grid_rates import GridRates
from ..limiters import Limiter
from ..plan import CALL_SIZE, Interval, Plan, Setup
from ..scheme import Scheme
from .slopes import Loop, for_each_limiter

LARGEST_CFL = 0.5
SCHEME_NAMES = ("godunov", "lax-friedrichs", "muscl")
_GODUNOV, _LAX_FRIEDRICHS, _MUSCL = range(3)
# Each may need a call of a reservoir's function, and a row for its state.
_MOST_STEPS_IN_A_CALL = 2**12


class _Tables(NamedTuple):
    """The scheme and the rates, as compiled code can take them."""

    #: Its place in SCHEME_NAMES, and the two rows of its `Integrator`.
    scheme: int
    nodes: Array
    weights: Array
    #: `LocalModel.table` at the interfaces, and `LocalModel.scaled` at the cells' centres.
    at_interfaces: Array
    at_centres: Array
    is_sloped: Array
    #: dt/dx of a whole step, on the clock of these rates.
    ratio: float


class MediumLoop:
    """A `TimeLoop` on one thread, for a plan whose rates vary in space."""

    round_steps = 1

    def __init__(self, scheme: Scheme, plan: Plan, rates: GridRates) -> None:
        self.most_rounds = min(max(1, CALL_SIZE // len(plan.edges)), _MOST_STEPS_IN_A_CALL)
        self._tables = _Tables(
            scheme=SCHEME_NAMES.index(scheme.name),
            nodes=np.array(scheme.integrator.nodes),
            weights=np.array(scheme.integrator.weights),
            at_interfaces=rates.at_interfaces.table,
            at_centres=rates.at_centres.scaled,
            is_sloped=rates.is_sloped,
            ratio=plan.ratio / plan.speedup,
        )

    def take(self, steps: Interval, source: Array, target: Array, crossed: Array) -> Array:
        """Take the steps in `target`, from a copy of `source`."""
        target[:] = source
        _take_steps(steps, self._tables, target, crossed)
        return target


@compiled
def _take_steps(steps: Interval, tables: _Tables, rho: Array, crossed: Array) -> None:
    setup, n, stages = steps.setup, rho.shape[1], len(tables.nodes)
    faces, flux, is_sonic = np.empty((4, n + 1)), np.empty((2, n + 1)), np.empty(n + 1, np.bool_)
    slopes, start, end = np.zeros((2, n)), np.empty((2, n)), np.empty((2, n))
    for step in range(steps.number):
        ratio = tables.ratio * (steps.last_fraction if step == steps.number - 1 else 1.0)
        for stage in range(stages):
            beyond = steps.ghosts[min(step * stages + stage, len(steps.ghosts) - 1)]
            if tables.scheme == _GODUNOV:  # whose faces are the cells themselves
                exact_fluxes(tables.at_interfaces, rho, rho, 1, flux, is_sonic)
                _fill_ends(setup, rho, slopes, beyond, faces)
                _exact_at_ends(setup, faces, flux, tables.at_interfaces, True)
            else:
                if tables.scheme == _MUSCL:
                    _fill_slopes(setup, tables, rho, slopes)
                _fill_faces(setup, rho, slopes, beyond, faces)
            if tables.scheme == _MUSCL:
                exact_fluxes(tables.at_interfaces, faces[:2], faces[2:], 0, flux, is_sonic)
            elif tables.scheme == _LAX_FRIEDRICHS:
                _central_fluxes(setup, tables, rho, faces, flux, start)
            for k in range(2):
                flux[k, 0] *= setup.ends[0] != WALL
                flux[k, n] *= setup.ends[1] != WALL
                crossed[k] += ratio * tables.weights[stage] * flux[k, 0]
            _update(tables, stage, ratio, flux, rho, start, end)


@subroutine
def _update(
    tables: _Tables, stage: int, ratio: float, flux: Array, rho: Array, start: Array, end: Array
) -> None:
    """Move `rho` on to the next stage, or after the last to the step's `end`, which it sums up."""
    n, weight = rho.shape[1], ratio * tables.weights[stage]
    for k in range(2):
        cells, first, last, through = rho[k], start[k], end[k], flux[k]
        if stage == len(tables.nodes) - 1:
            for i in range(n):
                so_far = last[i] if stage else cells[i]
                cells[i] = so_far + weight * (through[i] - through[i + 1])
        else:
            node = ratio * tables.nodes[stage + 1]
            for i in range(0 if stage else n):
                first[i] = last[i] = cells[i]
            for i in range(n):
                last[i] += weight * (through[i] - through[i + 1])
                cells[i] = first[i] + node * (through[i] - through[i + 1])


@subroutine
def _fill_faces(setup: Setup, rho: Array, slopes: Array, beyond: Array, faces: Array) -> None:
    """The states on the left and right of each interface."""
    for k in range(2):
        for i in range(rho.shape[1]):
            half = 0.5 * slopes[k, i]
            faces[k, i + 1], faces[2 + k, i] = rho[k, i] + half, rho[k, i] - half
    _fill_ends(setup, rho, slopes, beyond, faces)


@subroutine
def _fill_ends(setup: Setup, rho: Array, slopes: Array, beyond: Array, faces: Array) -> None:
    n = rho.shape[1]
    for k in range(2):
        faces[2 + k, 0] = rho[k, 0] - 0.5 * slopes[k, 0]
        faces[k, n] = rho[k, n - 1] + 0.5 * slopes[k, n - 1]
        if setup.periodic:
            faces[k, 0], faces[2 + k, n] = faces[k, n], faces[2 + k, 0]
        else:
            faces[k, 0], faces[2 + k, n] = beyond[0, k], beyond[1, k]


@subroutine
def _central_fluxes(
    setup: Setup, tables: _Tables, rho: Array, faces: Array, flux: Array, current: Array
) -> None:
    """Each cell's current J has the rates at its centre. A step is then a mean of ρ ± (dt/dx)J."""
    n, rates = rho.shape[1], tables.at_centres
    for i in range(n):
        w, b, p, q, _, _ = resolve(rates[0, i], rates[1, i], rho[0, i], rho[1, i])
        white, black = currents(w, b, p, q)
        current[0, i], current[1, i] = rates[2, i] * white, rates[2, i] * black
    for k in range(2):
        for i in range(n + 1):
            before, after = (
                (i - 1 if i else (n - 1) * setup.periodic),
                (i if i < n else (n - 1) * (not setup.periodic)),
            )
            smoothing = (faces[2 + k, i] - faces[k, i]) / tables.ratio
            flux[k, i] = 0.5 * (current[k, before] + current[k, after] - smoothing)
    _exact_at_ends(setup, faces, flux, rates, False)


@subroutine
def _exact_at_ends(setup: Setup, faces: Array, flux: Array, rates: Array, at_both: bool) -> None:
    """At reservoirs, or `at_both` ends; with the first and the last of these `rates`."""
    for end in range(2):
        if at_both or setup.ends[end] == RESERVOIR:
            i, place = end * (flux.shape[1] - 1), end * (rates.shape[1] - 1)
            alpha, beta, swap = rates[0, place], rates[1, place], rates[2, place]
            left = resolve(alpha, beta, faces[0, i], faces[1, i])
            white, black = exact_flux(
                alpha, beta, left, resolve(alpha, beta, faces[2, i], faces[3, i])
            )
            flux[0, i], flux[1, i] = swap * white, swap * black


@subroutine
def _fill_slopes(setup: Setup, tables: _Tables, rho: Array, slopes: Array) -> None:
    _limit_each_species(setup.limiter, rho, slopes)
    for i in range(rho.shape[1]):
        white, black = tables.is_sloped[i] * slopes[0, i], tables.is_sloped[i] * slopes[1, i]
        slopes[0, i], slopes[1, i] = _within_triangle(rho[0, i], rho[1, i], white, black)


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
def _within_triangle(w: float, b: float, slope_w: float, slope_b: float) -> tuple[float, float]:
    """`nearest_half_slope` for the whole triangle, in closed form and for whole slopes.

    Limited slopes leave no face short of white or black. If one is short of holes, both slopes
    give up half of the excess, and then trade what it takes to keep white and black.
    """
    most_w, most_b = 2.0 * larger(w, 0.0), 2.0 * larger(b, 0.0)
    most_holes = 2.0 * larger(1.0 - (w + b), 0.0)
    both = larger(smaller(slope_w + slope_b, most_holes), -most_holes)
    slope_w -= 0.5 * (slope_w + slope_b - both)
    slope_w = larger(smaller(slope_w, both + most_b), both - most_b)
    slope_w = larger(smaller(slope_w, most_w), -most_w)
    return slope_w, larger(smaller(both - slope_w, most_b), -most_b)
