"""How the lattice converges to the equations as it grows."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from _fvsupport.arrays import SPECIES
from _fvsupport.atomic import PathLike
from _fvsupport.callers import warn
from _fvsupport.checkpoint_locks import check_same_run
from _fvsupport.checks import check_count, check_flag
from _fvsupport.limits import check_memory
from _fvsupport.seeds import check_seed, storable_seed
from microscopic.ensemble import check_placement
from riemann_exact import Model
from riemann_exact.checks import Array

from ..absence.consequences import warn_if_lattice_differs
from ..methods.particles import check_simulable, run_replicas
from ..problems.medium import Medium, rate_attrs
from ..problems.problem import Problem, for_one_call
from ..results.error_bars import warn_if_samples_are_few
from ..results.kinds import MARKS
from ..results.norms import Norm
from ..results.study import Study
from ..sweeps.folders import folder_version, own_folder, read_description, write_description
from .reference import Reference, is_doubtful
from .report import check_sizes, make_study, warn_of_doubts
from .round_off import arithmetic_round_off, on_grid

_CONFIDENCE = 0.95


def hydrodynamic_limit(
    problem: Problem,
    *,
    sites: Sequence[int] = (500, 1000, 2000, 4000, 8000),
    replicas: int = 16,
    seed: int | str | None = None,
    cells: int = 20,
    norm: str = "l1",
    trace: bool = False,
    placement: str = "random",
    reference: Any = None,
    lattice_model: Model | Medium | None = None,
    executor: Any = None,
    checkpoint: PathLike | None = None,
    progress: bool | None = None,
) -> Study:
    """The distance of one lattice from the exact solution at the last time, as the lattice grows.

    Args:
        problem: What to simulate.
        sites: At least two lattice sizes.
        replicas: Independent runs at each size, at least two.
        seed: A non-negative integer. The result records the one used.
        cells: The grid on which all sizes are compared.
        norm: "l1", "l2", "max" or "height", the largest difference of the heights.
        trace: Mix in a trace of each absent species, as the paper's equations assume.
        placement: "random", or "regular", with which heights converge as sites^(-2/3), not ^(-1/2).
        reference: A result to measure against. By default `exact`, else `track` or a fine grid.
        lattice_model: Other rates for the lattice alone, as a control that must not converge.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to run the replicas on.
        checkpoint: A folder that is kept up to date, from which the same call restarts.
        progress: Force the progress bars on or off.

    Returns:
        By (sites, species): `error`, the mean over replicas of each one's distance;
        `error_stderr`; and `noise`, what the error would be if replicas scattered as they do, but
        about the exact solution. `exponent` is the slope of log error against log sites, for both
        species summed, and its 95% interval is from `exponent_low` to `exponent_high`.
        `is_doubtful` and `exponent_is_doubtful` mark where `reference_error` is over 5% of `error`.
    """
    problem = for_one_call(problem)
    measure = Norm(norm, problem.domain)
    check_placement(placement)
    sizes, replicas = check_sizes("sites", sites, 2), check_count("replicas", replicas, 2)
    problem = problem.replace(times=problem.times[-1:])
    on_lattice = problem if lattice_model is None else problem.replace(model=lattice_model)
    cells = check_count("cells", cells)
    check_memory(replicas * (100.0 + 64 * len(sizes)) * cells, "use fewer replicas")
    check_simulable(problem, sizes[-1], replicas)

    trace = check_flag("trace", trace)
    if trace and problem.model.absent:
        raise ValueError("trace=True mixes in what absent=True leaves out; choose one of them")
    truth = Reference(problem, reference)
    truth.prepare(cells)

    scarce = warn_if_lattice_differs(on_lattice, sizes[0], trace)
    runs = []
    with _seed_and_folder(seed, checkpoint) as (seed, folder):
        for size in sizes:
            run = run_replicas(
                on_lattice,
                sites=size,
                cells=cells,
                replicas=replicas,
                seed=seed << 64 | size,
                trace=trace,
                placement=placement,
                keep_replicas=True,
                executor=executor,
                checkpoint=None if folder is None else folder / f"sites-{size}.npz",
                progress=progress,
            )
            runs.append(
                run["height_replicas" if norm == "height" else "rho_replicas"].values[:, -1]
            )
    samples = np.array(runs)  # (size, replica, species, x)
    scatter = (samples - samples.mean(axis=1, keepdims=True)) * math.sqrt(replicas / (replicas - 1))
    noise = measure.of(scatter).mean(axis=1)

    def errors_from(solution: xr.Dataset) -> Array:
        difference = samples - on_grid(solution, problem.edges(cells), measure.is_height)
        if norm == "height" and "inflow" in solution.attrs:
            difference -= difference[..., :1].copy()
        return measure.of(difference)

    measured = truth.measure(cells, [measure], lambda s, _: errors_from(s).mean(axis=1))
    errors, finest = errors_from(measured.truth), measured.truth.x.size
    densities = on_grid(measured.truth, problem.edges(1))[:, 0]
    others = {name: rho for name, rho in zip(SPECIES, densities, strict=True) if name != scarce}
    warn_if_samples_are_few(replicas, sizes[0], others)
    dims, (slope, margin) = ("sites", "species"), _fit_exponent(sizes, errors.sum(axis=2))
    rates, mean, own = on_lattice.model, errors.mean(axis=1), measured.own_error[0]
    is_sum_doubtful = is_doubtful(mean.sum(axis=1), own.sum())
    against = f", against {truth.description(finest)}" * (truth.name(finest) != "exact")
    study = make_study(
        "limit",
        problem,
        {
            "error": (dims, mean, {"long_name": f"{norm} error"}),
            "error_stderr": (dims, _stderr(errors), {"long_name": "standard error of the error"}),
            "noise": (dims, noise, {"long_name": "error expected from sampling alone"}),
            "exponent": xr.Variable((), slope, {"long_name": "exponent of the error in sites"}),
            "exponent_low": slope - margin,
            "exponent_high": slope + margin,
            "reference_error": ("species", own),
            MARKS["error"]: (dims, is_doubtful(mean, own)),
            MARKS["total_error"]: ("sites", is_sum_doubtful),
            MARKS["exponent"]: is_sum_doubtful.any(),
        },
        {"sites": sizes},
        title=f"{norm} error of one lattice on {cells} cells at t = {problem.times[-1]:g}, "
        f"mean of {replicas} replicas, seed {storable_seed(seed)}{against}",
        norm=norm,
        cells=cells,
        replicas=replicas,
        seed=storable_seed(seed),
        trace=int(trace),
        **({"placement": placement} if placement != "random" else {}),
        **rate_attrs(rates, "lattice_"),
        **({"reference": truth.name(finest)} if against else {}),
    )
    warn_of_doubts(study, arithmetic_round_off(problem, cells, measure))
    return study


@contextmanager
def _seed_and_folder(seed: Any, checkpoint: PathLike | None) -> Iterator[tuple[int, Path | None]]:
    """The seed, which is the checkpoint's if none is given, and the folder to keep runs in."""
    if checkpoint is None:
        yield check_seed(seed), None
        return
    with own_folder(checkpoint) as folder:
        stored = read_description(folder)
        seed = check_seed(stored.get("seed") if seed is None else seed)
        wanted = {"version": folder_version(folder), "seed": storable_seed(seed)}
        try:
            if stored:
                check_same_run(folder, stored, wanted)
            else:
                write_description(folder, wanted)
        except OSError as error:
            warn(f"the run goes on without a checkpoint: {error}")
        yield seed, folder if read_description(folder) else None


def _stderr(samples: Array) -> Array:
    return samples.std(axis=1, ddof=1) / math.sqrt(samples.shape[1])


def _fit_exponent(sizes: list[int], errors: Array) -> tuple[float, float]:
    """The slope in log–log and its margin, from `errors` of shape (sizes, replicas)."""
    from scipy import stats

    mean = errors.mean(axis=1)
    if mean.min() < 1e-12:
        warn("the lattice has no error to fit, so the exponent is NaN")
        return math.nan, math.nan
    x, y = np.log(sizes) - np.log(sizes).mean(), np.log(mean) - np.log(mean).mean()
    weights = x / (x @ x)
    slope = float(weights @ y)
    parts = (weights * _stderr(errors) / mean) ** 2
    # Welch and Satterthwaite's degrees of freedom, for variances that are themselves estimated.
    freedom = (errors.shape[1] - 1) * parts.sum() ** 2 / (parts @ parts) if parts.any() else 1
    # Points that no power law fits scatter by more than their errors, which widens the interval.
    misfit = ((y - slope * x) ** 2).sum() / max(len(x) - 2, 1) / (x @ x)
    quantile = stats.t.ppf((1 + _CONFIDENCE) / 2, freedom)
    return slope, float(quantile * math.sqrt(max(float(parts.sum()), float(misfit))))
