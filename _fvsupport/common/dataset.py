"""The Dataset in which every method returns its result."""

import functools
import json
from typing import TYPE_CHECKING, Any, assert_never

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import VERSION
from ..arrays import SPECIES
from ..checks import Floats
from .boundaries import End, Outflow, Periodic, Rates, Reservoir, Wall, describe_boundary, ends

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
#: The attributes that say what a result is, and what its two ends were.
KIND, ENDS = "result_kind", "boundary_ends"
_LARGEST_BLANK = 4096


def make_result(
    times: ArrayLike, edges: ArrayLike, rho: ArrayLike, height: ArrayLike, **attrs: Any
) -> "xr.Dataset":
    """Label `rho(time, species, x)` and `height(time, species, x_edge)`, and attach `attrs`."""
    times, edges = (np.asarray(values, dtype=np.float64) for values in (times, edges))
    if times.size * edges.size <= _LARGEST_BLANK and _are_indexes_read_only():
        result = _blank(times.tobytes(), edges.tobytes()).copy(deep=True)
        result.variables["rho"].values[:], result.variables["height"].values[:] = rho, height
    else:
        result = _labelled(times, edges, rho, height)
    result.attrs = attrs | provenance("run")
    copy_ends_to_rho(result)
    return result


@functools.lru_cache(maxsize=32)
def _blank(times: bytes, edges: bytes) -> "xr.Dataset":
    """A result of zeros to copy, since making its indexes takes longer than a small run."""
    time, x_edge = np.frombuffer(times), np.frombuffer(edges)
    height = np.zeros((time.size, len(SPECIES), x_edge.size))
    return _labelled(time, x_edge, height[..., 1:].copy(), height)


@functools.cache
def _are_indexes_read_only() -> bool:
    """Whether results can safely share their coordinates' memory, as from pandas 3 on."""
    return not _coordinates(x=(np.zeros(1), ""))["x"].values.flags.writeable


def _labelled(times: Floats, edges: Floats, rho: ArrayLike, height: ArrayLike) -> "xr.Dataset":
    import xarray as xr

    def field(place: str, values: ArrayLike, long_name: str) -> "xr.Variable":
        dims, attrs = ("time", "species", place), {"long_name": long_name}
        # Off the fast path xarray imports Dask, if it is installed, which takes a second.
        return xr.Variable(dims, np.asarray(values), attrs, fastpath=True)

    return xr.Dataset(
        {"rho": field("x", rho, "density"), "height": field("x_edge", height, "height")},
        coords=_coordinates(
            time=(times, "time"),
            species=(np.asarray(SPECIES), "species"),
            x=((edges[:-1] + edges[1:]) / 2, "position"),
            x_edge=(edges, "position of cell edge"),
        ),
    )


def _coordinates(**labels: tuple[NDArray[Any], str]) -> "xr.Coordinates":
    """From each dimension's values and long name. Left to itself, xarray indexes them twice."""
    import pandas as pd
    import xarray as xr
    from xarray.indexes import PandasIndex

    variables, indexes = {}, {}
    for name, (values, long_name) in labels.items():
        indexes[name] = PandasIndex(pd.Index(values), name, coord_dtype=values.dtype)
        variables[name] = indexes[name].create_variables()[name]
        variables[name].attrs["long_name"] = long_name
    return xr.Coordinates(variables, indexes)


def boundary_attrs(boundary: Any) -> dict[str, str]:
    """The boundary as text for people; and unless that is one name, its ends as JSON."""
    text = describe_boundary(boundary)
    if text.isalpha():
        return {"boundary": text}
    return {"boundary": text, ENDS: json.dumps([_record(end) for end in ends(boundary)])}


def _record(end: End) -> Any:
    match end:
        case Reservoir():
            return {"reservoir": None if end.varies else end.state, "deep": end.deep}
        case Rates():
            return {"rates": [end.swap, end.enter, end.leave]}
        case Periodic() | Outflow() | Wall():
            return end.name
    assert_never(end)


def copy_ends_to_rho(result: "xr.Dataset") -> None:
    """Without them, a run that goes on from `rho` alone would be on a ring."""
    if result.attrs.get("boundary") != "periodic":
        names = [name for name in ("boundary", ENDS) if name in result.attrs]
        result.variables["rho"].attrs |= {name: result.attrs[name] for name in names}


def provenance(kind: str | None = None) -> dict[str, Any]:
    """The attributes that say what wrote a Dataset, and which `kind` of result it is."""
    return ({KIND: kind} if kind else {}) | {"version": VERSION, "format_version": FORMAT_VERSION}
