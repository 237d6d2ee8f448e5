"""The Dataset in which every method returns its result."""

import json
from typing import TYPE_CHECKING, Any, assert_never

import numpy as np
from numpy.typing import ArrayLike

from .. import VERSION
from ..arrays import SPECIES
from .boundaries import End, Outflow, Periodic, Rates, Reservoir, Wall, describe_boundary, ends

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
#: The attributes that say what a result is, and what its two ends were.
KIND, ENDS = "result_kind", "boundary_ends"
#: The variable by which a reader can tell that `rho_stderr` has since been averaged.
SQUARED_STDERR = "rho_stderr_squared"


def make_result(
    times: ArrayLike, edges: ArrayLike, rho: ArrayLike, height: ArrayLike, **attrs: Any
) -> "xr.Dataset":
    """Label `rho(time, species, x)` and `height(time, species, x_edge)`, and attach `attrs`."""
    import pandas as pd
    import xarray as xr
    from xarray.indexes import PandasIndex

    # Given plain arrays, or off its fast path, xarray would import Dask, which takes a second.
    def field(place: str, values: ArrayLike, long_name: str) -> "xr.Variable":
        dims, attrs = ("time", "species", place), {"long_name": long_name}
        return xr.Variable(dims, np.asarray(values, np.float64), attrs, fastpath=True)

    variables = {"rho": field("x", rho, "density"), "height": field("x_edge", height, "height")}
    indexes, edges = {}, np.array(edges, np.float64)
    for name, labels, long_name in (
        ("time", np.array(times, np.float64), "time"),
        ("species", np.array(SPECIES), "species"),
        ("x", (edges[:-1] + edges[1:]) / 2, "position"),
        ("x_edge", edges, "position of cell edge"),
    ):
        indexes[name] = PandasIndex(pd.Index(labels, name=name), name, labels.dtype)
        variables[name] = indexes[name].create_variables()[name]
        variables[name].attrs["long_name"] = long_name
    # Dataset's constructor would align all this again, which takes as long as a small run.
    result = xr.Coordinates(variables, indexes).to_dataset().reset_coords()
    result.attrs = attrs | provenance("run")
    copy_ends_to_rho(result)
    return result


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


def with_squared_stderr(result: "xr.Dataset") -> "xr.Dataset":
    """A lattice's result, with the square of its `rho_stderr` as that is now."""
    stderr, attrs = result.variables["rho_stderr"], {"long_name": "square of rho_stderr"}
    return result.assign({SQUARED_STDERR: (stderr.dims, stderr.values**2, attrs)})


def provenance(kind: str | None = None) -> dict[str, Any]:
    """The attributes that say what wrote a Dataset, and which `kind` of result it is."""
    return ({KIND: kind} if kind else {}) | {"version": VERSION, "format_version": FORMAT_VERSION}
