"""The Dataset in which every method returns its result."""

import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
SPECIES = ("white", "black")


def make_result(
    times: ArrayLike, edges: ArrayLike, rho: ArrayLike, height: ArrayLike, **attrs: Any
) -> "xr.Dataset":
    """Label `rho(time, species, x)` and `height(time, species, x_edge)`, and attach `attrs`."""
    import xarray as xr

    x_edge = np.asarray(edges, dtype=np.float64)
    return xr.Dataset(
        {
            "rho": (("time", "species", "x"), rho, {"long_name": "density"}),
            "height": (("time", "species", "x_edge"), height, {"long_name": "height"}),
        },
        coords={
            "time": ("time", np.asarray(times, dtype=np.float64), {"long_name": "time"}),
            "species": ("species", list(SPECIES), {"long_name": "species"}),
            "x": ("x", (x_edge[:-1] + x_edge[1:]) / 2, {"long_name": "position"}),
            "x_edge": ("x_edge", x_edge, {"long_name": "position of cell edge"}),
        },
        attrs={**attrs, **provenance()},
    )


def provenance() -> dict[str, Any]:
    """The attributes that say what wrote a Dataset."""
    return {"version": _version(), "format_version": FORMAT_VERSION}


@functools.cache
def _version() -> str:
    from importlib import metadata

    try:
        return metadata.version("fvsolver")
    except metadata.PackageNotFoundError:  # run from a checkout that is not installed
        return "unknown"
