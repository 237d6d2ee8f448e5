"""`solve`: a problem through a finite-volume scheme."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from _fvsupport.checks import (
    check_count,
    check_flag,
    check_number,
    check_positive,
    sample_profile,
    unwrapped,
)
from _fvsupport.limits import MOST_CELL_UPDATES, check_work
from _fvsupport.progress import progress_bar
from _fvsupport.workers import check_threads
from microscopic.boundaries import goes_on
from microscopic.forcing import warn_if_rates_unresolved, warn_if_unresolved
from riemann_exact import Model, godunov_flux
from riemann_exact.box import Box, top_speed
from riemann_exact.checks import Array, distance_outside, onto_triangle
from riemann_exact.model import refuse_varying_rates

from ..problems.extremes import profile_box
from ..problems.medium import Medium, three_rates
from ..problems.problem import Problem, for_one_call
from ..results.cells import centres
from ..schemes import LIMITERS, Scheme, split_name, varying
from ..schemes.ghosts import Ghosts, boundary_kinds
from ..schemes.limiters import symmetric
from ..schemes.numpy_loop import NumpyLoop
from ..schemes.plan import Plan, make_plan, steps_until
from ..schemes.scheme import Stage
from ..schemes.stepper import CompiledStepper, NumpyStepper, Stepper
from ..schemes.user_functions import (
    GATHERED_ROUNDING,
    BlowUp,
    check_cells,
    checked_flux,
    checked_limiter,
    name_of,
)
from ..schemes.varying_stepper import VaryingStepper
from .absence import check_grid_can_follow, equivalent, reservoir_watch
from .padding import end_values, padded
from .records import assemble, check_result_fits
from .varying_rates import local_models

_CELLS_A_STEP_COSTS = 50


class _Numerics(NamedTuple):
    scheme: Scheme
    flux: Any
    limiter: Any
    strict: bool
    keeps_box: bool


def solve(
    problem: Problem,
    *,
    cells: int = 400,
    scheme: str = "godunov",
    cfl: float | None = None,
    dt: float | None = None,
    flux: Callable[..., Any] | None = None,
    limiter: str | Callable[[Array], Any] | None = None,
    strict: bool = True,
    keep_box: bool = True,
    pad: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Evolve the problem's cell averages with a conservative scheme.

    Args:
        problem: What to solve.
        cells: The number of equal cells.
        scheme: "godunov", "lax-friedrichs", "rusanov", "muscl", "hancock" or "weno5". A limiter
            may follow it, as in "muscl:minmod".
        cfl: dt/dx times the largest speed that the data can give rise to. By default 0.9 of the
            scheme's limit.
        dt: The time step, in place of `cfl`.
        flux: Your own numerical flux `flux(model, left, right)`, on arrays of shape (2, n), in
            place of the exact one. If it has a parameter `ratio`, it is given dt/dx.
        limiter: For "muscl" and "hancock": "minmod", "van-leer", "superbee", or by default "mc".
            In Python also your own φ(r), of an array of backward over forward differences.
        strict: Refuse an unstable `cfl` and states outside the triangle. Otherwise they are
            returned as they are.
        keep_box: Keep a higher-order scheme inside the data's box. Without it, it runs in NumPy.
        pad: Continue the grid beyond "outflow" ends as far as waves can go. This costs more, and
            is only needed for a wave that leaves the domain, turns round and comes back.
        threads: By default all usable cores, on a large grid. The result does not depend on it.
        progress: Force the progress bar on or off.

    Returns:
        `rho(time, species, x)` and `height(time, species, x_edge)`.
    """
    problem = for_one_call(problem)
    method, limiter = split_name(unwrapped(scheme), unwrapped(limiter) or None)
    if isinstance(problem.model, Medium):
        if method.name not in varying.SCHEME_NAMES:
            refuse_varying_rates()
        method = replace(method, largest_cfl=varying.LARGEST_CFL)
    flags = check_flag("strict", strict), check_flag("keep_box", keep_box)
    numerics, threads = _Numerics(method, flux, limiter, *flags), check_threads(threads)
    if flux is not None and not method.has_exact_flux:
        raise ValueError(f"{method.name} is itself a flux; with flux=, leave out scheme=")
    cfl, dt = _check_step(numerics, cfl, dt)
    check_solvable(problem, cells, cfl, flux is not None or callable(limiter) or not keep_box)
    edges, pad = problem.edges(cells), pad and goes_on(problem.boundary)
    cells, dx = len(edges) - 1, (edges[-1] - edges[0]) / (len(edges) - 1)
    grid, initial, before = (
        padded(problem, cells) if pad else (edges, problem.cell_averages(cells), 0)
    )
    outer = initial[:, :before].copy()
    prepare = _in_medium if isinstance(problem.model, Medium) else _at_constant_rates
    stepper, cfl, step = prepare(problem, numerics, grid, initial, cfl, dt, threads)
    if strict and cfl > method.largest_cfl * (1 + 1e-12):
        raise ValueError(
            f"dt = {dt} is a cfl of {cfl:.6g}, at which {method.name} is unstable; use at "
            f"most dt = {step * method.largest_cfl / cfl:.6g}, or strict=False"
        )
    _check_updates(problem.elapsed[-1] / step, initial.shape[1])

    steps = steps_until(problem.elapsed[-1], step)
    rho, crossed = _evolve(problem, numerics, stepper, initial.shape[1], steps, progress)
    crossed *= dx
    attrs = {"method": method.name, "steps": steps, "cfl": cfl, "dt": step}
    if pad:
        crossed -= dx * (rho[..., :before] - outer).sum(axis=-1)
        rho, attrs["pad"] = rho[..., before : before + cells].copy(), 1
    duration = problem.elapsed[-1]
    warn_if_unresolved(problem.boundary, problem.start, duration, step, "use more cells")
    return assemble(problem, edges, rho, crossed, **attrs | _described(numerics))


def _check_step(numerics: _Numerics, cfl: Any, dt: Any) -> tuple[float, float | None]:
    scheme = numerics.scheme
    if dt is not None and cfl is not None:
        raise ValueError("give cfl or dt, not both")
    if cfl is None:
        return 0.9 * scheme.largest_cfl, None if dt is None else check_positive("dt", dt)
    if numerics.strict and not 0 < check_number("cfl", cfl) <= scheme.largest_cfl:
        raise ValueError(
            f"cfl must be above 0 and at most {scheme.largest_cfl:g}, or {scheme.name} is "
            f"unstable; got {cfl}. strict=False allows more"
        )
    return check_positive("cfl", cfl), None


def _at_constant_rates(
    problem: Problem,
    numerics: _Numerics,
    edges: Array,
    rho: Array,
    cfl: float,
    dt: float | None,
    threads: int,
) -> tuple[Stepper, float, float]:
    """What takes the steps, and their cfl and their length."""
    model, speedup = equivalent(problem)
    box = Box.around(model, rho)
    ghosts = Ghosts(problem.boundary, problem.start, end_values(problem), reservoir_watch(problem))
    # Held to the range of the cell averages, a smooth extremum would lose its order.
    box = box.joined(profile_box(problem, model)) if numerics.scheme.is_blended else box
    is_exact = numerics.flux is None or numerics.flux is godunov_flux
    flux_model = model if is_exact else problem.constant_model
    plan = make_plan(box, rho, ghosts, edges, cfl, dt, speedup, flux_model)
    return _stepper(numerics, problem.constant_model, plan, rho, threads), plan.cfl, plan.dt


def _in_medium(
    problem: Problem,
    numerics: _Numerics,
    edges: Array,
    rho: Array,
    cfl: float,
    dt: float | None,
    threads: int,
) -> tuple[VaryingStepper, float, float]:
    """Likewise, on one thread. The cfl is that of the largest rate anywhere."""
    check_grid_can_follow(problem)
    rates, dx = local_models(problem, edges), float(edges[-1] - edges[0]) / rho.shape[1]
    given = three_rates(problem.model)
    warn_if_rates_unresolved(given, problem.domain, problem.boundary, rho.shape[1], "cells")
    speed = max(model.speed_limit for model in rates)
    cfl, dt = (cfl, cfl * dx / speed) if dt is None else (dt * speed / dx, dt)
    ghosts = Ghosts(problem.boundary, problem.start, end_values(problem), reservoir_watch(problem))
    return VaryingStepper(numerics, rates, ghosts, edges, rho, dt), cfl, dt


def leaves_kernel(model: Model | Medium, scheme: Scheme, cfl: float, keeps_box: bool) -> bool:
    """Whether a scheme of ours has to run in NumPy."""
    if isinstance(model, Medium):
        return scheme.takes_limiter and not keeps_box
    # The shortcuts of the exact flux's kernel rely on the box being kept.
    return scheme.has_exact_flux and (cfl > scheme.largest_cfl * (1 + 1e-12) or not keeps_box)


def _stepper(numerics: _Numerics, model: Model, plan: Plan, rho: Array, threads: int) -> Stepper:
    scheme, flux, limiter, strict, keeps_box = numerics
    is_users = flux is not None or callable(limiter)
    if not (is_users or leaves_kernel(model, scheme, plan.cfl, keeps_box)):
        number = list(LIMITERS).index(limiter) if limiter else 0
        return CompiledStepper(scheme, plan, rho, number, threads)
    slope = checked_limiter(limiter) if callable(limiter) else symmetric(limiter)
    # Only a flux of the user's is written for the problem's model, and not for its equivalent.
    model, speedup = (plan.box.model, 1.0) if flux is None else (model, plan.speedup)
    loop = NumpyLoop(scheme, checked_flux(flux, model, speedup, strict), slope, keeps_box)
    return NumpyStepper(loop, plan, rho, strict)


def _evolve(
    problem: Problem,
    numerics: _Numerics,
    stepper: Stepper | VaryingStepper,
    cells: int,
    steps: int,
    progress: bool | None,
) -> tuple[Array, Array]:
    """The cells at each time, and what has crossed the left end by then, in units of dx."""
    name, count = numerics.scheme.name, len(problem.times)
    rho, crossed = np.empty((count, 2, cells)), np.empty((count, 2))
    with stepper, progress_bar(steps, name, progress) as report:
        for index, (time, elapsed) in enumerate(zip(problem.times, problem.elapsed, strict=True)):
            try:
                crossed[index] = stepper.look(elapsed, rho[index], report)
                if not numerics.strict:
                    check_cells(rho[index], strict=False)
            except BlowUp as error:
                message = f"the run blew up, and is NaN from t = {time:g} on: {error}"
                warnings.warn(message, stacklevel=3)
                rho[index:] = crossed[index:] = np.nan
                break
            if numerics.strict:
                _settle(rho[index], f"{name} broke down before t = {time}")
    return rho, crossed


def _described(numerics: _Numerics) -> dict[str, Any]:
    scheme, flux, limiter, strict, keeps_box = numerics
    attrs: dict[str, Any] = {}
    if limiter is not None:
        attrs["limiter"] = name_of(limiter, "own limiter") if callable(limiter) else limiter
    if flux is not None:
        attrs["flux"] = name_of(flux, "own flux")
        if scheme.faces is Stage.flat_faces:
            attrs["method"] = attrs["flux"]
    return attrs | ({} if strict else {"strict": 0}) | ({} if keeps_box else {"keep_box": 0})


def check_solvable(problem: Problem, cells: int, cfl: float = 1.0, in_numpy: bool = False) -> None:
    """Refuse at once ends without densities, a grid beyond the memory, or a run without end."""
    boundary_kinds(problem.boundary)
    cells = check_count("cells", cells)
    is_lean = isinstance(problem.model, Model) and not in_numpy
    check_result_fits(problem, cells, working_bytes=80 if is_lean else 300)
    # The steps for each unit of speed.
    steps = problem.elapsed[-1] / (problem.domain[1] - problem.domain[0]) * cells / cfl
    speed, most = problem.speed_limit, MOST_CELL_UPDATES / max(cells, _CELLS_A_STEP_COSTS)
    # Slow data may yet be within the limit, unless not even the least speed would save them.
    if most < steps * speed < 1e12 * most and isinstance(problem.model, Model):
        states = sample_profile(problem.profile, centres(problem.domain, 1000))
        speed = top_speed(problem.model, states)
    _check_updates(steps * speed, cells)


def _check_updates(steps: float, cells: int) -> None:
    updates, remedy = steps * max(cells, _CELLS_A_STEP_COSTS), "use fewer cells or a shorter time"
    check_work(updates, MOST_CELL_UPDATES, "cell updates", remedy)


def _settle(rho: Array, complaint: str) -> None:
    """Put back on the triangle's edge what rounding has moved beyond it, and refuse all else."""
    outside = distance_outside(rho)
    if not outside.max() <= GATHERED_ROUNDING:
        raise FloatingPointError(f"{complaint}: a cell holds {rho[:, outside.argmax()]}")
    rho[:, outside > 0] = onto_triangle(rho[:, outside > 0])
