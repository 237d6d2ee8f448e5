"""A Dataset as the rows and columns of a table, before any of it is typeset."""

import itertools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import xarray as xr

from _fvsupport.limits import check_work

from .marks import MARKS, doubts_of

#: Marks a number that rounding or the reference's own error may have changed.
DOUBT = "*"
DOUBT_NOTE = f"{DOUBT} Rounding, or the reference's own error, matters here."

_MOST_ROWS = 1e5
_EXPONENT = "exponent", "exponent_low", "exponent_high"
_UNSHOWN = (*MARKS.values(), *_EXPONENT, "reference_error", "rho_rounding")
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
    unshown = (*_UNSHOWN, "rounding_error") if MARKS["error"] in data else _UNSHOWN
    fields = {str(name): field for name, field in data.data_vars.items() if name not in unshown}
    if "variance" in fields:  # whose correlation functions are for a picture
        fields = {name: fields[name] for name in _OF_MODES if name in fields}
    if not fields:
        raise ValueError("there is nothing to put in a table")
    widest = data.rho if "rho" in data else max(fields.values(), key=lambda field: field.ndim)
    dims = sorted((str(d) for d in widest.dims if d != "species"), key=lambda dim: dim != "norm")
    check_work(math.prod(data.sizes[dim] for dim in dims), _MOST_ROWS, "rows", "save it as CSV")
    columns: dict[str, tuple[xr.DataArray, xr.DataArray]] = {}
    for species in data.species.values if "species" in data.dims else ():
        for name, field in fields.items():
            if "species" in field.dims and set(field.dims) <= {*dims, "species"}:
                own = field.sel(species=species), doubts_of(data, name, field).sel(species=species)
                columns[f"{species} {name}".replace("error_", "")] = own
    for name, field in fields.items():
        if set(field.dims) <= set(dims):
            columns[name.replace("_", " ")] = field, doubts_of(data, name, field)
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
    return [_entry(value, form, doubt) for value, doubt in zip(values, doubts, strict=True)]


def _entry(value: Any, form: str, is_doubtful: bool) -> Entry:
    if not isinstance(value, float):
        return Entry(str(value))
    return Entry("-") if math.isnan(value) else Entry(format(value, form), True, bool(is_doubtful))


def _notes(data: xr.Dataset, has_doubts: bool) -> list[str]:
    notes = [DOUBT_NOTE] * has_doubts
    if all(name in data and data[name].size == 1 for name in _EXPONENT):
        slope, low, high = (data[name].item() for name in _EXPONENT)
        mark = DOUBT * bool(doubts_of(data, "exponent", data.exponent).item())
        notes.append(f"exponent {slope:.2f}{mark}, 95% interval {low:.2f} to {high:.2f}")
    return notes
