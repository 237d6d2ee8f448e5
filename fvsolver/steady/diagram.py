"""`phase_diagram`: steady states over a plane of two parameters."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from _fvsupport.arrays import SPECIES
from _fvsupport.checks import brief, real_array
from _fvsupport.common.dataset import provenance
from _fvsupport.limits import check_work
from _fvsupport.progress import progress_bar
from riemann_exact.model import AbsentSpeciesWarning

from .phases import tasep_phases
from .state import MAX_STEPS, ConvergenceError, SteadyState, doubt_about_absence, find_steady_state

UNSETTLED = "unsettled"
_MOST_POINTS = 1e7


def phase_diagram(
    system: Callable[..., Any], /, *, progress: bool | None = None, **axes: ArrayLike
) -> xr.Dataset:
    """The steady state at each point of a grid of two parameters.

    Args:
        system: Takes the two parameters by name, and returns (model, left, right): a `Model` and
            two boundary conditions, each a constant `Reservoir` or its state, `Rates`, or "wall".
        progress: Force the progress bar on or off.
        **axes: The values of the two parameters.

    Returns:
        `phase`, `is_unique`, and by species `bulk` and `currents`. A point that does not converge
        has the phase "unsettled" and NaN for its numbers, and gives a warning. If one species is
        in no bulk, `tasep_phase` has "low density", "high density" or "maximal current".
    """
    grids = {name: _check_axis(name, values) for name, values in axes.items()}
    if len(grids) != 2:
        raise TypeError(f"give two axes, such as alpha=[...], beta=[...]; got {list(grids)}")
    shape = tuple(map(len, grids.values()))
    check_work(shape[0] * shape[1], _MOST_POINTS, "points", "use a coarser grid")
    phase, is_unique = np.full(shape, UNSETTLED, "U11"), np.ones(shape, bool)
    bulk, currents = np.full((2, *shape, 2), np.nan)
    doubts: list[str] = []
    with progress_bar(phase.size, "phases", progress) as report:
        for index in np.ndindex(shape):
            point = {name: float(grids[name][k]) for name, k in zip(grids, index, strict=True)}
            if (state := _state_at(system, point, doubts)) is not None:
                phase[index], is_unique[index] = state.phase, state.is_unique
                bulk[index], currents[index] = state.bulk, state.currents
            report(1)
    if count := np.count_nonzero(phase == UNSETTLED):
        warnings.warn(f"{count} of {phase.size} points did not converge", stacklevel=2)
    if doubts:
        warnings.warn(doubts[0], AbsentSpeciesWarning, stacklevel=2)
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
    system: Callable[..., Any], point: dict[str, float], doubts: list[str]
) -> SteadyState | None:
    """The steady state, or None. The first warning about an absent species goes into `doubts`."""
    try:
        found = system(**point)
        if isinstance(found, SteadyState):
            return found
        if not isinstance(found, tuple | list) or len(found) != 3:
            raise TypeError(f"system must return (model, left, right), got {brief(found)}")
        model, left, right = found
        state = find_steady_state(model, left, right, MAX_STEPS)
        if not doubts and (doubt := doubt_about_absence(model, left, right, state)):
            doubts.append(doubt)
        return state
    except ConvergenceError:
        return None
    except Exception as error:
        error.add_note(f"at {point}")
        raise
