"""How our own classes and functions enter a digest: as they were first released.

Checkpoints hold digests, so no rename, new option or new field of ours may change one.
"""

import dataclasses
import functools
import importlib
import inspect
from typing import Any

import xarray as xr

from _fvsupport.callers import OUR_PACKAGES
from _fvsupport.common.dataset import SQUARED_STDERR

from ..results.record import LOCAL_MISSING, LOCAL_RATES, RESTART_ATTRS, RESTARTS, restart_variables

_PUBLIC = ("fvsolver", "microscopic", "riemann_exact", "fvsolver.reading")
_LATER_VARIABLES = (
    *(LOCAL_MISSING, SQUARED_STDERR),
    *("rho_rounding", "rounding_error", "in_numpy", "tasep_phase"),
    *(f"{name}_is_doubtful" for name in ("order", "total_error", "total_order", "exponent")),
)
#: How many fields these classes had. Later ones count only where they are not at their default.
_FIELDS = {"Problem": 5, "Model": 2, "Reservoir": 1}


def stored_name(value: Any) -> str:
    """The name of one of our classes or functions: the one that users import.

    What is not public, and yet can end up in a checkpoint, says its own as `stored_as`.
    """
    path = public_paths().get(id(value))
    usual = path.removeprefix("fvsolver.reading").partition(".")[2] if path else value.__qualname__
    return str(vars(value).get("stored_as", usual))


def stored_fields(value: Any) -> list[Any]:
    """What one of our dataclasses holds."""
    fields = [field for field in dataclasses.fields(value) if field.init and field.compare]
    later = dataclasses.fields(value)[_FIELDS.get(stored_name(type(value)), len(fields)) :]
    unused = [f.name for f in later if f.init and getattr(value, f.name) == f.default]
    return [getattr(value, field.name) for field in fields if field.name not in unused]


def stored_content(data: xr.Dataset | xr.DataArray) -> dict[str, Any]:
    """A result's content, apart from run times, our version, and what later releases have added."""
    # These are attributes, or in a sweep coordinates.
    records = "result_kind", "boundary_ends", *RESTART_ATTRS
    dropped = ["seconds", *_LATER_VARIABLES, *restart_variables(data), *records]
    if isinstance(data, xr.Dataset) and RESTARTS in data.attrs:  # whose rates had no time
        for name in [name for name in LOCAL_RATES if name in data]:
            rates = data[name].variable.isel(time=0, missing_dims="ignore")
            data = data.drop_vars(name) if rates.isnull().all() else data.assign({name: rates})
    if not str(data.attrs.get("reference", "")).startswith("hancock on up to"):
        dropped += ["reference_error", "is_doubtful"]
    content = data.drop_vars(dropped, errors="ignore").to_dict(data="array")
    content["attrs"].pop("data_zeros", None)
    if content["attrs"].get("method") == "exact":
        content["attrs"].pop("values", None)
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
def public_paths() -> dict[int, str]:
    """By their ids, the paths under which users import our functions, classes and methods."""
    paths: dict[int, str] = {}
    for module in map(importlib.import_module, _PUBLIC):
        for name in vars(module).keys() & module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            paths.setdefault(id(value), path)
            for key, member in vars(value).items() if inspect.isclass(value) else ():
                paths.setdefault(id(member), f"{path}.{key}")
    return paths
