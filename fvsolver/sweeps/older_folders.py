"""All that serves only the checkpoint folders of earlier releases."""

import hashlib
import numbers
from typing import Any

import numpy as np
import xarray as xr


def check_unconverted(point: xr.Dataset) -> None:
    """Refuse a point from a file of version 1, without a checksum, that may not be as written."""
    # Such a file holds attributes as they came, and xarray has acted on these.
    conversions = {"scale_factor", "add_offset", "missing_value", "units"}
    if any(conversions & variable.encoding.keys() for variable in point.variables.values()):
        raise ValueError("its values may have been converted")


def axis_fingerprint(axis: list[Any]) -> str | None:
    """What a folder of version 1 or 2 holds for an axis of numbers or text; None for any other."""
    values = [value.item() if isinstance(value, np.generic) else value for value in axis]
    if not all(isinstance(value, numbers.Number | str) for value in values):
        return None
    tokens = [f"list {len(values)}", *map(repr, reversed(values)), ""]
    return hashlib.sha256("\0".join(tokens).encode()).hexdigest()[:16]


def may_be_outdated(point: xr.Dataset) -> bool:
    """Whether a stored point shows that it is from 0.1.0, and of a run that 0.2.0 has corrected."""
    if point.attrs.get("version", "0.1.0") != "0.1.0":
        return False
    # Densities that were returned alone say what their ends were, but not how they were computed.
    attrs = point.attrs | (point.rho.attrs if "rho" in point else {})
    ends, method = str(attrs.get("boundary")), str(attrs.get("method", "unknown"))
    is_scheme = "cfl" in attrs or method == "unknown"
    if is_scheme and "outflow" in ends and not attrs.get("pad"):
        return True
    if method == "muscl" and "local_alpha" in point:
        return True
    rates: Any = attrs.get("alpha"), attrs.get("beta")
    may_sum_to_one = not all(isinstance(rate, float) for rate in rates) or np.isclose(sum(rates), 1)
    return method in ("lattice", "unknown") and "Reservoir" in ends and bool(may_sum_to_one)
