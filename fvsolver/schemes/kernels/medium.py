"""The kernel of Godunov, Lax–Friedrichs and MUSCL where the rates vary in space.

Each interface takes the exact flux with its own rates. Let dt/dx times the largest rate be at most
½. Then a step ρ − (dt/dx)(F₊ − F₋) is the mean of ρ − 2(dt/dx)F₊ and ρ + 2(dt/dx)F₋. Each of those
is a Godunov step against a wall, with one set of rates, so the cell stays in the triangle. For
MUSCL the same holds with the cell's two faces in place of ρ.

    interface     0     1     2   …   n         Arrays of cells have a ghost at each end. So
    column     0  │  1  │  2  │   …   │ n + 1   interface i is between the columns i and i + 1.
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
from ..limiters import Limiter, with_limiter
from ..plan import CALL_SIZE, Interval, Plan, Setup
from ..scheme import Scheme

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
        """Take the steps in a copy of `source` that has ghosts, and put its cells in `target`."""
        cells = np.hstack([source[:, :1], source, source[:, -1:]])
        _take_steps(steps, self._tables, cells, crossed)
        target[:] = cells[:, 1:-1]
        return target


@compiled
def _take_steps(steps: Interval, tables: _Tables, cells: Array, crossed: Array) -> None:
    setup, n, stages = steps.setup, cells.shape[1] - 2, len(tables.nodes)
    flux, is_sonic = np.empty((2, n + 1)), np.empty(n + 1, np.bool_)
    start, end, current = np.empty_like(cells), np.empty_like(cells), np.zeros_like(cells)
    # Only in MUSCL are a cell's left and right faces not the cell itself.
    lefts, rights = (cells.copy(), cells.copy()) if tables.scheme == _MUSCL else (cells, cells)
    for step in range(steps.number):
        ratio = tables.ratio * (steps.last_fraction if step == steps.number - 1 else 1.0)
        for stage in range(stages):
            beyond = steps.ghosts[min(step * stages + stage, len(steps.ghosts) - 1)]
            _fill_ghosts(setup, cells, beyond)
            if tables.scheme == _MUSCL:
                with_limiter(setup.limiter, _fill_faces, cells, tables.is_sloped, lefts, rights)
                _fill_ghosts(setup, lefts, beyond)
                _fill_ghosts(setup, rights, beyond)
            if tables.scheme == _LAX_FRIEDRICHS:
                _central_fluxes(setup, tables, cells, beyond, current, flux)
            else:
                exact_fluxes(tables.at_interfaces, rights, lefts, 1, flux, is_sonic)
            for k in range(2):
                flux[k, 0] *= setup.ends[0] != WALL
                flux[k, n] *= setup.ends[1] != WALL
                crossed[k] += ratio * tables.weights[stage] * flux[k, 0]
                _update(tables, stage, ratio, flux[k], cells[k, 1:], start[k], end[k])


@subroutine
def _update(
    tables: _Tables, stage: int, ratio: float, flux: Array, cells: Array, start: Array, end: Array
) -> None:
    """Move one species on to the next stage, or after the last to the step's `end`."""
    n, weight = len(flux) - 1, ratio * tables.weights[stage]
    if stage == len(tables.nodes) - 1:
        for i in range(n):
            cells[i] = (end[i] if stage else cells[i]) + weight * (flux[i] - flux[i + 1])
        return
    node = ratio * tables.nodes[stage + 1]
    for i in range(0 if stage else n):
        start[i] = end[i] = cells[i]
    for i in range(n):
        end[i] += weight * (flux[i] - flux[i + 1])
        cells[i] = start[i] + node * (flux[i] - flux[i + 1])


@subroutine
def _fill_ghosts(setup: Setup, cells: Array, beyond: Array) -> None:
    for k in range(2):
        ring = cells[k, -2], cells[k, 1]
        cells[k, 0], cells[k, -1] = ring if setup.periodic else (beyond[0, k], beyond[1, k])


@subroutine
def _central_fluxes(
    setup: Setup, tables: _Tables, cells: Array, beyond: Array, current: Array, flux: Array
) -> None:
    """Each cell's current J has the rates at its centre. A step is then a mean of ρ ± (dt/dx)J."""
    n, rates = cells.shape[1] - 2, tables.at_centres
    for i in range(n):
        w, b, p, q, _, _ = resolve(rates[0, i], rates[1, i], cells[0, i + 1], cells[1, i + 1])
        white, black = currents(w, b, p, q)
        current[0, i + 1], current[1, i + 1] = rates[2, i] * white, rates[2, i] * black
    _fill_ghosts(setup, current, beyond)  # which only a ring keeps
    for k in range(2):
        for i in range(n + 1):
            smoothing = (cells[k, i + 1] - cells[k, i]) * (1.0 / tables.ratio)
            flux[k, i] = 0.5 * (current[k, i] + current[k, i + 1] - smoothing)
    for end, i, last in ((setup.ends[0], 0, 0), (setup.ends[1], n, n - 1)):
        if end == RESERVOIR:  # whose flux is the exact one
            alpha, beta, swap = rates[0, last], rates[1, last], rates[2, last]
            left = resolve(alpha, beta, cells[0, i], cells[1, i])
            right = resolve(alpha, beta, cells[0, i + 1], cells[1, i + 1])
            white, black = exact_flux(alpha, beta, left, right)
            flux[0, i], flux[1, i] = swap * white, swap * black


@pointwise
def _fill_faces(
    limiter: Limiter, cells: Array, is_sloped: Array, lefts: Array, rights: Array
) -> None:
    for i in range(len(is_sloped)):
        w, b = cells[0, i + 1], cells[1, i + 1]
        white = is_sloped[i] * limiter(w - cells[0, i], cells[0, i + 2] - w)
        black = is_sloped[i] * limiter(b - cells[1, i], cells[1, i + 2] - b)
        white, black = _within_triangle(w, b, white, black)
        lefts[0, i + 1], rights[0, i + 1] = w - 0.5 * white, w + 0.5 * white
        lefts[1, i + 1], rights[1, i + 1] = b - 0.5 * black, b + 0.5 * black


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
