"""`as_result`: what another code has computed, as a result of ours."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from _fvsupport.arrays import by_label
from _fvsupport.callers import warn
from _fvsupport.checks import brief, real_array
from _fvsupport.precision import DOUBLE, rounding_units
from riemann_exact.checks import Array

from ..io.storage import is_saved_result, load
from ..problems.frames import with_x_labels
from ..problems.medium import rate_attrs
from ..problems.problem import Problem, check_problem
from ..reading.tables import read_snapshots
from ..recording import model_attrs, unusual_attrs
from ..results.cells import centres, from_densities
from ..results.runs import Run, read_run
from .digits import ALL_DIGITS, unrounded, warn_of_other_times

# Of a cell's width. It allows for x that was printed with few digits, and not for a shifted grid.
_OFF_CENTRE = 0.2


def as_result(problem: Problem, rho: Any, *, label: str | None = None, **table: Any) -> xr.Dataset:
    """A result from cell averages that you have computed, to measure and draw like ours.

    They are taken as they are, also outside the triangle. What came in at the left end is not
    known, so the norm "height" counts from that end. Densities that were printed with few digits,
    or held in single precision, get `rho_rounding`: the unit to which each was rounded.

    Args:
        problem: The problem that they solve.
        rho: An array (2, cells) at the last time, or (times, 2, cells) at all of the problem's
            times; the same with labels; or the path of a table with x at the cells' centres.
        label: What legends and tables call it. For a table, by default its name.
        **table: How to read a table: `read_profile`'s options `columns`, `encoding` and `skip`.
    """
    check_problem(problem)
    name = "the result" if isinstance(rho, xr.Dataset) else "rho"
    if isinstance(rho, str | os.PathLike):
        name, label = str(rho), label or Path(rho).stem
        rho = load(rho) if is_saved_result(rho) else _from_table(problem, rho, table)
    elif table:
        raise TypeError(f"{next(iter(table))} is an option for the path of a table")
    labelled = rho if "x" in getattr(rho, "coords", ()) else with_x_labels(rho)
    if labelled is None:
        times, values = _from_array(problem, rho)
        rounding = rounding_units(values)
        stated = _times_in(getattr(rho, "coords", {})) + _times_in(getattr(rho, "attrs", {}))
    else:
        run = read_run(labelled, name).with_both_species().without_gaps()
        _check_centres(run.x, problem, name)
        _check_rates(run.settings, problem, name)
        times, values = problem.times[-1:] if run.times is None else run.times, run.rho.copy()
        rounding = _rounding_in(run)
        stated = _times_in(run.settings) if run.times is None else []
        label = label or run.settings.get("method")
    warn_of_other_times(problem, [(time, ALL_DIGITS) for time in stated], name)
    attrs = model_attrs(problem) | unusual_attrs(problem)
    edges = problem.edges(values.shape[-1])
    result = from_densities(times, edges, values, method=str(label or "own"), **attrs)
    if rounding.max() > DOUBLE:
        result["rho_rounding"] = result.rho.dims, rounding, {"long_name": "unit of the last digit"}
    return result


def _from_table(problem: Problem, path: Any, options: dict[str, Any]) -> xr.Dataset:
    data, time_digits, stated = read_snapshots(path, **options)
    warn_of_other_times(problem, stated, str(path))
    if "time" in data.dims:
        data = data.assign_coords(time=unrounded(problem, data.time.values, time_digits))
    return data.rename(digits="rho_digits")


def _rounding_in(run: Run) -> Array:
    if "rho_rounding" in run.source:
        return run.field("rho_rounding")
    return rounding_units(run.rho, run.field("rho_digits") if "rho_digits" in run.source else None)


def _times_in(labels: Mapping[Any, Any]) -> list[float]:
    found = (real_array(labels[name], name) for name in ("time", "t") if name in labels)
    return [time for times in found if times is not None for time in times.ravel().tolist()]


def _from_array(problem: Problem, rho: Any) -> tuple[Any, Array]:
    is_stack = getattr(rho, "ndim", 0) == 3 and "species" in getattr(rho, "dims", ())
    ordered = by_label(rho, "rho")
    values = real_array(ordered.swapaxes(0, 1) if is_stack else ordered, "rho")
    if values is None:
        raise TypeError(f"rho must be an array of cell averages or a path, got {brief(rho)}")
    count = len(problem.times)
    if values.shape[:-1] not in ((2,), (count, 2)) or not values.size:
        hint = "; transpose it" if values.shape[-1:] == (2,) and values.ndim > 1 else ""
        raise ValueError(
            f"rho must have shape (2, cells), or ({count}, 2, cells) for all of the problem's "
            f"times, got {values.shape}{hint}"
        )
    if not np.isfinite(values).all():
        place = tuple(np.argwhere(~np.isfinite(values))[0].tolist())
        raise ValueError(f"rho is {values[place]} at index {place}")
    return (problem.times, values) if values.ndim == 3 else (problem.times[-1:], values[None])


def _check_rates(settings: Mapping[Any, Any], problem: Problem, name: str) -> None:
    for rate, own in rate_attrs(problem.model).items():
        stated = real_array(settings.get(rate, own), rate)
        if stated is not None and not np.allclose(stated, own, rtol=1e-6, atol=0):
            warn(f"{name} was computed with {rate} = {stated}, and the problem has {own:g}")


def _check_centres(x: Array, problem: Problem, name: str) -> None:
    expected = centres(problem.domain, len(x))
    misfit = np.abs(x - expected) / (problem.domain[1] - problem.domain[0]) * len(x)
    if misfit.max() > _OFF_CENTRE:
        cell = misfit.argmax()
        raise ValueError(
            f"{name} has x = {x[cell]:.9g} where {len(x)} equal cells on {problem.domain} have "
            f"the centre {expected[cell]:.9g}; give cell averages at the centres, and no ghosts"
        )
