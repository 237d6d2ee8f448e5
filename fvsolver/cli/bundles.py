"""Results on different grids in one Dataset, each under the name of its method."""

from collections.abc import Sequence

import xarray as xr

from _fvsupport.common.dataset import KIND

from ..results.kinds import kind_of
from ..sweeps.grid import common_attrs

#: Also an attribute, which marks the result that others are measured against.
TRUTH = "truth"
_GRID = ("x", "x_edge")


def bundle(results: Sequence[xr.Dataset], truth: xr.Dataset) -> xr.Dataset:
    """One Dataset in which `rho` and `x` become `godunov_rho` and `godunov_x`, and so on.

    Those of the solution that they are measured against become `truth_rho` and `truth_x`.
    """
    methods, results = [result.method for result in results], [*results, truth]
    shared, parts = common_attrs([result.attrs for result in results]), []
    for result, prefix in zip(results, map(_prefix, [*methods, TRUTH]), strict=True):
        parts.append(result.rename({name: f"{prefix}{name}" for name in (*result, *_GRID)}))
        parts[-1].attrs = {f"{prefix}{k}": v for k, v in result.attrs.items() if k not in shared}
    merged = xr.merge(parts, compat="equals", join="exact", combine_attrs="drop_conflicts")
    return merged.assign_attrs(shared | {KIND: "comparison"}).assign_coords(method=methods)


def unbundle(dataset: xr.Dataset) -> list[xr.Dataset]:
    """The results in a `bundle`, the truth last if it has that; or else the Dataset itself."""
    # The CSV table of a comparison holds only its errors, and none of the runs.
    is_bundle = kind_of(dataset) == "comparison"
    prefixes = map(_prefix, [*dataset.method.values.ravel(), TRUTH]) if is_bundle else ()
    results = []
    for prefix in (prefix for prefix in prefixes if f"{prefix}rho" in dataset):
        names = [name for name in map(str, dataset.variables) if name.startswith(prefix)]
        own = dataset[names].rename({name: name.removeprefix(prefix) for name in names})
        attrs = {name.removeprefix(prefix): value for name, value in dataset.attrs.items()}
        results.append(own.assign_attrs(attrs | {KIND: "run"}))
    return results or [dataset]


def _prefix(method: str) -> str:
    return f"{method.replace('-', '')}_"
