"""The standard errors of a lattice's densities, which become wrong if cells are averaged."""

import dataclasses

import numpy as np
import xarray as xr

from _fvsupport.callers import warn
from _fvsupport.common.dataset import SQUARED_STDERR
from riemann_exact.checks import Array

from .runs import Run

_ROUNDING = 1e-6  # relative, and enough for single precision


def stderr_of(run: Run) -> Array | None:
    """The standard errors of `run.rho`. None, with a warning, if they can no longer be known.

    `coarsen(x=10).mean()` averages `rho_stderr` too. But the error of a mean is not the mean of the
    errors: it depends on correlations, which only the replicas hold.
    """
    if is_as_measured(run.source):
        return run.field("rho_stderr")
    if _has_replicas(run):
        return _stderr_over(run, run.source.rho_replicas)
    warn(
        "rho_stderr has been averaged or rounded along with the densities, and no longer holds for "
        "them, so it is left out; use simulate(..., keep_replicas=True), or fewer cells there"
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


def is_as_measured(result: xr.Dataset) -> bool:
    """Whether `rho_stderr` is still what the lattice gave, which records its square beside it.

    Selecting, sorting and joining keep the two in step. No average does, over cells, times or a
    sweep's points, since a mean of squares exceeds the square of the mean.
    """
    if not {"rho_stderr", SQUARED_STDERR} <= result.keys():
        return True
    square = result[SQUARED_STDERR]
    return not (np.abs(result.rho_stderr**2 - square) > _ROUNDING * square).values.any()
