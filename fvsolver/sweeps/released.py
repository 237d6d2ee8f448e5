"""How our own classes and functions enter a digest: as they were first released.

Checkpoints hold digests, so no rename, new option or new field of ours may change one.
"""

import contextlib
import dataclasses
import functools
import importlib
import inspect
from typing import Any

import xarray as xr

import microscopic
from _fvsupport.callers import OUR_PACKAGES

from ..results.pieces import PIECE_VARIABLES

_PUBLIC = ("fvsolver", "microscopic", "riemann_exact", "fvsolver.reading")
_RUN = {"threads": None, "progress": None}
_LATTICE = {"sites": 10_000, "cells": None, "replicas": 8, "seed": None}
_ENSEMBLE = {"keep_replicas": False, "executor": None, "checkpoint": None, **_RUN}
_SCHEME = {"cells": 400, "scheme": "godunov", "cfl": None, "limiter": None, "pad": False}
_STUDY = {"norm": "l1", "pad": False, "executor": None, "progress": None}
_GRIDS = {"cells": (100, 200, 400, 800, 1600), "schemes": ("lax-friedrichs", "godunov", "muscl")}
_SIZES = {"sites": (500, 1000, 2000, 4000, 8000), "replicas": 16, "seed": None, "cells": 20}
_LIMIT = {"norm": "l1", "trace": False, "lattice_model": None, "executor": None, "checkpoint": None}
_PROFILE = {"domain": (0, 1), "times": 1.0, "boundary": "periodic"}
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
    "fvsolver.Model.currents": (None, None),
    "fvsolver.godunov_flux": (None, None),
    **dict.fromkeys((f"fvsolver.{name}" for name in _WRAPPERS), (None, None)),
    "microscopic.simulate": (None, _PROFILE | _LATTICE | _ENSEMBLE),
}
_LATER_VARIABLES = (
    *PIECE_VARIABLES,
    *("rho_rounding", "rounding_error"),
    *(f"{name}_is_doubtful" for name in ("order", "total_error", "total_order", "exponent")),
)
#: How many fields these classes had. Later ones count only where they are not at their default.
_FIELDS = {"Problem": 5, "Model": 2, "Reservoir": 1}


def stored_name(value: Any) -> str:
    """The name of a class, a function or a module. Ours go by the one that users import.

    What is not public, and yet can end up in a checkpoint, says its own as `stored_as`.
    """
    if inspect.ismodule(value) or not is_ours(value):
        return str(value.__qualname__ if inspect.isfunction(value) else value.__name__)
    path = _public_paths().get(id(value))
    usual = path.removeprefix("fvsolver.reading").partition(".")[2] if path else value.__qualname__
    return str(vars(value).get("stored_as", usual))


def stored_defaults(function: Any) -> tuple[Any, Any]:
    """A function's positional and keyword defaults."""
    present = function.__defaults__, function.__kwdefaults__
    if not is_ours(function):
        return present
    return _DEFAULTS.get(_public_paths().get(id(function), ""), present)


def stored_closure(function: Any) -> dict[str, Any]:
    """The variables that a function encloses, and that have a value."""
    if is_ours(function) and _public_paths().get(id(function), "").startswith("fvsolver."):
        name = stored_name(function)
        return {"function": getattr(microscopic, name)} if name in _WRAPPERS else {}
    enclosed = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):
            enclosed[name] = cell.cell_contents
    return enclosed


def stored_fields(value: Any) -> list[Any]:
    """What a dataclass holds."""
    fields = [field for field in dataclasses.fields(value) if field.init and field.compare]
    ours = next((base for base in type(value).__mro__ if is_ours(base)), None)
    later = dataclasses.fields(ours)[_FIELDS.get(stored_name(ours), len(fields)) :] if ours else ()
    unused = [f.name for f in later if f.init and getattr(value, f.name) == f.default]
    return [getattr(value, field.name) for field in fields if field.name not in unused]


def stored_content(data: xr.Dataset | xr.DataArray) -> dict[str, Any]:
    """A result's content, apart from run times, our version, and what later releases have added."""
    records = "result_kind", "boundary_ends"  # attributes, or in a sweep coordinates
    dropped = ["seconds", *_LATER_VARIABLES, *records]
    if not str(data.attrs.get("reference", "")).startswith("hancock on up to"):
        dropped += ["reference_error", "is_doubtful"]
    content = data.drop_vars(dropped, errors="ignore").to_dict(data="array")
    content["attrs"].pop("data_reach", None)
    for holder in (content, *content.get("data_vars", {}).values()):
        holder["attrs"] = {k: v for k, v in holder["attrs"].items() if k not in records}
    if "format_version" in content["attrs"] and "version" in content["attrs"]:
        content["attrs"]["version"] = "0.1.0"
    rho = content if content.get("name") == "rho" else content.get("data_vars", {}).get("rho", {})
    rho.get("attrs", {}).pop("boundary", None)
    return content


def is_ours(value: Any) -> bool:
    """Whether a class or a function belongs to this project."""
    return str(getattr(value, "__module__", "")).partition(".")[0] in OUR_PACKAGES


@functools.cache
def _public_paths() -> dict[int, str]:
    paths: dict[int, str] = {}
    for module in map(importlib.import_module, _PUBLIC):
        for name in vars(module).keys() & module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            paths.setdefault(id(value), path)
            for key, member in vars(value).items() if inspect.isclass(value) else ():
                paths.setdefault(id(member), f"{path}.{key}")
    return paths
