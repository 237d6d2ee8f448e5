"""Errors that no scheme is to blame for, as each norm sees them on a grid."""

import numpy as np
import xarray as xr

from riemann_exact.checks import Array

from ..problems.fit import as_profile
from ..problems.problem import Problem
from ..results.cells import masses_up_to
from ..results.distances import measure, regridded
from ..results.runs import read_run

# Rounding makes heights differ by this much from edge to edge, and drift by this much as a whole.
# Both are relative to the domain and the distance travelled.
_NOISE, _DRIFT = 1e-15, 2.5e-12
# Odd, so that the edges fall between the knots of a fit, where it has its error.
_PROBING_CELLS = 101


def on_grid(result: xr.Dataset, edges: Array, norm: str) -> Array:
    """What the norm compares, at the last time and on a coarser grid."""
    run = read_run(result)
    return regridded((run.heights if norm == "height" else run.rho)[-1], run.edges, edges)


def gap(a: xr.Dataset, b: xr.Dataset, edges: Array, norm: str) -> Array:
    """By species, the distance between two results once both are averaged between `edges`."""
    difference = on_grid(a, edges, norm) - on_grid(b, edges, norm)
    if norm == "height" and any("inflow" in read_run(run).settings for run in (a, b)):
        difference = difference - difference[:, :1]
    return measure(difference, edges[-1] - edges[0], norm)


def lengths(problem: Problem) -> tuple[float, float]:
    """That of the domain, and how far the fastest particle goes."""
    return problem.domain[1] - problem.domain[0], problem.elapsed[-1] * problem.speed_limit


def arithmetic_floor(problem: Problem, cells: int, norm: str) -> float:
    """What double precision leaves of an error that is really zero."""
    length, travel = lengths(problem)
    size = _DRIFT if norm == "height" else _NOISE * cells / length
    return float(measure(np.array([size * (length + travel)]), length, norm))


def position_floor(problem: Problem, truth: xr.Dataset, cells: int, norm: str) -> Array:
    """By species, the mass that a cell gains because its edges are rounded, far from x = 0."""
    length, edges, run = lengths(problem)[0], problem.edges(cells), read_run(truth)
    shift = (edges - edges[0]) - np.linspace(0, length, cells + 1)
    mass = shift * np.array([np.interp(edges, run.x, rho) for rho in run.rho[-1]])
    return measure(mass if norm == "height" else np.diff(mass) * cells / length, length, norm)


def misplaced_mass(mass: float, problem: Problem, cells: int, norm: str) -> float:
    """The error if one height is off by `mass`, which moves that from one cell to the next."""
    length = lengths(problem)[0]
    change = np.zeros(cells)
    change[:2] = mass if norm == "height" else mass * cells / length
    return float(measure(change, length, norm))


def fitting_error(problem: Problem, cells: int, norm: str) -> Array:
    """By species, what is lost when the initial data become a broken line."""
    edges = problem.edges(_PROBING_CELLS)
    change = as_profile(problem).cell_averages(edges) - problem.cell_averages(_PROBING_CELLS)
    # The heights err alike on any grid, and a density is their difference over a cell's width.
    change = masses_up_to(edges, change) if norm == "height" else change * cells / _PROBING_CELLS
    return measure(change, edges[-1] - edges[0], norm)
