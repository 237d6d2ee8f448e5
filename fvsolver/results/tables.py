"""A Dataset as the rows and columns of a table, before any of it is typeset."""

import itertools
import math
import textwrap
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from _fvsupport.callers import warn
from _fvsupport.limits import check_work

from .kinds import BESIDE_RHO, COLUMNS, EXPONENT, Column, columns_of, doubts_of, has_densities
from .runs import settings_of

#: Marks a number that rounding or the reference's own error may have changed.
DOUBT = "*"
DOUBT_NOTE = f"{DOUBT} Rounding, or the reference's own error, matters here."

_MOST_ROWS, _LONGEST_CAUSE = 1e5, 120


class Entry(NamedTuple):
    """A cell's text, which for a number is as Python prints it, and whether it is doubtful."""

    text: str
    is_number: bool = False
    is_doubtful: bool = False


class Table(NamedTuple):
    """The first `labels` columns say what each row is."""

    title: str
    header: list[str]
    rows: list[list[Entry]]
    labels: int
    notes: list[str]


def on_rows_of_rho(run: xr.Dataset) -> xr.Dataset:
    """The variables that fit a table with a row for each cell. Heights, for one, do not."""
    dims = {*run.rho.dims, "family"}
    others = [str(name) for name, field in run.items() if not set(field.dims) <= dims]
    if users := [name for name in others if name not in BESIDE_RHO]:
        warn(
            f"the table has a row for each cell, and so leaves out {', '.join(users)}; save that "
            "by itself, or use netCDF"
        )
    return run.drop_vars(others)


def printed_fields(data: xr.Dataset) -> dict[str, xr.DataArray]:
    """The variables that get columns. Ours that usually get none do if there is nothing else."""
    unprinted = [name for name, column in columns_of(data).items() if column.form is None]
    unprinted += EXPONENT if _has_one_exponent(data) else ()
    fields = {str(name): field for name, field in data.items()}
    return {name: field for name, field in fields.items() if name not in unprinted} or fields


def tabulate(data: xr.Dataset) -> Table:
    """A row for each combination of labels, with the species side by side."""
    ours = columns_of(data)
    fields = printed_fields(on_rows_of_rho(data) if has_densities(data) else data)
    if not fields:
        raise ValueError("there is nothing to put in a table")
    widest_first = sorted(fields.values(), key=lambda field: -field.ndim)
    dims = {str(dim): None for field in widest_first for dim in field.dims if dim != "species"}
    sizes = {dim: data.sizes[dim] for dim in sorted(dims, key=lambda dim: dim != "norm")}
    check_work(math.prod(sizes.values()), _MOST_ROWS, "rows", "save it as CSV")
    header, columns = list(sizes), []
    # First the columns of each species, and then those that belong to none.
    for place in (*range(data.sizes.get("species", 0)), None):
        for name, field in fields.items():
            if ("species" in field.dims) == (place is None):
                continue
            column = ours.get(name, Column(heading=name))
            doubts = doubts_of(data, name if name in ours else "", field)
            values, doubts = (_down_the_rows(part, place, sizes) for part in (field, doubts))
            species = "" if place is None else f"{data.species.values[place]} "
            header.append(species + (column.heading or name.replace("_", " ")))
            columns.append(map(partial(_entry, form=column.form), values, doubts))
    labels = itertools.product(*(_labels(data[dim].values) for dim in sizes))
    rows = [[*first, *rest] for first, *rest in zip(labels, *columns, strict=True)]
    notes = [DOUBT_NOTE] * any(entry.is_doubtful for row in rows for entry in row)
    if _has_one_exponent(data):
        slope, low, high = (format(data[name].item(), ours[name].form or "") for name in EXPONENT)
        mark = DOUBT * bool(doubts_of(data, "exponent", data.exponent).item())
        notes.append(f"exponent {slope}{mark}, 95% interval {low} to {high}")
    if "failure" in ours:
        notes += _notes_on_runs(data)
    return Table(_title(data), header, rows, len(sizes), notes)


def _notes_on_runs(study: xr.Dataset) -> list[str]:
    """Which schemes of a convergence study failed, and which times are not those of a kernel."""
    firsts: dict[str, str] = {}
    if "failure" in study:
        causes, schemes = xr.broadcast(study.failure, study.get("scheme", xr.DataArray("a run")))
        for scheme, cause in zip(schemes.values.flat, causes.values.flat, strict=True):
            if isinstance(cause, str) and cause and scheme not in firsts:
                firsts[scheme] = textwrap.shorten(cause, _LONGEST_CAUSE, placeholder=" ...")
    notes = [f"{scheme} failed: {cause}" for scheme, cause in firsts.items()]
    if "seconds" in study and (names := schemes_in_numpy(study)):
        notes.append(f"{', '.join(names)} ran in NumPy, many times slower than a kernel.")
    return notes


def schemes_in_numpy(study: xr.Dataset) -> list[str]:
    """The schemes of a convergence study that ran in the NumPy loop on some grid."""
    if "in_numpy" not in study or "scheme" not in study.coords:
        return []
    flags, schemes = xr.broadcast(study.in_numpy == 1, study.scheme)
    return list(dict.fromkeys(map(str, schemes.values[flags.values])))


def table_of_errors(title: str, header: list[str], labels: Any, errors: Any, doubts: Any) -> Table:
    """Each row has the texts of its `labels`, and then its `errors`, marked where `doubts` say."""
    entry = partial(_entry, form=COLUMNS["comparison"]["error"].form)
    by_row = zip(labels, errors, doubts, strict=True)
    rows = [[*map(Entry, texts), *map(entry, numbers, marks)] for texts, numbers, marks in by_row]
    return Table(title, header, rows, len(labels[0]), [DOUBT_NOTE] * bool(doubts.any()))


def _has_one_exponent(data: xr.Dataset) -> bool:
    """Whether a study has one fitted exponent, which then goes into a note under the table."""
    return all(
        name in columns_of(data) and name in data and data[name].size == 1 for name in EXPONENT
    )


def _down_the_rows(field: xr.DataArray, species: int | None, sizes: dict[str, int]) -> Any:
    variable = field.variable if species is None else field.variable.isel(species=species)
    return variable.set_dims(sizes).values.ravel()


def _labels(values: Any) -> list[Entry]:
    """Floats get ten digits, unless it takes more to tell them apart."""
    texts = [f"{value:.10g}" if isinstance(value, float) else str(value) for value in values]
    return list(map(Entry, texts if len(set(texts)) == len(texts) else map(str, values)))


def _entry(value: Any, is_doubtful: Any, form: str | None) -> Entry:
    if not isinstance(value, float | np.floating):
        return Entry(str(value))
    text = format(value, form) if form else str(value)
    return Entry("-") if math.isnan(value) else Entry(text, True, bool(is_doubtful))


def _title(data: xr.Dataset) -> str:
    """A study's title begins with all its norms, of which a selection may have left fewer."""
    title, norms = str(settings_of(data).get("title") or ""), data.attrs.get("norm")
    if columns_of(data) and "norm" in data.coords and norms and title.startswith(norms):
        return ", ".join(map(str, data.norm.values.ravel())) + title.removeprefix(norms)
    return title
