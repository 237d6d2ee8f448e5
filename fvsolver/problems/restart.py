"""What a problem takes over from the run that it goes on from."""

import json
import math
import tomllib
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from _fvsupport.common.boundaries import NAMED_ENDS, Boundary, Rates, Reservoir, varies
from _fvsupport.common.dataset import ENDS

from ..results.cells import places
from ..results.older_files import up_to_date
from ..results.pieces import Inflow, ends_digest
from ..results.runs import Run
from ..results.times import same_time
from .formulas import Formula


def recorded_boundary(run: Run) -> Any:
    """The ends of the run, or "periodic" if it records none."""
    text = str(run.settings.get("boundary", "periodic"))
    if run.pieces[-1].settings.get("ends") not in (None, ends_digest(run.settings)):
        raise ValueError(
            f"initial joins runs with different ends, and records only the first, {text}; give "
            "boundary=, or go on from the last run alone"
        )
    if text in NAMED_ENDS:
        return text
    settings = run.settings
    if ENDS not in settings:  # an older file that xarray has opened, and not `load`
        settings = up_to_date(xr.Dataset(attrs={"boundary": text})).attrs
    found = [_end(end, side, run) for side, end in enumerate(json.loads(settings.get(ENDS, "[]")))]
    if len(found) != 2 or None in found:
        raise ValueError(
            f"initial was run with the boundary {text}, which it does not hold in full; "
            "give it again as boundary=, or if it is made of formulas, pass the whole result"
        )
    return found


def _end(record: Any, side: int, run: Run) -> Any:
    """None for a reservoir that varied in time, unless the run's problem holds its formulas."""
    if isinstance(record, str):
        return record
    if "rates" in record:
        return Rates(*record["rates"])
    if record["reservoir"] is not None:
        return Reservoir(record["reservoir"], record["deep"])
    if "problem" not in run.settings:
        return None
    white, black = tomllib.loads(run.settings["problem"])["boundary"][side]["reservoir"]
    return Reservoir(Formula(white, black, "t"), record["deep"])


def earlier_inflow(run: Run | None, start: float, left: float) -> Inflow | None:
    """What had come in at x = `left` before a run from `start` that goes on from `run`.

    None if nothing can have come before: the data are at time 0, and no run has led to them.
    """
    if run is None or (run.times is not None and run.times[-1] == run.start == 0):
        return Inflow(np.zeros(2), start) if start else None
    with suppress(ValueError):  # its heights have been dropped, or no longer fit its densities
        edge = places(np.array([left]), run.edges)
        if edge is not None and "inflow" not in run.settings:
            before = run.pieces[0].earlier
            return Inflow(before.mass - run.heights[-1, :, edge[0]], before.since)
    return Inflow(np.zeros(2), math.inf if run.times is None else float(run.times[-1]))


def warn_if_clock_jumps(run: Run, start: float, boundary: Boundary) -> None:
    """Say so if a reservoir would go on from another time than the run has reached."""
    if varies(boundary) and run.times is not None and not same_time(run.times[-1], start):
        latest = run.times[-1]
        warnings.warn(
            f"initial is a result at t = {latest:g}, but the reservoir's clock begins at "
            f"t = {start:g}; give start={latest:.12g} to go on with it, or start={start:g} if "
            "that is meant",
            stacklevel=3,
        )


def warn_if_start_is_earlier(run: Run, start: float) -> None:
    """Say so if `start` is a time in the middle of the run, whose densities are not those taken."""
    if (
        run.times is not None
        and not same_time(run.start, start)
        and same_time(run.times[:-1], start).any()
    ):
        warnings.warn(
            f"initial is read at its latest time, t = {run.times[-1]:g}, and start only sets the "
            f"clock; to go on from t = {start:g}, select that time of it",
            stacklevel=3,
        )
