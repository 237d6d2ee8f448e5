"""What a result conserves and dissipates, from one output time to the next."""

from typing import Any

import numpy as np
import xarray as xr

from _fvsupport.arrays import FAMILIES, SPECIES
from _fvsupport.callers import warn
from _fvsupport.common.dataset import provenance
from riemann_exact import Model
from riemann_exact.checks import Array, distance_outside, onto_triangle
from riemann_exact.invariant_region import InvariantRegion
from riemann_exact.model import check_model
from riemann_exact.scarcity import ALL_SPECIES, zeroed

from .runs import Run, read_run

_ROUNDING = 1e-9


def diagnostics(result: Any, model: Model | None = None) -> xr.Dataset:
    """The quantities by which a scheme is judged, at each of a result's times.

    Args:
        result: Any result. `as_result` makes one of your own arrays or tables.
        model: The rates, if the result does not record them.

    Returns:
        `mass` by species and `entropy`, both integrals over x. By family: `total_variation` of z,
        which on a ring includes the step from the last cell to the first, and `outside_box`, how
        far z has left its range at the first time. And `outside_triangle`, in the densities.
    """
    run = read_run(result).with_both_species().without_gaps()
    model = run.model if model is None else model
    check_model(model)
    rho, widths = run.rho.swapaxes(0, 1), np.diff(run.edges)
    outside = np.maximum(distance_outside(rho).max(axis=-1), 0.0)
    if outside.max() > _ROUNDING:
        warn(
            f"cells are up to {outside.max():.2g} outside the triangle, where there is no entropy "
            "and no z; these are taken on its edge"
        )
    inside = onto_triangle(rho)
    _warn_if_entropy_jumps(model, inside)
    z = model.riemann_variables(inside).swapaxes(0, 1)
    after_last = np.where(_is_a_whole_ring(run)[:, None, None], z[..., :1], z[..., -1:])
    path = np.concatenate([z, after_last], axis=-1)
    low, high = z.min(axis=-1), z.max(axis=-1)
    variables = {
        "mass": (("time", "species"), run.rho @ widths),
        "entropy": ("time", model.entropy(inside) @ widths),
        "total_variation": (("time", "family"), np.abs(np.diff(path)).sum(axis=-1)),
        "outside_box": (("time", "family"), np.maximum(low[0] - low, high - high[0]).clip(0)),
        "outside_triangle": ("time", outside),
    }
    labels = {"species": list(SPECIES), "family": list(FAMILIES)}
    attrs = {"alpha": model.alpha, "beta": model.beta} | provenance()
    found = xr.Dataset(variables, labels, attrs)
    return found.squeeze("time") if run.times is None else found.assign_coords(time=run.times)


def _warn_if_entropy_jumps(model: Model, rho: Array) -> None:
    if not model.absent:
        return
    region = InvariantRegion.around(model, zeroed(rho.reshape(2, -1)))
    for species in region.absent_species():
        if region.most[ALL_SPECIES.index(species)] > 0:
            warn(
                f"with absent=True the entropy jumps where there is no {species}, so it can "
                "grow even for the right solution"
            )


def _is_a_whole_ring(run: Run) -> Any:
    """By time, whether the last cell is next to the first."""
    is_whole = run.source.sizes.get("x_edge", len(run.edges)) == len(run.edges)
    return np.array([is_whole and one.settings.get("boundary") == "periodic" for one in run.pieces])
