"""What users' arrays carry beside their numbers: labels and masks."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

SPECIES = ("white", "black")
FAMILIES = ("alpha", "beta")

#: A state in double precision that is this far outside the triangle is taken to be on its edge.
ROUNDING = 1e-12

_SHORT = {"w": "white", "b": "black"}


def label_meaning(label: Any) -> str:
    """A label without its spelling: "rho_W" and "White density" are both "white"."""
    text = label.decode(errors="replace") if isinstance(label, bytes) else str(label)
    bare = re.sub(r"rho|ρ|density|^z|[\W_]", "", text.casefold())
    return _SHORT.get(bare, bare)


def by_label(values: Any, name: str, wanted: tuple[str, str] = SPECIES) -> Any:
    """From xarray or pandas, an array with the `wanted` labels in order along its first axis.

    Anything without labels is returned as it is.
    """
    if hasattr(values, "dims") and hasattr(values, "dtype") and hasattr(values, "coords"):
        axes = [values[dim].values for dim in values.dims]
        dims = list(values.dims)
    elif hasattr(values, "axes") and hasattr(values, "to_numpy"):
        axes, dims = [axis.to_numpy() for axis in values.axes], [a.name for a in values.axes]
    else:
        return values
    for axis, labels in enumerate(axes):
        meanings = list(map(label_meaning, labels)) if labels.dtype.kind in "USO" else []
        if all(meanings.count(label) == 1 for label in wanted):
            rows = [meanings.index(label) for label in wanted]
            if hasattr(values, "iloc"):  # other columns may hold text
                return np.moveaxis(values.take(rows, axis).to_numpy(), axis, 0)
            return np.moveaxis(values.values, axis, 0)[rows]
    axis = dims.index("species") if "species" in dims else 0
    if axes and (dims[axis] in ("time", "x") or any(isinstance(v, str) for v in axes[axis][:9])):
        raise ValueError(
            f"{name} is labelled {axes[axis][:9].tolist()} along {dims[axis] or 'its rows'}, and "
            f"not {' and '.join(wanted)}; label it so, or pass its .values"
        )
    return np.moveaxis(np.asarray(values), axis, 0) if axes else values


def refuse_masked(values: Any, name: str) -> None:
    """Refuse masked values, whose mask numpy would drop without a word."""
    if any(np.ma.is_masked(part) for part in arrays_in(values) if isinstance(part, np.ndarray)):
        raise ValueError(f"{name} has masked values; say what they stand for, with .filled(value)")


def arrays_in(values: Any) -> Iterator[Any]:
    """The arrays and NumPy scalars in `values`, which may be nested lists and tuples."""
    if isinstance(values, tuple | list):
        for part in values:
            if type(part) not in (float, int):
                yield from arrays_in(part)
    elif isinstance(getattr(values, "dtype", None), np.dtype):
        yield values
