"""The standard errors of a lattice's densities, which become wrong if cells are averaged."""

import dataclasses
import warnings

import numpy as np
import xarray as xr

from _fvsupport.callers import users_level
from riemann_exact.checks import Array

from .runs import Run

_RELATIVE_ROUNDING, _ROUNDING = 1e-12, 1e-4


def stderr_of(run: Run) -> Array | None:
    """The standard errors of `run.rho`. None, with a warning, if they can no longer be known.

    `coarsen(x=10).mean()` averages `rho_stderr` too. But the error of a mean is not the mean of the
    errors: it depends on correlations, which only the replicas hold.
    """
    if _are_as_measured(run):
        return run.field("rho_stderr")
    if _has_replicas(run):
        return _stderr_over(run, run.source.rho_replicas)
    warnings.warn(
        "rho_stderr has been averaged or rounded along with the densities, and no longer holds for "
        "them, so it is left out; use simulate(..., keep_replicas=True), or fewer cells there",
        stacklevel=users_level(),
    )
    return None


def stderr_of_holes(run: Run) -> Array | None:
    """By time and cell. White and black are correlated, so it is None without the replicas."""
    if not _has_replicas(run):
        return None
    replicas = run.source.rho_replicas
    return _stderr_over(run, replicas.sum("species").broadcast_like(replicas))[:, 0]


def _has_replicas(run: Run) -> bool:
    count = run.source.sizes.get("replica")
    return "rho_replicas" in run.source and count == run.settings.get("replicas", 0)


def _stderr_over(run: Run, replicas: xr.DataArray) -> Array:
    spread = replicas.std("replica", ddof=1) / replicas.sizes["replica"] ** 0.5
    return dataclasses.replace(run, source=run.source.assign(rho_stderr=spread)).field("rho_stderr")


def _are_as_measured(run: Run) -> bool:
    """Whether `rho_stderr` is still what `simulate` gave.

    Each of n replicas has a density m/sites, with a whole number m. So

        n²(n − 1) (sites × stderr)² = n Σm² − (Σm)²

    is a whole number too, which a mean of standard errors is not. Without n and sites, say yes.
    """
    if "sites" not in run.settings or "replicas" not in run.settings:
        return True
    # Of runs that are joined, the attributes describe only one.
    is_described = [piece.start == run.settings.get("start", 0) for piece in run.pieces]
    count, stderr = float(run.settings["replicas"]), run.field("rho_stderr")[is_described]
    whole = count**2 * (count - 1) * (run.settings["sites"] * stderr) ** 2
    precision = max(_RELATIVE_ROUNDING, 4 * float(np.finfo(run.source.rho_stderr.dtype).eps))
    return not (np.abs(whole - np.rint(whole)) > _ROUNDING + precision * whole).any()
