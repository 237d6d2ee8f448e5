"""All that serves only the folders of versions 1 and 2: their points, and their digests.

Those must not change. They overlook some edits, which is why `recognition` has replaced them.
"""

import dataclasses
import functools
import hashlib
import numbers
import os
import sys
import types
from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

import microscopic
from _fvsupport.bytecode import enclosed_by, names_in
from _fvsupport.callers import OUR_PACKAGES

from .released import is_ours, public_paths, stored_content, stored_fields, stored_name

_RUN = {"threads": None, "progress": None}
_LATTICE = {"sites": 10_000, "cells": None, "replicas": 8, "seed": None}
_ENSEMBLE = {"keep_replicas": False, "executor": None, "checkpoint": None, **_RUN}
_SCHEME = {"cells": 400, "scheme": "godunov", "cfl": None, "limiter": None, "pad": False}
_STUDY = {"norm": "l1", "pad": False, "executor": None, "progress": None}
_GRIDS = {"cells": (100, 200, 400, 800, 1600), "schemes": ("lax-friedrichs", "godunov", "muscl")}
_SIZES = {"sites": (500, 1000, 2000, 4000, 8000), "replicas": 16, "seed": None, "cells": 20}
_LIMIT = {"norm": "l1", "trace": False, "lattice_model": None, "executor": None, "checkpoint": None}
_PROFILE = {"domain": (0, 1), "times": 1.0, "boundary": "periodic"}
_AVERAGES = {
    **dict.fromkeys(("counts", "sites", "configuration")),
    "boundary": "periodic",
    **dict.fromkeys(("burn_in", "cells", "seed", "progress")),
}
#: These were closures over their namesakes in `microscopic`.
_WRAPPERS = ("snapshots", "stationary", "trajectories")

#: The defaults, positional and by keyword, of the functions that have since gained options or may.
_DEFAULTS: dict[str, tuple[Any, Any]] = {
    "fvsolver.solve": (None, _SCHEME | _RUN),
    "fvsolver.exact": (None, {"cells": 400} | _RUN),
    "fvsolver.simulate": (None, _LATTICE | {"trace": False} | _ENSEMBLE),
    "fvsolver.convergence": (None, _GRIDS | _STUDY),
    "fvsolver.hydrodynamic_limit": (None, _SIZES | _LIMIT | {"progress": None}),
    "fvsolver.read_profile": (None, {"columns": None, "time": None, "encoding": None}),
    "fvsolver.distance": (("l1",), None),
    "fvsolver.Model.currents": (None, None),
    "fvsolver.Model.speeds": (None, None),
    "fvsolver.Model.riemann_variables": (None, None),
    "fvsolver.godunov_flux": (None, None),
    **dict.fromkeys((f"fvsolver.{name}" for name in _WRAPPERS), (None, None)),
    "profiles": (None, {"time": None, "labels": None, "legend": True, "ax": None}),
    "microscopic.stationary": (None, _AVERAGES),
    "microscopic.simulate": (None, _PROFILE | _LATTICE | _ENSEMBLE),
}

_KNOWN_BY_NAME = type | types.ModuleType | types.BuiltinFunctionType | np.ufunc
# Objects from the rest of the standard library are loggers, locks, files and the like.
_STANDARD_DATA = ("types", "argparse", "array", "datetime", "enum")


def unsealed_point(point: xr.Dataset) -> xr.Dataset:
    """A point from a file of version 1, which has no checksum, if it can be trusted."""
    # Such a file holds attributes as they came, and xarray has acted on these.
    conversions = {"scale_factor", "add_offset", "missing_value", "units"}
    if any(conversions & variable.encoding.keys() for variable in point.variables.values()):
        raise ValueError("its values may have been converted")
    return point


def fingerprints(function: Any) -> dict[str, str]:
    """A digest of the function's code, and one of each value that it takes from outside."""
    return {name: digest(value) for name, value in _parts(function).items()}


def digest(value: Any) -> str:
    """A digest of the data and the code in `value`."""
    hasher = hashlib.sha256()
    for token in _tokens(value):
        hasher.update(token + b"\0")
    return hasher.hexdigest()[:16]


def _parts(function: Any) -> dict[str, Any]:
    if isinstance(function, functools.partial):
        return _parts(function.func) | {"arguments": function.args} | function.keywords
    if isinstance(function, types.MethodType):
        return _parts(function.__func__) | {"self": function.__self__}
    if not isinstance(function, types.FunctionType):
        return {"code": function}
    code, outer = function.__code__, function.__globals__
    parts = {"code": code, "defaults": _defaults(function)}
    if _is_users(function.__module__):
        parts |= {name: outer[name] for name in names_in(code) if name in outer}
    else:
        parts["code"] = stored_name(function)
    return parts | _closure(function)


def _defaults(function: Any) -> tuple[Any, Any]:
    present = function.__defaults__, function.__kwdefaults__
    is_profiles = is_ours(function) and function.__name__ == "profiles"
    return _DEFAULTS.get(
        "profiles" if is_profiles else public_paths().get(id(function), ""), present
    )


def _closure(function: Any) -> dict[str, Any]:
    if is_ours(function) and public_paths().get(id(function), "").startswith("fvsolver."):
        name = stored_name(function)
        return {"function": getattr(microscopic, name)} if name in _WRAPPERS else {}
    return enclosed_by(function)


def _tokens(root: Any) -> Iterator[bytes]:
    waiting, opened = [root], {}
    while waiting:
        value = waiting.pop()
        value = value.item() if isinstance(value, np.generic) else value
        if value is None or isinstance(value, numbers.Number | str | bytes | range | os.PathLike):
            yield repr(value).encode()
        elif isinstance(value, np.ndarray) and value.dtype != object:
            yield repr((value.shape, value.dtype.str)).encode() + value.tobytes()
        elif isinstance(value, tuple) or id(value) not in opened:
            opened[id(value)] = value  # kept alive, so that its id is not used again
            named = value if isinstance(value, _KNOWN_BY_NAME) else type(value)
            contents = _contents(value)
            yield f"{stored_name(named)} {len(contents)}".encode()
            waiting += contents


def _contents(value: Any) -> list[Any]:
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, types.FunctionType) and not _is_users(value.__module__):
        return [stored_name(value), *(_parts(value).values() if _closure(value) else ())]
    if isinstance(value, types.FunctionType | types.MethodType | functools.partial):
        return list(_parts(value).items())
    if isinstance(value, types.ModuleType | type):
        is_module = isinstance(value, types.ModuleType)
        members = (
            vars(value).items()
            if _is_users(value.__name__ if is_module else value.__module__)
            else ()
        )
        own = [
            item
            for item in members
            if not item[0].startswith("__") or item[0] in ("__call__", "__init__")
        ]
        return own if is_module or not own else [*own, value.__bases__]
    if isinstance(value, xr.Dataset | xr.DataArray):
        return [stored_content(value)]
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, set | frozenset):
        return sorted(map(digest, value))
    if isinstance(value, list | tuple | deque | np.ndarray):
        return list(value)
    return _state(value)


def _state(value: Any) -> list[Any]:
    """What any other object holds."""
    for wrapped in ("py_func", "pyfunc", "__wrapped__", "fget"):
        if callable(inner := getattr(value, wrapped, None)):
            return [inner]
    if dataclasses.is_dataclass(value):
        return [type(value), *stored_fields(value)]
    package = type(value).__module__.partition(".")[0]
    if package in sys.stdlib_module_names and package not in _STANDARD_DATA:
        return []
    try:
        return [type(value), value.__reduce_ex__(4)[1:3]]
    except Exception:  # what cannot be pickled, such as a client, is no part of the problem
        return []


def _is_users(module: str | None) -> bool:
    package = str(module).partition(".")[0]
    if package in OUR_PACKAGES or package in sys.stdlib_module_names:
        return False
    return package == "__main__" or "-packages" not in str(
        getattr(sys.modules.get(package), "__file__", "")
    )
