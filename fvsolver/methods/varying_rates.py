"""A `Medium` on a grid: what a result records."""

import xarray as xr

from ..absence.detection import find_absence
from ..problems.medium import Medium
from ..problems.problem import Problem
from ..results.local_rates import with_local_rates


def with_rates(problem: Problem, result: xr.Dataset) -> xr.Dataset:
    """The result; and if the problem's rates vary, with those at its cells' centres."""
    if not isinstance(problem.model, Medium):
        return result
    return with_local_rates(result, problem.model.rates(result.x.values), _missing_kind(problem))


def _missing_kind(problem: Problem) -> str | None:
    return next(iter(find_absence(problem).nowhere), None) if problem.model.absent else None
