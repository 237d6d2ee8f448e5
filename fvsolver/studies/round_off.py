"""Round-off and other errors that no scheme is to blame for, as each norm sees them on a grid."""

from dataclasses import replace

import numpy as np
import xarray as xr

from riemann_exact.checks import Array

from ..problems.fit import as_profile
from ..problems.problem import Problem
from ..results.cells import masses_up_to
from ..results.distances import regridded
from ..results.norms import Norm
from ..results.runs import read_run

# Rounding makes heights differ by this much from edge to edge, and drift by this much as a whole.
# Both are relative to the domain and the distance travelled.
_NOISE, _DRIFT = 1e-15, 2.5e-12
# Odd, so that the edges fall between the knots of a fit, where it has its error.
_PROBING_CELLS = 101


def on_grid(result: xr.Dataset, edges: Array, heights: bool = False) -> Array:
    """The densities or the heights, at the last time and on a coarser grid."""
    run = read_run(result)
    return regridded((run.heights if heights else run.rho)[-1], run.edges, edges)


def gap(a: xr.Dataset, b: xr.Dataset, edges: Array, norm: Norm) -> Array:
    """By species, the distance between two results once both are averaged between `edges`."""
    difference = on_grid(a, edges, norm.is_height) - on_grid(b, edges, norm.is_height)
    if norm.is_height and any("inflow" in read_run(run).settings for run in (a, b)):
        difference = difference - difference[:, :1]
    return norm.of(difference)


def lengths(problem: Problem) -> tuple[float, float]:
    """The length of the domain, and how far the fastest particle goes by the last time."""
    return problem.domain[1] - problem.domain[0], problem.elapsed[-1] * problem.speed_limit


def arithmetic_round_off(problem: Problem, cells: int, norm: Norm) -> float:
    """What double precision leaves of an error that is really zero."""
    length, travel = lengths(problem)
    size = _DRIFT if norm.is_height else _NOISE * cells / length
    return float(norm.of(np.full(cells + norm.is_height, size * (length + travel))))


def round_off(problem: Problem, truth: xr.Dataset, cells: int, norm: Norm) -> Array:
    """By species, `arithmetic_round_off` and the mass that rounded edges move, far from x = 0."""
    edges, run = problem.edges(cells), read_run(truth)
    shift = (edges - edges[0]) - np.linspace(0, lengths(problem)[0], cells + 1)
    mass = shift * np.array([np.interp(edges, run.x, rho) for rho in run.rho[-1]])
    return _error_from_heights(mass, norm) + arithmetic_round_off(problem, cells, norm)


def misplaced_mass(mass: float, cells: int, norm: Norm) -> Array:
    """The error if one height is off by `mass`, which moves that from one cell to the next."""
    return _error_from_heights(mass * (np.arange(cells + 1) == 1), replace(norm, where=None))


def _error_from_heights(change: Array, norm: Norm) -> Array:
    """What the norm makes of this change of the heights at all edges."""
    width = (norm.domain[1] - norm.domain[0]) / (change.shape[-1] - 1)
    return norm.of(change if norm.is_height else np.diff(change) / width)


def fitting_error(problem: Problem, cells: int, norm: Norm) -> Array:
    """By species, what is lost when the initial data become a broken line."""
    edges = problem.edges(_PROBING_CELLS)
    change = as_profile(problem).cell_averages(edges) - problem.cell_averages(_PROBING_CELLS)
    # The heights err alike on any grid, and a density is their difference over a cell's width.
    change = masses_up_to(edges, change) if norm.is_height else change * cells / _PROBING_CELLS
    return replace(norm, where=None).of(change)
