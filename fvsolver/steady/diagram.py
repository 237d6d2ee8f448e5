"""`phase_diagram`: steady states over one or two parameters."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from _fvsupport.arrays import SPECIES
from _fvsupport.callers import warn
from _fvsupport.checks import brief, real_array
from _fvsupport.common.dataset import provenance
from _fvsupport.limits import check_work
from _fvsupport.progress import progress_bar
from riemann_exact.model import AbsentSpeciesWarning

from .phases import tasep_phases
from .state import MAX_STEPS, ConvergenceError, SteadyState, doubt_about_absence, find_steady_state

UNSETTLED, UNDEFINED = "unsettled", "undefined"
_MOST_POINTS = 1e7


def phase_diagram(
    system: Callable[..., Any], /, *, progress: bool | None = None, **axes: ArrayLike
) -> xr.Dataset:
    """The steady state at each point of a grid of one or two parameters.

    Args:
        system: Takes the parameters by name, and returns (model, left, right): a `Model` and
            two boundary conditions, each a constant `Reservoir` or its state, `Rates`, or "wall".
        progress: Force the progress bar on or off.
        **axes: The values of the parameters.

    Returns:
        `phase`, `is_unique`, and by species `bulk` and `currents`. A point has NaN for its numbers,
        and gives a warning, if it does not converge (the phase "unsettled"), or if its values are
        refused, like a state outside the triangle ("undefined"). If one species is in no bulk,
        `tasep_phase` has "low density", "high density" or "maximal current".
    """
    grids = {name: _check_axis(name, values) for name, values in axes.items()}
    if len(grids) not in (1, 2):
        raise TypeError(f"give one or two axes, such as alpha=[...]; got {list(grids)}")
    shape = tuple(map(len, grids.values()))
    check_work(math.prod(shape), _MOST_POINTS, "points", "use a coarser grid")
    phase, is_unique = np.full(shape, UNSETTLED, "U11"), np.ones(shape, bool)
    bulk, currents = np.full((2, *shape, 2), np.nan)
    doubt = ""
    refusal: Exception | None = None
    with progress_bar(phase.size, "phases", progress) as report:
        for index in np.ndindex(shape):
            point = {name: float(grids[name][k]) for name, k in zip(grids, index, strict=True)}
            try:
                state, doubt = _state_at(system, point, doubt)
                phase[index], is_unique[index] = state.phase, state.is_unique
                bulk[index], currents[index] = state.bulk, state.currents
            except ConvergenceError:
                pass
            except Exception as error:
                error.add_note(f"at {point}")
                if not isinstance(error, ValueError):
                    raise
                phase[index], refusal = UNDEFINED, refusal or error
            report(1)
    if refusal is not None:
        if (count := np.count_nonzero(phase == UNDEFINED)) == phase.size:
            raise refusal
        first = f"the first {refusal.__notes__[-1]}: {refusal}"
        warn(f"{count} of {phase.size} points are undefined, {first}")
    if count := np.count_nonzero(phase == UNSETTLED):
        warn(f"{count} of {phase.size} points did not converge")
    if doubt:
        warn(doubt, AbsentSpeciesWarning)
    dims = tuple(grids)
    variables = {
        "phase": (dims, phase, {"long_name": "signs of the characteristic speeds in the bulk"}),
        "is_unique": (dims, is_unique, {"long_name": "no other steady state was found"}),
        "bulk": ((*dims, "species"), bulk, {"long_name": "bulk density"}),
        "currents": ((*dims, "species"), currents, {"long_name": "current"}),
    }
    if (names := tasep_phases(phase, bulk)) is not None:
        variables["tasep_phase"] = dims, names, {"long_name": "phase of the plain TASEP"}
    return xr.Dataset(variables, {**grids, "species": list(SPECIES)}, provenance("phase diagram"))


def _check_axis(name: str, values: ArrayLike) -> Any:
    grid = real_array(values)
    if grid is None or grid.ndim != 1 or not grid.size:
        raise TypeError(f"the axis {name} must be a list of numbers, got {brief(values)}")
    return grid


def _state_at(
    system: Callable[..., Any], point: dict[str, float], doubt: str
) -> tuple[SteadyState, str]:
    """The steady state; and its warning about an absent species, if there is no `doubt` yet."""
    found = system(**point)
    if isinstance(found, SteadyState):
        return found, doubt
    if not isinstance(found, tuple | list) or len(found) != 3:
        raise TypeError(f"system must return (model, left, right), got {brief(found)}")
    model, left, right = found
    state = find_steady_state(model, left, right, MAX_STEPS)
    return state, doubt or doubt_about_absence(model, left, right, state)
