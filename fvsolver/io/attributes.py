"""Attributes that netCDF would change, or act upon, kept as JSON in one attribute beside them."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from _fvsupport.checks import brief

_EXACT = "exact_attributes"
# With one of these, a reader would scale, mask or convert the variable's values.
_INSTRUCTIONS = {
    *("scale_factor", "add_offset", "missing_value", "calendar", "coordinates", "dtype"),
    *("CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST", _EXACT),
}
_DURATIONS = {f"{part}seconds" for part in ("", "milli", "micro", "nano")}
_DURATIONS |= {"minutes", "hours", "days"}
# HDF5 refuses the subclasses of str, such as numpy's and those of an enumeration.
_exactly_str = str.__str__


def to_stored(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    """What to write: each attribute as netCDF can hold it, and as JSON too if that changes it."""
    stored, exact = {}, []
    for name, value in attrs.items():
        native = None if _is_instruction(name, value) else _nearest_native(value)
        if native is not None:
            stored[_exactly_str(name)] = native
        if native is not value or value is None:
            exact.append([_encode(name, name), _encode(value, name)])
    return stored | ({_EXACT: json.dumps(exact)} if exact else {})


def from_stored(stored: Mapping[Any, Any]) -> dict[Any, Any]:
    """The attributes for which these were written."""
    attrs = {k: v.item() if isinstance(v, np.generic) else v for k, v in stored.items()}
    exact = json.loads(attrs.pop(_EXACT, "[]"), object_hook=_decode)
    return attrs | dict(exact)


def _is_instruction(name: Any, value: Any) -> bool:
    """Whether netCDF would refuse the name, or a reader would act on the attribute."""
    if not isinstance(name, str) or not name[:1].isalpha() or "/" in name:
        return True
    if name == "units" and isinstance(value, str):
        return "since" in value or value in _DURATIONS
    return name in _INSTRUCTIONS


def _nearest_native(value: Any) -> Any:
    """The value itself if netCDF holds it as it is; else something like it, or None."""
    if isinstance(value, str):
        return _exactly_str(value) if value and "\0" not in value else None
    if isinstance(value, bool | np.bool_):
        return int(value)
    if isinstance(value, np.float16 | np.longdouble):
        return float(value)
    if isinstance(value, int | float | np.integer | np.floating):
        return None if isinstance(value, int) and abs(value) >= 2**63 else value
    if isinstance(value, np.ndarray):
        is_usual = value.dtype.kind in "iu" or value.dtype in (np.float32, np.float64)
        return value if value.ndim == 1 and value.size > 1 and is_usual else None
    if isinstance(value, list | tuple) and value:
        if all(isinstance(item, str) and item for item in value):
            return list(map(_exactly_str, value))
        if all(isinstance(item, int | float) and abs(item) < 2**53 for item in value):
            return np.array(value) + 0
    return None


def _encode(value: Any, name: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list):
        return [_encode(item, name) for item in value]
    if isinstance(value, tuple):
        return {"tuple": _encode(list(value), name)}
    if isinstance(value, dict):
        return {"dict": _encode(list(value.items()), name)}
    if isinstance(value, complex):
        return {"complex": [value.real, value.imag]}
    if isinstance(value, bytes):
        return {"bytes": list(value)}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufcU":
        return {"array": _encode([value.ravel().tolist(), value.dtype.str, value.shape], name)}
    raise TypeError(f"the attribute {name!r} is {brief(value)}, which a file cannot hold")


def _decode(tagged: dict[str, Any]) -> Any:
    ((kind, parts),) = tagged.items()
    if kind == "array":
        return np.array(parts[0], parts[1]).reshape(parts[2])
    if kind == "complex":
        return complex(*parts)
    return {"tuple": tuple, "dict": dict, "bytes": bytes}[kind](parts)
