"""A `Medium` on a grid: its rates at the interfaces and in the cells, and what a result records."""

import warnings

import numpy as np
import xarray as xr

from _fvsupport.callers import users_level
from _fvsupport.positions import just_inside
from microscopic.forcing import first_pulse
from riemann_exact.checks import Array
from riemann_exact.local import LocalModel

from ..problems.medium import Medium
from ..problems.problem import Problem
from ..results.cells import midpoints
from ..results.local_rates import with_local_rates
from .lacked_kinds import find_lacked_kinds


def local_models(problem: Problem, edges: Array) -> tuple[LocalModel, LocalModel]:
    """The rates at these `edges`, and between them. Beyond the domain they are the ends'."""
    assert isinstance(problem.model, Medium)
    places = edges.copy(), midpoints(edges)
    if problem.boundary == "periodic":  # whose two ends are one interface
        places[0][-1] = edges[0]
    missing = _missing_kind(problem)
    at_edges, at_centres = (
        LocalModel(*problem.model.rates(x.clip(*just_inside(problem.domain))), missing=missing)
        for x in places
    )
    return at_edges, at_centres


def with_rates(problem: Problem, result: xr.Dataset) -> xr.Dataset:
    """The result; and if the problem's rates vary, with those at its cells' centres."""
    if not isinstance(problem.model, Medium):
        return result
    return with_local_rates(result, problem.model.rates(result.x.values), _missing_kind(problem))


def warn_if_grid_misses_rates(problem: Problem, dx: float) -> None:
    """Say so if a rate has a peak or a dip that is less than two cells wide."""
    medium, (left, right) = problem.model, problem.domain
    assert isinstance(medium, Medium)
    x = first_pulse(lambda x: np.log(medium.rates(x)), left, right - left, dx / 2, looks_per_step=2)
    if x is not None:
        warnings.warn(
            f"the rates have a feature near x = {x:.4g} that cells of {dx:.2g} cannot resolve, so "
            "the result depends on where it falls among them; use more cells. One slow bond is "
            "for simulate and stationary alone",
            stacklevel=users_level(),
        )


def _missing_kind(problem: Problem) -> str | None:
    return next(iter(find_lacked_kinds(problem).nowhere), None) if problem.model.absent else None
