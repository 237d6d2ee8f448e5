"""Digests by which a later process can tell whether it is asked to run the same function."""

import contextlib
import dataclasses
import functools
import hashlib
import numbers
import os
import sys
import types
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr


def fingerprints(function: Any) -> dict[str, str]:
    """A digest of the function's code, and one of each value that it takes from outside."""
    module = getattr(getattr(function, "func", function), "__module__", None)
    return {name: digest(value, module) for name, value in _parts(function).items()}


def digest(value: Any, module: str | None = None) -> str:
    """A digest of the data in `value`. Only objects of classes from `module` are opened up."""
    hasher = hashlib.sha256()
    for token in _tokens(value, module, set()):
        hasher.update(token + b"\0")
    return hasher.hexdigest()[:16]


def _parts(function: Any) -> dict[str, Any]:
    if isinstance(function, functools.partial):
        return _parts(function.func) | {"arguments": function.args} | function.keywords
    if isinstance(function, types.MethodType):
        return _parts(function.__func__) | {"self": function.__self__}
    if not isinstance(function, types.FunctionType):
        return {"code": function}
    code = function.__code__
    parts = {"code": code, "defaults": (function.__defaults__, function.__kwdefaults__)}
    parts |= {
        name: function.__globals__[name] for name in _names(code) if name in function.__globals__
    }
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # a variable that has no value yet
            parts[name] = cell.cell_contents
    return parts


def _names(code: types.CodeType) -> list[str]:
    inner = [constant for constant in code.co_consts if isinstance(constant, types.CodeType)]
    return [*code.co_names, *(name for constant in inner for name in _names(constant))]


def _tokens(value: Any, module: str | None, above: set[int]) -> Iterator[bytes]:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, numbers.Number | str | bytes | range | os.PathLike):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield repr((value.shape, value.dtype.str)).encode() + value.tobytes()
    elif id(value) not in above:
        name = getattr(value, "__qualname__", None) or getattr(
            value, "__name__", type(value).__name__
        )
        yield str(name).encode()
        for item in _contents(value, module):
            yield from _tokens(item, module, above | {id(value)})
        yield b"end"


def _contents(value: Any, module: str | None) -> list[Any]:
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, types.FunctionType | types.MethodType | functools.partial):
        # A library's functions are known by their names; the user's own, by what they do.
        source = getattr(getattr(value, "__code__", None), "co_filename", "")
        return [] if _is_library(source, value, module) else list(_parts(value).items())
    if isinstance(value, xr.Dataset | xr.DataArray):
        return [value.to_dict(data="array")]
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, set | frozenset):
        return sorted(digest(item, module) for item in value)
    if isinstance(value, list | tuple | np.ndarray):
        return list(value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return [
            getattr(value, field.name)
            for field in dataclasses.fields(value)
            if field.init and field.compare
        ]
    if type(value).__module__ in (module, "types", "argparse") and hasattr(value, "__dict__"):
        return [vars(value), vars(type(value)).get("__call__")]
    return []


def _is_library(source: str, function: Any, module: str | None) -> bool:
    package = str(getattr(function, "__module__", "")).partition(".")[0]
    if getattr(function, "__module__", None) == module or isinstance(function, functools.partial):
        return False
    ours = package in ("fvsolver", "microscopic", "riemann_exact")
    return ours or package in sys.stdlib_module_names or "-packages" in source
