"""The problem that a saved result records."""

import tomllib
from typing import Any

import numpy as np
import xarray as xr

from _fvsupport.callers import warn
from _fvsupport.checks import check_finite

from ..problems.medium import rate_attrs
from ..problems.profiles import Profile
from ..results.runs import Run, read_run, settings_of
from ..results.times import same_time


def recorded_problem(result: xr.Dataset, start: Any = None) -> tuple[dict[str, Any], Any]:
    """The settings of a result's problem, and its initial data unless they are among those.

    With another `start` than its own, the data are the result's at that time.
    """
    recorded = settings_of(result)
    if start is not None and not same_time(check_finite("start", start), recorded.get("start", 0)):
        return _restart(read_run(result, "the result"), start)
    settings = _problem_in(recorded)
    if "piece_start" in result and (result.piece_start != settings.get("start", 0)).any():
        warn("the result joins several runs, and only the first is repeated")
    if "initial" in settings:
        return settings, None
    if "initial_table" in recorded:
        pieces = np.reshape(recorded["initial_table"], (-1, 6)).T
        return settings, Profile(np.append(pieces[0], pieces[3, -1]), pieces[1:3], pieces[4:])
    run = read_run(result, "it")
    if "sites" in recorded or run.times is None or not same_time(run.times[0], run.start):
        raise ValueError(
            "its initial data were a Python function or a very long table, and were not stored"
        )
    return settings, run.only_at(run.start)


def _restart(run: Run, start: float) -> tuple[dict[str, Any], xr.Dataset]:
    """The settings and the data to go on from this time of a run, with the rates that it had."""
    if run.times is None:
        raise ValueError("it has lost its time, so it cannot go on from start")
    piece = run.pieces[run.row_at(start)]
    settings = _problem_in(piece.settings)
    if not same_time(settings.get("start", 0), piece.start):  # the text is an earlier run's
        if piece.medium is not None:
            raise ValueError("it does not record the Medium of that time; give that to Problem")
        model = piece.model(run.name)
        settings = {"domain": settings["domain"], "absent": model.absent, **rate_attrs(model)}
    times = [t for t in settings.get("times", []) if t > start and not same_time(t, start)]
    later = times or run.times[run.row_at(start) + 1 :].tolist()  # those of runs joined to it
    # `Problem` reads the ends from the data.
    kept = {k: v for k, v in settings.items() if k not in ("initial", "boundary") and v is not None}
    return kept | {"times": [start, *later]}, run.only_at(start)


def _problem_in(recorded: dict[str, Any]) -> dict[str, Any]:
    if "problem" not in recorded:
        raise ValueError(
            "it records no one problem; only a result of solve, simulate or exact does, and not "
            "if a rate or a reservoir was a Python function"
        )
    return tomllib.loads(recorded["problem"])
