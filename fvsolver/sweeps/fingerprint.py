"""The digests that folders of versions 1 and 2 hold of a sweep's function. They must not change.

They overlook some edits, which is why `recognition` has taken their place.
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

from _fvsupport.callers import OUR_PACKAGES

from .released import (
    stored_closure,
    stored_content,
    stored_defaults,
    stored_fields,
    stored_name,
)

_KNOWN_BY_NAME = type | types.ModuleType | types.BuiltinFunctionType | np.ufunc
# Objects from the rest of the standard library are loggers, locks, files and the like.
_STANDARD_DATA = ("types", "argparse", "array", "datetime", "enum")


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
    parts = {"code": code, "defaults": stored_defaults(function)}
    if _is_users(function.__module__):
        parts |= {name: outer[name] for name in _names(code) if name in outer}
    else:
        parts["code"] = stored_name(function)
    return parts | stored_closure(function)


def _names(code: types.CodeType) -> list[str]:
    inner = [constant for constant in code.co_consts if isinstance(constant, types.CodeType)]
    return [*code.co_names, *(name for constant in inner for name in _names(constant))]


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
        return [stored_name(value), *(_parts(value).values() if stored_closure(value) else ())]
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
