"""The currents that really flowed between a result's output times."""

from typing import Any

import numpy as np
import xarray as xr

from _fvsupport.callers import warn
from _fvsupport.common.dataset import KIND

from .record import check_one_clock, warn_if_joined_blindly
from .runs import read_run


def measured_currents(result: Any) -> xr.Dataset:
    """The mean current that really went through each cell edge between consecutive output times.

    It comes from the heights. `with_fields` gives the theory's `current` at the mean densities.

    Returns:
        `measured_current(time, species, x_edge)`, where each `time` ends an interval that began
        at `since`. For a lattice with `keep_replicas=True`, also `measured_current_stderr`.
    """
    run = read_run(result).without_gaps()
    if run.times is None or len(run.times) < 2:
        raise ValueError("a current is measured between two times, and the result has only one")
    warn_if_joined_blindly(run.source, run.times, run.settings)
    check_one_clock(run.pieces, run.times)
    if "inflow" in run.settings:
        raise ValueError("what came in at this result's left end is unknown, so are its currents")
    dims, durations = ("time", "species", "x_edge"), np.diff(run.times)[:, None, None]
    labels = {"time": run.times[1:], "since": ("time", run.times[:-1])}
    labels |= {"species": list(run.species), "x_edge": run.edges}
    currents = -np.diff(run.heights, axis=0) / durations
    attrs = {name: value for name, value in run.source.attrs.items() if name != KIND}
    found = xr.Dataset({"measured_current": (dims, currents)}, labels, attrs)
    if run.source.sizes.get("replica", 0) > 1 and "height_replicas" in run.source:
        heights = run.source.height_replicas.isel(run.rows, missing_dims="ignore")
        heights = heights.sel(x_edge=run.edges, method="nearest")
        heights = heights if "species" in heights.dims else heights.expand_dims("species")
        samples = np.diff(heights.transpose("replica", *dims).values, axis=1) / durations
        found["measured_current_stderr"] = dims, samples.std(axis=0, ddof=1) / len(samples) ** 0.5
    elif "height_stderr" in run.source:
        warn(
            "the heights at two times are correlated, so standard errors of the currents take "
            "simulate(..., keep_replicas=True) with at least two replicas"
        )
    return found
