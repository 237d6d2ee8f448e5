"""`track`: a problem through front tracking."""

from collections.abc import Callable
from operator import methodcaller
from typing import Any

import numpy as np
import xarray as xr

from _fvsupport.callers import warn
from _fvsupport.checks import check_count, check_flag
from _fvsupport.common.boundaries import LEFT, RIGHT, Reservoir, ends, is_ring, varies
from _fvsupport.common.dataset import KIND
from _fvsupport.common.forcing import warn_if_unresolved
from _fvsupport.limits import check_memory, check_work
from _fvsupport.progress import progress_bar
from riemann_exact.checks import Array
from riemann_exact.scarcity import zeroed
from riemann_exact.tracking import FrontTracker, History

from ..absence.consequences import warn_if_absence_matters
from ..absence.detection import zero_levels
from ..problems.fit import as_profile
from ..problems.problem import Problem, for_one_call
from ..problems.profiles import Profile
from ..problems.staircase import staircase
from ..recording import assemble, check_result_fits
from ..schemes.ghosts import boundary_codes

# About an hour.
_MOST_COLLISIONS = 2e10
_MOST_RESOLUTION = 10**6
# A step's width times its range of densities, over length/resolution². Heights err by an eighth.
_STEP_AREA = 2.0
# A fan in steps has currents that are off by about 1/resolution², and heights gather that over
# time. So after this many crossings of the domain, and whenever the time has grown fourfold since,
# the resolution is doubled: each such period then adds the same error.
_FIRST_PERIOD, _MOST_DOUBLINGS = 4.0, 8
# So many crossings at one resolution are worth a warning, unless their error is small all the same.
_LONG_PERIOD, _SMALL_ERROR = 100.0, 1e-5
_SAMPLES_PER_STEP, _MOST_SAMPLES = 4, 2**18
_BYTES_PER_FRONT, _BYTES_PER_PATH = 400, 300

#: A time, and what is then done to the fronts.
_Change = tuple[float, Callable[[FrontTracker], None]]


def track(
    problem: Problem,
    *,
    cells: int = 400,
    resolution: int = 1000,
    keep_fronts: bool = False,
    progress: bool | None = None,
) -> xr.Dataset:
    """Follow the profile as steps that move, meet and split. There is no grid to smear them.

    This is the method for a species that is strictly absent, with `Model(..., absent=True)`.

    Args:
        problem: Any data, with any boundary conditions that the schemes take.
        cells: The number of equal cells to average over. It does not change the accuracy.
        resolution: Smooth data and fans become steps of about 1/resolution. The error in the
            heights falls as its square, and the work grows as its square.
        keep_fronts: Also return the fronts' paths, for `plot.fronts`. Take a low resolution.
        progress: Force the progress bar on or off.

    Returns:
        `rho(time, species, x)` and `height(time, species, x_edge)`.
    """
    problem = for_one_call(problem)
    model = problem.constant_model
    resolution = check_count("resolution", resolution)
    keep_fronts = check_flag("keep_fronts", keep_fronts)
    boundary_codes(problem.boundary)
    check_work(float(resolution), _MOST_RESOLUTION, "steps in each fan", "lower the resolution")
    check_result_fits(problem, check_count("cells", cells), working_bytes=130)
    warn_if_absence_matters(problem)
    edges, changes = problem.edges(cells), _reservoir_changes(problem, resolution)
    knots, states = _initial_steps(problem, resolution)
    _check_size(problem, states, len(changes), resolution, keep_fronts)
    changes += _refinements(problem, resolution)
    changes.sort(key=lambda change: change[0], reverse=True)
    options: dict[str, Any] = {"resolution": resolution, "keeps_history": keep_fronts}
    tracker = FrontTracker(model, knots, states, is_ring=is_ring(problem.boundary), **options)

    rho = np.empty((len(problem.times), 2, len(edges) - 1))
    crossed = np.zeros((len(problem.times), 2))
    reported = 0.0
    with progress_bar(problem.elapsed[-1], "fronts", progress) as report:

        def on_pause() -> None:
            nonlocal reported
            report(tracker.time - reported)
            reported = tracker.time
            _check_collisions(tracker.collisions, keep_fronts)

        for index, time in enumerate(problem.elapsed):
            if time == 0:
                rho[index] = problem.cell_averages(cells)
                continue
            while changes and changes[-1][0] < time:
                when, apply = changes.pop()
                tracker.advance(when, on_pause)
                apply(tracker)
            tracker.advance(time, on_pause)
            steps = Profile.from_averages(*tracker.steps())
            rho[index] = steps.cell_averages(edges)
            crossed[index] = tracker.crossed - _gained_before(edges[0], steps, states[:, 0])
    result = assemble(problem, edges, rho, crossed, method="track", resolution=resolution)
    return _with_fronts(result, tracker.history(), problem.start) if keep_fronts else result


def _initial_steps(problem: Problem, resolution: int) -> tuple[Array, Array]:
    """The data as steps, with one beyond each wall and outflow end that no wave can cross."""
    profile, (left, right) = as_profile(problem), problem.domain
    area = _STEP_AREA * (right - left) / resolution**2
    levels = zero_levels(problem, np.hstack([profile.start, profile.end]))
    start, end = zeroed(profile.start, levels), zeroed(profile.end, levels)
    knots, states = staircase(Profile(profile.knots, start, end), area)
    reach = 1.01 * problem.speed_limit * problem.elapsed[-1] + (right - left)
    if is_ring(problem.boundary):
        return knots, states
    first, last = ends(problem.boundary)
    if first.goes_on or first.is_closed:
        before = first.beyond(LEFT, 0.0) or start[:, 0]
        knots, states = np.append(left - reach, knots), np.column_stack([before, states])
    if last.goes_on or last.is_closed:
        after = last.beyond(RIGHT, 0.0) or end[:, -1]
        knots, states = np.append(knots, right + reach), np.column_stack([states, after])
    return knots, states


def _reservoir_changes(problem: Problem, resolution: int) -> list[_Change]:
    """The reservoirs as steps in time."""
    changes: list[_Change] = []
    duration = problem.elapsed[-1]
    crossing = (problem.domain[1] - problem.domain[0]) / problem.speed_limit
    area = _STEP_AREA * crossing / resolution**2
    for side, end in zip((LEFT, RIGHT), ends(problem.boundary), strict=True):
        if not isinstance(end, Reservoir) or duration == 0:
            continue
        count = int(
            np.clip(_SAMPLES_PER_STEP * resolution * duration / crossing, 1024, _MOST_SAMPLES)
        )
        times = np.linspace(0, duration, count + 1 if end.varies else 2)
        states = np.transpose([end.at(problem.start + t) for t in (times[:-1] + times[1:]) / 2])
        times, states = staircase(Profile.from_averages(times, states), area)
        changes += [
            (t, methodcaller("set_reservoir", side, state))
            for t, state in zip(times.tolist(), states.T, strict=False)
        ]
    if changes:
        warn_if_unresolved(
            problem.boundary, problem.start, duration, duration / count, "raise the resolution"
        )
    return changes


def _refinements(problem: Problem, resolution: int) -> list[_Change]:
    """When to double the resolution: never if a reservoir varies, as its waves do not fade."""
    length = problem.domain[1] - problem.domain[0]
    crossing = length / problem.speed_limit**0.5  # as a fan may sag more by that root
    most = 0 if varies(problem.boundary) else _MOST_DOUBLINGS  # or the work would grow as t²
    doublings = [k for k in range(most) if resolution << (k + 1) <= _MOST_RESOLUTION]
    period = problem.elapsed[-1] / crossing / 4 ** len(doublings)
    if period > _LONG_PERIOD and (error := period / resolution**2 / 2) > _SMALL_ERROR:
        warn(
            f"over so long a time the error of track in the heights can grow to "
            f"{error * length:.0e}; raise the resolution, or shorten the run"
        )
    return [(_FIRST_PERIOD * 4**k * crossing, FrontTracker.refine) for k in doublings]


def _check_size(
    problem: Problem, states: Array, changes: int, resolution: int, keeps: bool
) -> None:
    """Refuse at once what cannot end. The count is rough, since fronts also merge."""
    fronts = 2.0 * states.shape[1] + 2 * changes + resolution * np.abs(np.diff(states)).sum() / 2
    check_memory(_BYTES_PER_FRONT * fronts, "lower the resolution, or give smoother data")
    crossings = problem.speed_limit * problem.elapsed[-1] / (problem.domain[1] - problem.domain[0])
    # In rough data most fronts are gone before they have met many others.
    meetings = fronts * min(fronts * min(crossings, 1.0) / 4, 4.0 * resolution)
    _check_collisions(meetings + 2 * crossings * is_ring(problem.boundary), keeps)


def _check_collisions(count: float, keeps_fronts: bool) -> None:
    check_work(count, _MOST_COLLISIONS, "collisions of fronts", "lower the resolution or the time")
    check_memory(_BYTES_PER_PATH * count * keeps_fronts, "lower the resolution, or keep no fronts")


def _gained_before(x: float, steps: Profile, at_first: Array) -> Array:
    """The mass that the line beyond the left end has gained, if it began at that state."""
    widths = np.diff(np.minimum(steps.knots, x))
    return (steps.start - at_first[:, None]) @ widths


def _with_fronts(result: xr.Dataset, history: History, start: float) -> xr.Dataset:
    return result.assign(
        front_x=(("front", "tip"), history.x, {"long_name": "where a front begins and ends"}),
        front_time=(("front", "tip"), start + history.t, {"long_name": "when it begins and ends"}),
        front_strength=("front", history.strength, {"long_name": "size of its jump"}),
        front_family=("front", history.family, {"long_name": "its family"}),
        front_is_fan=("front", history.is_fan, {"long_name": "whether it is a piece of a fan"}),
    ).assign_attrs({KIND: "fronts"})
