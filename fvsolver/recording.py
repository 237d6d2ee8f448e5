"""Making a method's result, with all that it ran. `results/record.py` says how that is kept."""

from typing import Any

import numpy as np
import xarray as xr

from _fvsupport.common.dataset import boundary_attrs, make_result
from _fvsupport.limits import check_memory
from riemann_exact.checks import Array

from .absence.detection import absence_attrs, keep_missing
from .problems.initial import earlier_run
from .problems.medium import Medium, rate_attrs, rates_at
from .problems.problem import Problem
from .problems.problem_text import initial_text, settings_text
from .problems.profiles import Profile
from .problems.restart import earlier_inflow, medium_checksum, restart_number
from .results.cells import masses_up_to
from .results.record import LOCAL_RATES, MEDIUM, RESTARTS, with_record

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
    attrs = model_attrs(problem) | attrs | problem_attrs(problem)
    return recorded(problem, make_result(problem.times, edges, rho, height, **attrs))


def recorded(problem: Problem, result: xr.Dataset, rates: Array | None = None) -> xr.Dataset:
    """A new result, with what it ran. A `Medium`'s `rates` are by default those at the centres."""
    attrs, run = result.attrs, earlier_run(problem.initial)
    attrs |= unusual_attrs(problem) | absence_attrs(problem, result.variables["rho"].values)
    earlier = earlier_inflow(run, problem.start, problem.domain[0])
    if earlier is not None:
        attrs[RESTARTS] = restart_number(run)
    if isinstance(problem.model, Medium):
        attrs[MEDIUM] = medium_checksum(problem.model, problem.domain)
        rates = rates_at(problem.model, result.x.values, problem.domain) if rates is None else rates
    elif run is not None and LOCAL_RATES[0] in run.source:
        # Without these, joining would spread the earlier run's rates over the new times.
        rates = np.full((3, result.sizes["x"]), np.nan)
    return with_record(result, rates, earlier)


def model_attrs(problem: Problem) -> dict[str, Any]:
    """The attributes for a problem's constant rates and its ends."""
    return rate_attrs(problem.model) | boundary_attrs(problem.boundary)


def unusual_attrs(problem: Problem) -> dict[str, Any]:
    """The start and the meaning of a zero, where they are not the default."""
    attrs: dict[str, Any] = {"start": problem.start} if problem.start else {}
    return attrs | ({} if problem.model.absent is None else {"absent": int(problem.model.absent)})


def problem_attrs(problem: Problem) -> dict[str, Any]:
    """As much of the problem's file as can be written down."""
    settings, initial, profile = settings_text(problem), initial_text(problem), problem.profile
    attrs = unusual_attrs(problem)
    if settings is None:
        return attrs
    attrs["problem"] = settings + (initial or "")
    if initial is None and isinstance(profile, Profile) and len(profile.knots) <= _MOST_PIECES + 1:
        pieces = [profile.knots[:-1], *profile.start, profile.knots[1:], *profile.end]
        attrs["initial_table"] = np.transpose(pieces).ravel()
    return attrs
