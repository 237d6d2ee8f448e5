"""What a restart takes over from the run that it goes on from."""

import json
import math
import tomllib
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from _fvsupport.callers import warn
from _fvsupport.common.boundaries import (
    NAMED_ENDS,
    Boundary,
    Rates,
    Reservoir,
    describe_boundary,
    varies,
)
from _fvsupport.common.dataset import ENDS
from riemann_exact import Model
from riemann_exact.checks import Array

from ..results.cells import places
from ..results.older_files import up_to_date
from ..results.record import MEDIUM, OUTFLOW, RESTARTS, Inflow, checksum
from ..results.runs import Run
from ..results.times import same_time
from .formulas import Formula
from .medium import Medium, rate_attrs, rates_over


def inherited(run: Run | None, model: Model | Medium, boundary: Boundary) -> dict[str, Any]:
    """The settings of a run's latest time, if a restart keeps its rates, its ends and its cells.

    Such a restart is the same run going on. For any other they are empty: its data are new.
    """
    if run is None:
        return {}
    settings, rates = run.pieces[-1].settings, rate_attrs(model)
    before = settings if run.pieces[-1].medium is None else {}
    has_other_rates = any(before.get(name) != rates.get(name) for name in ("alpha", "beta"))
    if has_other_rates or settings.get("boundary") != describe_boundary(boundary):
        return {}
    with suppress(ValueError):
        run.heights  # noqa: B018 (which raises if rho has been edited)
        if MEDIUM not in settings or settings[MEDIUM] == medium_checksum(model, run.edges[[0, -1]]):
            return settings
    return {}


def medium_checksum(model: Model | Medium, domain: Any) -> int:
    """A number that tells rates apart, even those of Python functions."""
    return checksum(rates_over(model, tuple(domain)).astype("<f4").tobytes())


def outflow_attrs(domain: tuple[float, float], states: Array) -> dict[str, str]:
    """The attribute for the `states` beyond the two ends: x, white and black for each."""
    return {OUTFLOW: json.dumps(np.column_stack([domain, states.T]).tolist())}


def outflow_states(settings: dict[str, Any], domain: tuple[float, float], own: Array) -> Array:
    """The recorded states beyond the two ends, as columns; but `own` at an end that has moved."""
    if OUTFLOW not in settings:
        return own
    x, *states = np.transpose(json.loads(settings[OUTFLOW]))
    return np.where(np.abs(x - domain) <= 1e-6 * (domain[1] - domain[0]), states, own)


def recorded_boundary(run: Run) -> Any:
    """The ends that a run had at its latest time, or "periodic" if it records none."""
    settings = run.pieces[-1].settings
    if "boundary" not in settings and "boundary" in run.settings:
        raise ValueError(
            "initial joins runs that may have had different ends, and records only "
            f"{run.settings['boundary']}; give boundary=, or go on from the last run alone"
        )
    text = str(settings.get("boundary", "periodic"))
    if text in NAMED_ENDS:
        return text
    if ENDS not in settings:  # an older file that xarray has opened, and not `load`
        settings = settings | up_to_date(xr.Dataset(attrs={"boundary": text})).attrs
    records = enumerate(json.loads(settings.get(ENDS, "[]")))
    found = [_end(end, side, settings) for side, end in records]
    if len(found) != 2 or None in found:
        raise ValueError(
            f"initial was run with the boundary {text}, which it does not hold in full; "
            "give it again as boundary=, or if it is made of formulas, pass the whole result"
        )
    return found


def _end(record: Any, side: int, settings: dict[str, Any]) -> Any:
    """One end from its JSON; None for a reservoir that varied, if its formulas are lost."""
    if isinstance(record, str):
        return record
    if "rates" in record:
        return Rates(*record["rates"])
    if record["reservoir"] is not None:
        return Reservoir(record["reservoir"], record["deep"])
    if "problem" not in settings:
        return None
    white, black = tomllib.loads(settings["problem"])["boundary"][side]["reservoir"]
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


def restart_number(run: Run | None) -> int:
    """The number of a restart that goes on from `run`. From a restart's own start, it is that."""
    if run is None:
        return 1
    is_repeat = run.times is not None and run.times[-1] == run.pieces[-1].start
    return max(1, int(run.pieces[-1].settings.get(RESTARTS, 0)) + (not is_repeat))


def warn_if_clock_misleads(run: Run, start: float, is_given: bool, boundary: Boundary) -> None:
    """Say so if `start`, whether it `is_given` or the default, may not do what is meant."""
    if run.times is None:
        return
    latest = run.times[-1]
    # A reservoir would go on from another time than the run has reached.
    if not is_given and varies(boundary) and not same_time(latest, start):
        warn(
            f"initial is a result at t = {latest:g}, but the reservoir's clock begins at "
            f"t = {start:g}; give start={latest:.12g} to go on with it, or start={start:g} if "
            "that is meant"
        )
    # `start` is a time in the middle of the run, whose densities are not those taken.
    if is_given and not same_time(run.start, start) and same_time(run.times[:-1], start).any():
        warn(
            f"initial is read at its latest time, t = {latest:g}, and start only sets the "
            f"clock; to go on from t = {start:g}, select that time of it"
        )
