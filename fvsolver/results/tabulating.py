"""A Dataset as the rows and columns of a table, before any of it is typeset."""

import itertools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import xarray as xr

from microscopic.support.limits import check_work

#: Marks an error that the reference's own error may have changed.
DOUBT = "*"

_MOST_ROWS = 1e5
_UNSHOWN = ("is_doubtful", "reference_error", "exponent", "exponent_low", "exponent_high")
_OF_MODES = {
    "variance": ".4g",
    "variance_stderr": ".2g",
    "predicted": ".4g",
    "skewness": ".3f",
    "skewness_stderr": ".3f",
    "predicted_skewness": ".3f",
}


class Entry(NamedTuple):
    """A cell's text, which for a number is as Python prints it, and whether it is doubtful."""

    text: str
    is_number: bool = False
    is_doubtful: bool = False


@dataclass(frozen=True)
class Table:
    """The first `labels` columns say what each row is."""

    title: str
    header: list[str]
    rows: list[list[Entry]]
    labels: int
    notes: list[str]


def tabulate(data: xr.Dataset) -> Table:
    """A row for each point of the widest variable, with the species side by side."""
    fields = {str(name): field for name, field in data.data_vars.items() if name not in _UNSHOWN}
    if "variance" in fields:  # whose correlation functions are for a picture
        fields = {name: fields[name] for name in _OF_MODES if name in fields}
    if not fields:
        raise ValueError("there is nothing to put in a table")
    widest = data.rho if "rho" in data else max(fields.values(), key=lambda field: field.ndim)
    dims = sorted((str(d) for d in widest.dims if d != "species"), key=lambda dim: dim != "norm")
    check_work(math.prod(data.sizes[dim] for dim in dims), _MOST_ROWS, "rows", "save it as CSV")
    doubts = data["is_doubtful"] if "is_doubtful" in data else xr.DataArray(False)
    columns: dict[str, tuple[xr.DataArray, xr.DataArray]] = {}
    for species in data.species.values if "species" in data.dims else ():
        for name, field in fields.items():
            if "species" in field.dims and set(field.dims) <= {*dims, "species"}:
                own = doubts.sel(species=species) if "species" in doubts.dims else doubts
                columns[f"{species} {name}".replace("error_", "")] = field.sel(species=species), own
    for name, field in fields.items():
        if set(field.dims) <= set(dims):
            columns[name.replace("_", " ")] = field, doubts.any(set(doubts.dims) - set(dims))
    sizes = {dim: data.sizes[dim] for dim in dims}
    entries = [_entries(title, field, doubt, sizes) for title, (field, doubt) in columns.items()]
    places = itertools.product(*(data[dim].values.tolist() for dim in dims))
    rows = [
        [
            *(
                Entry(f"{label:.10g}" if isinstance(label, float) else str(label))
                for label in place
            ),
            *row,
        ]
        for place, row in zip(places, zip(*entries, strict=True), strict=True)
    ]
    notes = _notes(data, any(entry.is_doubtful for row in rows for entry in row))
    return Table(data.attrs.get("title", ""), [*dims, *columns], rows, len(dims), notes)


def _entries(title: str, field: Any, doubt: Any, sizes: dict[str, int]) -> list[Entry]:
    values, doubts = (
        part.variable.set_dims(sizes).values.ravel().tolist() for part in (field, doubt)
    )
    form = ".2f" if title.endswith("order") else ".3f" if title == "seconds" else ".2e"
    form = ".6f" if title.endswith("rho") else _OF_MODES.get(str(field.name), form)
    is_error = title.endswith("error")
    return [_entry(v, form, is_error and d) for v, d in zip(values, doubts, strict=True)]


def _entry(value: Any, form: str, is_doubtful: bool) -> Entry:
    if not isinstance(value, float):
        return Entry(str(value))
    return Entry("-") if math.isnan(value) else Entry(format(value, form), True, bool(is_doubtful))


def _notes(data: xr.Dataset, has_doubts: bool) -> list[str]:
    notes = []
    if has_doubts:
        notes.append(
            f"{DOUBT} The reference's own error matters here, and in the orders beside it."
        )
    names = "exponent", "exponent_low", "exponent_high"
    if all(name in data and data[name].size == 1 for name in names):
        notes.append(
            "exponent {:.2f}, 95% interval {:.2f} to {:.2f}".format(
                *(data[n].item() for n in names)
            )
        )
    return notes
