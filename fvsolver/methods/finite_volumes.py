"""`solve`: a problem through a finite-volume scheme."""

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from _fvsupport.callers import warn
from _fvsupport.checks import (
    check_count,
    check_flag,
    check_number,
    check_positive,
    sample_profile,
    unwrapped,
)
from _fvsupport.common.boundaries import goes_on
from _fvsupport.common.forcing import warn_if_rates_unresolved, warn_if_unresolved
from _fvsupport.limits import MOST_CELL_UPDATES, check_work
from _fvsupport.progress import progress_bar
from _fvsupport.workers import check_threads
from riemann_exact import Model, godunov_flux
from riemann_exact.checks import Array, distance_outside, onto_triangle
from riemann_exact.invariant_region import InvariantRegion, top_speed
from riemann_exact.model import refuse_varying_rates

from ..absence.consequences import equivalent, reservoir_watch
from ..problems.extremes import profile_region
from ..problems.medium import Medium, three_rates
from ..problems.problem import Problem, for_one_call
from ..problems.restart import outflow_attrs
from ..recording import assemble, check_result_fits
from ..results.cells import centres
from ..schemes import LIMITERS, Scheme, split_name
from ..schemes.ghosts import Ghosts, boundary_codes, end_values
from ..schemes.grid_rates import GridRates, rates_on_grid
from ..schemes.kernels import medium
from ..schemes.kernels.tiles import TiledLoop
from ..schemes.limiters import symmetric
from ..schemes.numpy_loop import NumpyLoop
from ..schemes.padding import padded
from ..schemes.plan import Plan, make_plan, steps_until
from ..schemes.rate_jumps import flattened
from ..schemes.scheme import Stage
from ..schemes.stepper import Stepper, TimeLoop
from ..schemes.user_functions import (
    GATHERED_ROUNDING,
    BlowUp,
    check_cells,
    checked_flux,
    checked_limiter,
    name_of,
)

_TRIANGLE = np.array([[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]])
_CELLS_A_STEP_COSTS = 50


class _Numerics(NamedTuple):
    scheme: Scheme
    flux: Any
    limiter: Any
    strict: bool
    keeps_region: bool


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
        keep_box: Keep a higher-order scheme inside the invariant region, the data's box in z.
            Without that, it runs in NumPy.
        pad: Continue the grid beyond "outflow" ends as far as waves can go. This costs more, and
            is for a wave that turns round outside, or for the order where sloping data come in.
        threads: By default all usable cores, on a large grid. The result does not depend on it.
        progress: Force the progress bar on or off.

    Returns:
        `rho(time, species, x)` and `height(time, species, x_edge)`.
    """
    problem = for_one_call(problem)
    method, limiter = split_name(unwrapped(scheme), unwrapped(limiter) or None)
    method = for_rates(problem, method)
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
    warn_if_rates_unresolved(
        three_rates(problem.model), problem.domain, problem.boundary, cells, "cells"
    )
    plan = _plan(problem, numerics, grid, initial, cfl, dt)
    cfl, step, duration = plan.cfl, plan.dt, problem.elapsed[-1]
    if strict and cfl > method.largest_cfl * (1 + 1e-12):
        raise ValueError(
            f"dt = {dt} is a cfl of {cfl:.6g}, at which {method.name} is unstable; use at "
            f"most dt = {step * method.largest_cfl / cfl:.6g}, or strict=False"
        )
    _check_updates(duration / step, initial.shape[1])

    with ThreadPoolExecutor(threads, thread_name_prefix="fvsolver") as pool:
        loop = _time_loop(problem, numerics, plan, pool, threads)
        rho, crossed = _evolve(problem, numerics, plan, loop, initial, progress)
    crossed *= dx
    attrs = {"method": method.name, "steps": steps_until(duration, step), "cfl": cfl, "dt": step}
    if goes_on(problem.boundary):
        attrs |= outflow_attrs(problem.domain, end_values(problem))
    if pad:
        crossed -= dx * (rho[..., :before] - outer).sum(axis=-1)
        rho, attrs["pad"] = rho[..., before : before + cells].copy(), 1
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


def for_rates(problem: Problem, scheme: Scheme) -> Scheme:
    """The scheme, with the cfl up to which it is stable at the problem's rates."""
    if not isinstance(problem.model, Medium):
        return scheme
    if scheme.name not in medium.SCHEME_NAMES:
        refuse_varying_rates(problem.model)
    return replace(scheme, largest_cfl=medium.LARGEST_CFL)


def _plan(
    problem: Problem, numerics: _Numerics, edges: Array, rho: Array, cfl: float, dt: float | None
) -> Plan:
    """The time step and the invariant region, for the cells `rho` between these `edges`."""
    rates: GridRates | None = None
    is_exact = numerics.flux is None or numerics.flux is godunov_flux
    if isinstance(problem.model, Medium):
        # The only invariant region is the whole triangle. At unit rates its fastest wave has the
        # speed 1, so the clock runs at the largest rate. A user's flux may smooth at any rate.
        rates = rates_on_grid(problem, problem.model, edges, rho if is_exact else None)
        speedup = max(rates.at_interfaces.speed_limit, rates.at_centres.speed_limit)
        region = InvariantRegion.around(flux_model := Model(1, 1), _TRIANGLE)
    else:
        model, speedup = equivalent(problem)
        region = InvariantRegion.around(model, rho)
        if numerics.scheme.is_blended:  # held to the cell averages, an extremum would lose order
            region = region.joined(profile_region(problem, model))
        flux_model = model if is_exact else problem.model
    ghosts = Ghosts(problem, reservoir_watch(problem))
    limiter = list(LIMITERS).index(numerics.limiter) if isinstance(numerics.limiter, str) else 0
    plan = make_plan(region, rho, ghosts, edges, cfl, dt, speedup, flux_model)
    return replace(plan, rates=rates, limiter=limiter)


def leaves_kernel(scheme: Scheme, cfl: float, keeps_region: bool) -> bool:
    """Whether a scheme of ours has to run in NumPy."""
    # The shortcuts of the exact flux's kernel rely on the invariant region being kept.
    return scheme.has_exact_flux and (cfl > scheme.largest_cfl * (1 + 1e-12) or not keeps_region)


def _time_loop(
    problem: Problem, numerics: _Numerics, plan: Plan, pool: Executor, threads: int
) -> TimeLoop:
    scheme, flux, limiter, strict, keeps_region = numerics
    is_users = flux is not None or callable(limiter)
    if not (is_users or leaves_kernel(scheme, plan.cfl, keeps_region)):
        if plan.rates is None:
            return TiledLoop(scheme, plan, pool, threads)
        return medium.MediumLoop(scheme, plan, plan.rates)
    slopes = checked_limiter(limiter) if callable(limiter) else symmetric(limiter)
    if (rates := plan.rates) is None:
        inside = at_ends = checked_flux(None, plan.region.model, 1.0, strict)
        if flux is not None:  # which is written for the problem's model, not for its equivalent
            inside = checked_flux(flux, problem.model, plan.speedup, strict)
    else:
        inside = checked_flux(flux, rates.at_interfaces, plan.speedup, strict)
        at_ends = checked_flux(None, rates.at_ends, plan.speedup, strict)
        slopes = flattened(slopes, rates.is_sloped)
    return NumpyLoop(scheme, plan, inside, at_ends, slopes, keeps_region, strict)


def _evolve(
    problem: Problem,
    numerics: _Numerics,
    plan: Plan,
    loop: TimeLoop,
    initial: Array,
    progress: bool | None,
) -> tuple[Array, Array]:
    """The cells at each time, and what has crossed the left end by then, in units of dx."""
    name, count = numerics.scheme.name, len(problem.times)
    rho, crossed = np.empty((count, *initial.shape)), np.empty((count, 2))
    stepper = Stepper(numerics.scheme, plan, loop, initial)
    with progress_bar(steps_until(problem.elapsed[-1], plan.dt), name, progress) as report:
        for index, (time, elapsed) in enumerate(zip(problem.times, problem.elapsed, strict=True)):
            try:
                crossed[index] = stepper.advance_to(elapsed, rho[index], report)
                if not numerics.strict:
                    check_cells(rho[index], strict=False)
            except BlowUp as error:
                warn(f"the run blew up, and is NaN from t = {time:g} on: {error}")
                rho[index:] = crossed[index:] = np.nan
                break
            if numerics.strict:
                _settle(rho[index], f"{name} broke down before t = {time}")
    return rho, crossed


def _described(numerics: _Numerics) -> dict[str, Any]:
    scheme, flux, limiter, strict, keeps_region = numerics
    attrs: dict[str, Any] = {}
    if limiter is not None:
        attrs["limiter"] = name_of(limiter, "own limiter") if callable(limiter) else limiter
    if flux is not None:
        attrs["flux"] = name_of(flux, "own flux")
        if scheme.faces is Stage.flat_faces:
            attrs["method"] = attrs["flux"]
    return attrs | ({} if strict else {"strict": 0}) | ({} if keeps_region else {"keep_box": 0})


def check_solvable(problem: Problem, cells: int, cfl: float = 1.0, in_numpy: bool = False) -> None:
    """Refuse at once ends without densities, a grid beyond the memory, or a run without end."""
    boundary_codes(problem.boundary)
    cells = check_count("cells", cells)
    has_region = isinstance(problem.model, Model)
    check_result_fits(problem, cells, working_bytes=80 if has_region and not in_numpy else 300)
    # The steps for each unit of speed.
    steps = problem.elapsed[-1] / (problem.domain[1] - problem.domain[0]) * cells / cfl
    speed, most = problem.speed_limit, MOST_CELL_UPDATES / max(cells, _CELLS_A_STEP_COSTS)
    # Slow data may yet be within the limit, unless not even the least speed would save them.
    if most < steps * speed < 1e12 * most and has_region:
        states = sample_profile(problem.profile, centres(problem.domain, 1000))
        speed = top_speed(problem.constant_model, states)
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
