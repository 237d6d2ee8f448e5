"""Results as CSV tables, and back.

Such a table has no attributes, and must stay one that any program reads. So what `load` needs is
recorded in ways that others pass over:

    size,name,"error","result_kind"    Quotes set the values' columns apart from the labels'.
    10,'001,0.25,convergence           An apostrophe keeps text from being a number or a formula.

Only a kind of ours gets the last column. A run has a layout of its own, which Fortran can read
too: `time,x,white,black`, without quotes.
"""

import csv
import itertools
import math
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from _fvsupport.arrays import FAMILIES, SPECIES
from _fvsupport.atomic import PathLike, replacing
from _fvsupport.common.dataset import ENDS, KIND, SQUARED_STDERR
from _fvsupport.limits import check_memory
from _fvsupport.precision import without_rounding
from _fvsupport.slabs import slabs

from ..results.cells import equal_cells, from_densities
from ..results.kinds import columns_of, has_densities, kind_of
from ..results.older_files import up_to_date
from ..results.record import LOCAL_MISSING, LOCAL_RATES, RESTART_ATTRS, restart_variables
from ..results.spread import is_as_measured
from ..results.tables import on_rows_of_rho

_ROWS_AT_ONCE = 2**15
# Labels may span so many points, or so many for each row. Beyond that, values were taken for them.
_SMALL_GRID, _SPARSEST = 10**6, 100
#: A run's variables that get a column for each species or family, and the names of those columns.
_SPLIT: dict[Any, tuple[str, tuple[str, str], str]] = {
    "rho": ("species", SPECIES, "{}"),
    "rho_stderr": ("species", SPECIES, "{}_stderr"),
    SQUARED_STDERR: ("species", SPECIES, "{}_stderr_squared"),
    "rho_rounding": ("species", SPECIES, "{}_rounding"),
    "current": ("species", SPECIES, "current_{}"),
    "z": ("family", FAMILIES, "z_{}"),
    "speed": ("family", FAMILIES, "speed_{}"),
}
_RESERVED = {form.format(label) for _, labels, form in _SPLIT.values() for label in labels}


def write_csv(result: xr.Dataset, path: PathLike) -> None:
    """Write a table with a row for each point. Densities get a column for each species."""
    if not result.data_vars:
        raise ValueError("there is nothing to put in a table")
    is_run = has_densities(result)
    kind = {KIND: kind_of(result)} if columns_of(result) and not is_run else {}
    result = _in_columns(result) if is_run else result
    widest = max(result.data_vars.values(), key=lambda field: field.ndim)
    dims = list(dict.fromkeys([*widest.dims, *result.dims]))
    result = result.assign_coords({dim: result[dim] for dim in dims if dim not in result.coords})
    with replacing(path) as file:
        for slab in slabs([result.sizes[dim] for dim in dims], _ROWS_AT_ONCE):
            part = result.isel(dict(zip(dims, slab, strict=True)))
            table = part.to_dataframe(dims) if dims else part.expand_dims("row").to_dataframe()
            table = table.reset_index(drop=not dims).assign(**kind)
            if not file.tell():
                unquoted = len(table.columns) if is_run else len(dims)
                file.write(f"{_header(table.columns, unquoted)}\n".encode())
            file.write(_lines(table).encode())


def _in_columns(run: xr.Dataset) -> xr.Dataset:
    """The run with a variable for each column of its table, such as `white` and `black`."""
    blank = [k for k in (*LOCAL_RATES, LOCAL_MISSING) if k in run and run[k].isnull().all()]
    unwritten = [*restart_variables(run), *blank, ENDS, *RESTART_ATTRS]
    unwritten += [SQUARED_STDERR] if is_as_measured(run) else []  # `load` can square it again
    run = on_rows_of_rho(run.drop_vars(unwritten, errors="ignore"))
    if "species" not in run.dims:  # one has been selected
        run = run.expand_dims("species")
    columns = {}
    for name, field in run.items():
        dim = next((dim for dim in ("species", "family") if dim in field.dims), None)
        for label in field[dim].values if dim else [None]:
            is_ours = name in _SPLIT and _SPLIT[name][0] == dim
            heading = f"{name}_{label}" if dim else name
            heading = _SPLIT[name][2].format(label) if is_ours else heading
            if heading in columns or (heading in _RESERVED and not is_ours):
                raise ValueError(f"a run's table needs the column {heading}; rename {name}")
            columns[heading] = field.sel({dim: label}, drop=True) if dim else field
    table = xr.Dataset(columns)
    # A point that was selected from a sweep has NaN at the times and cells of the other points.
    has_gaps = set(table.dims) <= {"time", "x"} and run.rho.isnull().any()
    for axis in table.dims if has_gaps else ():
        table = table.dropna(axis, how="all")
    return table


def _header(names: Any, unquoted: int) -> str:
    cells = [_guarded(str(name)).replace('"', '""') for name in names]
    needs_quotes = [k >= unquoted or re.search('[,"\r\n]', cell) for k, cell in enumerate(cells)]
    return ",".join(f'"{c}"' if q else c for c, q in zip(cells, needs_quotes, strict=True))


def _lines(table: pd.DataFrame) -> str:
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].map(_guarded)
    options: dict[str, Any] = {"header": False, "lineterminator": "\n", "index": False}
    text = table.to_csv(**options)
    # Python leaves a carriage return unquoted, and readers would begin a new row there.
    return table.to_csv(quoting=csv.QUOTE_NONNUMERIC, **options) if "\r" in text else text


def _guarded(cell: Any) -> Any:
    """Text that would be read as a formula, a number or a flag, behind an apostrophe."""
    if not isinstance(cell, str):
        return cell
    # Looking past apostrophes gives one more to text that already looks guarded.
    text = cell.lstrip("'").strip()
    with suppress(ValueError):
        float(text)
        return f"'{cell}"
    is_misread = text.startswith(("=", "+", "-", "@")) or text.lower() in ("true", "false")
    return f"'{cell}" if is_misread else cell


def _unguarded(cell: str) -> str:
    return cell[1:] if _guarded(cell[1:]) == cell else cell


def read_csv(path: Path) -> xr.Dataset:
    """The Dataset in a table that `write_csv` wrote."""
    try:
        table = pd.read_csv(path, dtype=str, keep_default_na=False).apply(_typed)
    except ValueError as error:
        raise _foreign(path, str(error).strip()) from None
    if all(re.fullmatch(r"[-+\d.eEdD\s]+", str(name)) for name in table.columns):
        raise _foreign(path, "it has no header")
    table = table.rename(columns=_unguarded)
    recorded = _recorded_labels(path, table)
    table = _without_seams(path, table) if recorded is None else table
    dims = _telling_columns(table) if recorded is None else recorded
    if len(dims) == len(table.columns) or table.empty:
        raise _foreign(path, "no columns of values follow those that label the rows")
    attrs = {KIND: table.pop(KIND)[0]} if KIND in table and table[KIND].nunique() == 1 else {}
    if dims:
        in_order = {dim: table[dim].drop_duplicates().tolist() for dim in dims}
        data = unstacked(table.set_index(dims), str(path)).reindex(in_order)
    else:
        data = table.to_xarray().squeeze(drop=True)
    if recorded is None:
        data = up_to_date(data, from_csv=True)
        if "x" in data.dims:
            return _as_run(data, path.stem)
    data = data.assign_attrs(attrs)
    for name, column in columns_of(data).items():
        if name in data:
            once = data[name].isel(dict.fromkeys(column.lacks, 0), drop=True, missing_dims="ignore")
            if once.variable.broadcast_equals(data[name].variable):
                data[name] = once
    return data


def unstacked(table: pd.DataFrame, name: str) -> xr.Dataset:
    """A table on the grid of its index, unless that is far larger than the table or than memory."""
    size = math.prod(table.index.unique(level).size for level in range(table.index.nlevels))
    if size > max(_SMALL_GRID, _SPARSEST * len(table)):
        labels = ", ".join(map(str, table.index.names))
        raise ValueError(f"the {len(table)} rows of {name} do not form a grid in {labels}")
    check_memory(24.0 * size * len(table.columns), "read a part of the table with pandas")
    return table.to_xarray()


def _recorded_labels(path: Path, table: pd.DataFrame) -> list[str] | None:
    """The columns before the first name in quotes, if the header has the form that we give it."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        start = file.read(len(_header(table.columns, 0)))
    for count in reversed(range(len(table.columns))):
        if start.startswith(_header(table.columns, count)):
            dims = list(table.columns[:count])
            return dims if _tell_rows_apart(table, dims) else None
    return None


def _without_seams(path: Path, table: pd.DataFrame) -> pd.DataFrame:
    """A run's table with each time once. Joined runs have it twice where one restarts the other."""
    labels = list(itertools.takewhile(lambda name: name not in _RESERVED, table.columns))
    densities = [name for name in SPECIES if name in table]
    if not densities or "x" not in labels or not (is_repeat := table.duplicated(labels)).any():
        return table
    twins = table.groupby(labels, dropna=False)[densities]
    # A lattice restarts from new particles, so there only the order of the times shows a seam.
    others = [name for name in labels if name != "time"]
    is_lattice = "time" in labels and f"{densities[0]}_stderr" in table
    if not (is_lattice and not (table.groupby(others, dropna=False).time.diff() < 0).any()) and (
        (twins.max() - twins.min() > 1e-12).to_numpy().any()
    ):
        raise ValueError(f"{path} has the same {', '.join(labels)} twice, with different densities")
    return table[~is_repeat]


def _tell_rows_apart(table: pd.DataFrame, names: list[str]) -> bool:
    return not table.duplicated(names).any() if names else len(table) <= 1


def _telling_columns(table: pd.DataFrame) -> list[str]:
    """As many of the first columns as it takes to tell the rows apart."""
    firsts = (list(table.columns[:count]) for count in range(len(table.columns)))
    return next((names for names in firsts if _tell_rows_apart(table, names)), list(table.columns))


def _typed(column: pd.Series) -> pd.Series:
    """Numbers to their last bit, which pandas does not promise; or else flags or text."""
    texts = column.fillna("").to_numpy(str)
    for kind in (np.int64, np.float64):
        with suppress(ValueError, OverflowError):
            return pd.Series(np.where(texts == "", "nan", texts).astype(kind))
    if set(texts) <= {"True", "False"}:
        return pd.Series(texts == "True")
    return column.fillna("").map(_unguarded)


def _foreign(path: Path, cause: str) -> ValueError:
    return ValueError(
        f"{path} is not a table that fvsolver wrote ({cause}); "
        "as_result and read_profile read others"
    )


def _as_run(data: xr.Dataset, method: str) -> xr.Dataset:
    """Undo `_in_columns`. Densities of both species on equal cells also get their heights."""
    for whole, (dim, labels, form) in _SPLIT.items():
        if parts := {label: name for label in labels if (name := form.format(label)) in data}:
            field = xr.concat([data[name] for name in parts.values()], dim).transpose(..., dim, "x")
            data = data.drop_vars(parts.values())
            data[whole] = field.assign_coords({dim: list(parts)})
    if "rho" not in data:
        return data
    if "time" in data.data_vars:  # one that was selected
        data = data.drop_vars("time").expand_dims(time=data.time.values.ravel()[:1])
    data = data.sortby("x")
    edges = equal_cells(data.x.values, data.x.dtype)
    if edges is None or data.rho.dims != ("time", "species", "x") or data.sizes["species"] < 2:
        return data
    left, right = without_rounding((edges[0], edges[-1]))
    edges = np.linspace(left, right, len(edges))
    result = from_densities(data.time.values, edges, data.rho.values, method=method)
    return result.assign(data.drop_vars("rho").assign_coords(x=result.x).data_vars)
