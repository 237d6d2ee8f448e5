"""`sample` and `shocks`: the exact solution at points, and where it jumps."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from _fvsupport.arrays import SPECIES
from _fvsupport.checks import brief, real_array, sample_profile
from _fvsupport.common.boundaries import LEFT, RIGHT, Wall, is_ring
from _fvsupport.common.dataset import provenance
from _fvsupport.limits import check_memory
from _fvsupport.positions import just_inside
from _fvsupport.progress import progress_bar
from riemann_exact import solve_riemann
from riemann_exact.checks import Array
from riemann_exact.scarcity import SCARCE, by_species, zeroed
from riemann_exact.variational.discontinuities import WEAKEST_JUMP, find_jumps
from riemann_exact.variational.states import point_states, with_true_traces

from ..problems.problem import Problem, for_one_call
from ..recording import model_attrs, unusual_attrs
from .variational import Solution, check_points

_WORKING_BYTES = 700.0  # for each point
_POINTS_PER_SEARCH = 1e4  # for the jumps at one time
_OFF_THE_WALL = 1e-9  # relative to the scale on which the solution changes


def sample(
    problem: Problem, x: ArrayLike, *, threads: int | None = None, progress: bool | None = None
) -> xr.DataArray:
    """The exact densities at the points `x`, with dimensions (time, species, x).

    They are good to about 10⁻⁷. On a shock itself, either side may be given.

    Args:
        problem: Any data and constant rates, on a ring or with "outflow" ends and walls.
        x: Any positions. They may lie beyond an outflow end, and go round a ring.
        threads: By default all usable cores. The result does not depend on it.
        progress: Force the progress bar on or off.
    """
    problem = for_one_call(problem)
    given = real_array(x, "x")
    if given is None or given.ndim > 1 or not given.size or not np.isfinite(given).all():
        raise ValueError(f"x must be a finite number or a list of them, got {brief(x)}")
    check_memory(given.size * (_WORKING_BYTES + 16.0 * len(problem.times)), "use fewer x or times")
    check_points(float(given.size) * len(problem.times))
    solution = Solution(problem, threads)
    points = _on_the_domain(problem, solution, given.ravel())
    rho = np.empty((len(problem.times), 2, len(points)))
    with progress_bar(len(problem.times), "exact", progress) as report:
        for states, time in zip(rho, problem.elapsed, strict=True):
            if time == 0:
                states[:] = sample_profile(
                    problem.profile, points.clip(*just_inside(problem.domain))
                )
            else:
                _, found, _ = _probe(problem, solution, time, points)
                states[:] = zeroed(found, solution.zero_levels)
            report(1)
    labels = {"time": list(problem.times), "species": list(SPECIES), "x": given.ravel()}
    attrs = {"long_name": "density", "method": "exact", "values": "points", **_attrs(problem)}
    return xr.DataArray(rho, labels, list(labels), "rho", attrs)


def shocks(
    problem: Problem, *, threads: int | None = None, progress: bool | None = None
) -> xr.Dataset:
    """Every jump of the exact solution in the domain, at each of the times after the start.

    With none, the dimension `shock` is empty. Positions are good to 10⁻⁶ of the domain, and a
    fan that is narrower may be listed as a shock. A jump below 10⁻⁵ is not reported. One can also
    be missed if a slope around it rises by more over 10⁻⁶ of the domain, or if it belongs to a
    ripple that has no net mass and is narrower than a 500th of the domain.

    Returns:
        By shock: `time`, `position`, `speed`, `family` ("alpha", "beta" or "tasep"), `kind`
        ("shock", or on a singular segment "contact"), and by species `left` and `right`.
    """
    problem = for_one_call(problem)
    check_points(_POINTS_PER_SEARCH * len(problem.times))
    solution, found = Solution(problem, threads), []
    with progress_bar(len(problem.times), "shocks", progress) as report:
        for time, elapsed in zip(problem.times, problem.elapsed, strict=True):
            jumps = _jumps(problem, solution, elapsed) if elapsed else []
            for position, left, right in jumps:
                for wave in solve_riemann(problem.constant_model, left, right).waves:
                    jump = np.abs(np.subtract(wave.left, wave.right)).max()
                    if wave.kind != "fan" and jump > WEAKEST_JUMP:
                        found.append((time, position, wave))
            report(1)
    times, positions, waves = zip(*found, strict=True) if found else ((), (), ())
    variables: dict[str, Any] = {
        "time": ("shock", np.array(times, float)),
        "position": ("shock", np.array(positions, float)),
        "family": ("shock", np.array([wave.family for wave in waves], str)),
        "kind": ("shock", np.array([wave.kind for wave in waves], str)),
        "speed": ("shock", np.array([wave.speeds[0] for wave in waves], float)),
    }
    for side in ("left", "right"):
        states = np.reshape([getattr(wave, side) for wave in waves], (-1, 2))
        variables[side] = ("shock", "species"), states
    return xr.Dataset(variables, {"species": list(SPECIES)}, _attrs(problem))


def _jumps(problem: Problem, solution: Solution, elapsed: float) -> list[Any]:
    profile = solution.profile
    before, after = np.roll(profile.end, 1, axis=1), profile.start
    steps = np.flatnonzero(np.abs(after - before).max(axis=0) > WEAKEST_JUMP)
    # The waves of a narrow feature travel at about the speeds of the states around it.
    speeds = solution.speedup * solution.model.speeds(np.stack([before, after], 1)[..., steps])
    positions, places = find_jumps(
        partial(_probe, problem, solution, elapsed),
        problem.domain,
        is_ring(problem.boundary),
        (profile.knots[steps] + elapsed * speeds).ravel(),
        solution.scale(elapsed),
    )
    if not len(positions):
        return []
    found = _probe(problem, solution, elapsed, places.ravel())
    _, states, feet = found.reshape(3, 2, *places.shape)
    if solution.missing is None:
        states = with_true_traces(solution.model, states, _initial(problem, solution, feet))
    near, far = states.swapaxes(0, 1)
    # A steep slope shrinks when it is looked at more closely, and a jump does not.
    near_size, far_size = (np.abs(np.diff(sides)).max(axis=(0, 2)) for sides in (near, far))
    # Beside a scarce species a fan can end in a layer too thin to read. From outside that layer,
    # the Riemann problem between the sides supplies the rest of the fan.
    shares = by_species(far)
    is_scarce = np.any((shares > 0) & (shares <= SCARCE), axis=(0, 2))
    return [
        (position, *(far if is_scarce[k] else near)[:, k].T)
        for k, position in enumerate(positions)
        if is_scarce[k] or near_size[k] > 0.6 * far_size[k]
    ]


def _attrs(problem: Problem) -> dict[str, Any]:
    return model_attrs(problem) | unusual_attrs(problem) | provenance()


def _initial(problem: Problem, solution: Solution, y: Array) -> Array:
    """The initial densities at `y`, continued round a ring and beyond the walls."""
    left, right = problem.domain
    rho = solution.profile(left + (y - left) % (right - left) if is_ring(problem.boundary) else y)
    for side, is_beyond in ((LEFT, y < solution.walls[LEFT]), (RIGHT, y > solution.walls[RIGHT])):
        rho[:, is_beyond] = np.reshape(Wall().beyond(side, 0.0), (2, 1))
    return rho


def _probe(problem: Problem, solution: Solution, elapsed: float, x: Array) -> Array:
    """Three pairs at `x`: the heights, the densities, and the feet of the two characteristics."""
    evaluate, scale = partial(solution.at, elapsed=elapsed), solution.scale(elapsed)
    x = x.clip(*np.add(solution.walls, _OFF_THE_WALL * scale * np.array([1, -1])))
    if solution.missing is not None:
        return evaluate(x)
    initial = partial(_initial, problem, solution)
    return point_states(solution.model, evaluate, initial, x, solution.walls, scale)


def _on_the_domain(problem: Problem, solution: Solution, x: Array) -> Array:
    left, right = problem.domain
    if is_ring(problem.boundary):
        return np.where((left <= x) & (x < right), x, left + (x - left) % (right - left))
    beyond = np.append(x[x < solution.walls[LEFT]], x[x > solution.walls[RIGHT]])
    if beyond.size:
        raise ValueError(f"x = {beyond[0]:g} is beyond a wall of the domain {left, right}")
    return x
