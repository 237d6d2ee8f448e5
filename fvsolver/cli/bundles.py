"""Results on different grids in one Dataset, each under the name of its method."""

from collections.abc import Sequence

import xarray as xr

from microscopic.dataset import KIND

from ..results.kinds import kind_of

_GRID = ("x", "x_edge")


def bundle(results: Sequence[xr.Dataset]) -> xr.Dataset:
    """One Dataset in which `rho` and `x` become `godunov_rho` and `godunov_x`, and so on."""
    parts = []
    attrs: dict[str, object] = {}
    for result in results:
        prefix = _prefix(result.method)
        parts.append(result.rename({name: f"{prefix}{name}" for name in (*result, *_GRID)}))
        attrs |= {f"{prefix}{name}": value for name, value in result.attrs.items()}
    merged = xr.merge(parts, compat="equals", join="exact", combine_attrs="drop_conflicts")
    shared = {k: v for k, v in merged.attrs.items() if all(k in result.attrs for result in results)}
    merged.attrs = {k: v for k, v in attrs.items() if k.split("_", 1)[1] not in shared} | shared
    merged.attrs[KIND] = "comparison"
    return merged.assign_coords(method=[result.method for result in results])


def unbundle(dataset: xr.Dataset) -> list[xr.Dataset]:
    """The results in a `bundle`, or else the Dataset itself."""
    # The CSV table of a comparison holds only its errors, and none of the runs.
    prefixes = (
        map(_prefix, dataset.method.values.ravel()) if kind_of(dataset) == "comparison" else ()
    )
    results = []
    for prefix in (prefix for prefix in prefixes if f"{prefix}rho" in dataset):
        own = {
            name: str(name).removeprefix(prefix)
            for name in dataset.variables
            if str(name).startswith(prefix)
        }
        attrs = {name.removeprefix(prefix): value for name, value in dataset.attrs.items()}
        results.append(dataset[list(own)].rename(own).assign_attrs(attrs | {KIND: "run"}))
    return results or [dataset]


def _prefix(method: str) -> str:
    return f"{method.replace('-', '')}_"
