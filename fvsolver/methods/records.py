"""Making a problem's result, with what it takes to repeat the run."""

from typing import Any

import numpy as np
import xarray as xr

from _fvsupport.common.dataset import boundary_attrs, make_result
from _fvsupport.limits import check_memory
from riemann_exact.checks import Array

from ..absence.detection import absence_attrs, keep_missing
from ..problems.initial import earlier_run
from ..problems.medium import rate_attrs
from ..problems.problem import Problem
from ..problems.problem_text import initial_text, settings_text
from ..problems.profiles import Profile
from ..problems.restart import earlier_inflow
from ..results.cells import masses_up_to
from ..results.pieces import as_piece
from .varying_rates import with_rates

_MOST_PIECES = 10_000
_BYTES_PER_TIME = 150  # as a label, and in the problem's text


def check_result_fits(problem: Problem, cells: int, working_bytes: int) -> None:
    """Refuse a result that memory cannot hold, beside so many `working_bytes` for each cell."""
    size = float(cells) * working_bytes + (32.0 * cells + _BYTES_PER_TIME) * len(problem.times)
    check_memory(size, "use fewer cells or output times")


def assemble(
    problem: Problem, edges: Array, rho: Array, crossed: Array, **attrs: Any
) -> xr.Dataset:
    """The result with cell averages `rho`, and the mass that has `crossed` the left end."""
    keep_missing(problem, rho)
    height = masses_up_to(edges, rho)
    height -= crossed[..., None]
    attrs = model_attrs(problem) | attrs | problem_attrs(problem) | absence_attrs(problem, rho)
    return completed(problem, make_result(problem.times, edges, rho, height, **attrs))


def completed(problem: Problem, result: xr.Dataset) -> xr.Dataset:
    """The result, with any rates that vary, and with what it takes to join it to an earlier one."""
    result = with_rates(problem, result)
    earlier = earlier_inflow(earlier_run(problem.initial), problem.start, problem.domain[0])
    return result if earlier is None else as_piece(result, earlier)


def model_attrs(problem: Problem) -> dict[str, Any]:
    """The rates and the ends."""
    return rate_attrs(problem.model) | boundary_attrs(problem.boundary)


def unusual_attrs(problem: Problem) -> dict[str, Any]:
    """The start and the meaning of a zero, where they are not the default."""
    attrs: dict[str, Any] = {"start": problem.start} if problem.start else {}
    return attrs | ({} if problem.model.absent is None else {"absent": int(problem.model.absent)})


def problem_attrs(problem: Problem) -> dict[str, Any]:
    """As much of `problem` as can be written down."""
    settings, initial, profile = settings_text(problem), initial_text(problem), problem.profile
    attrs = unusual_attrs(problem)
    if settings is None:
        return attrs
    attrs["problem"] = settings + (initial or "")
    if initial is None and isinstance(profile, Profile) and len(profile.knots) <= _MOST_PIECES + 1:
        pieces = [profile.knots[:-1], *profile.start, profile.knots[1:], *profile.end]
        attrs["initial_table"] = np.transpose(pieces).ravel()
    return attrs
