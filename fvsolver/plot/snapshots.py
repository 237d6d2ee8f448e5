"""Reading the arrays to be drawn out of results."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from microscopic.checks import check_number
from microscopic.dataset import SPECIES
from riemann_exact.checks import Array

from ..results import densities_of

KINDS = (*SPECIES, "holes")


def both_species(result: object) -> xr.DataArray:
    """`rho(time, species, x)`, with white first and black second."""
    rho = densities_of(result)
    if sorted(rho.species.values) != sorted(SPECIES) or rho.size == 0:
        raise ValueError(
            f"result must hold white and black at some time and place, got sizes {dict(rho.sizes)}"
        )
    return rho.sel(species=list(SPECIES))


def with_holes(rho: Array) -> Array:
    """(white, black, holes) from (white, black)."""
    return np.array([*rho, 1 - rho[0] - rho[1]])


def chosen_time(results: Sequence[object], time: float | None) -> float | None:
    """`time`, or the first result's last. None if the results have lost their times."""
    if not results:
        raise TypeError("give at least one result to draw")
    fields = [both_species(result) for result in results]
    if time is not None:
        return check_number("time", time)
    return next((float(rho.time[-1]) for rho in fields if "time" in rho.coords), None)


def matches(times: Array, time: float) -> NDArray[np.bool_]:
    """Which of `times` are `time`, up to rounding."""
    return np.isclose(times, time, rtol=1e-12, atol=0)


def snapshot(result: object, time: float | None) -> Array:
    """The (2, cells) densities at `time`."""
    rho = both_species(result)
    if time is None or "time" not in rho.coords:
        return rho.values[-1]
    if not (found := matches(rho.time.values, time)).any():
        raise ValueError(f"time {time} is not among a result's times {rho.time.values}")
    return rho.values[found.argmax()]
