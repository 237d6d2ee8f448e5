"""Results as CSV tables, and back."""

import re
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from _fvsupport.arrays import FAMILIES, SPECIES
from _fvsupport.atomic import PathLike, replacing
from _fvsupport.slabs import slabs

from .cells import equal_cells, without_rounding
from .heights import from_densities
from .pieces import PIECE_VARIABLES

_ROWS_AT_ONCE = 2**15
_STARTS_A_FORMULA = ("=", "+", "-", "@")
_AXES = ("time", "x", "species", "scheme", "cells", "sites", "norm", "method")
#: The dimensions along which a table repeats these variables.
_REPEATED = {
    "seconds|total_.*": ["species"],
    "exponent.*": ["species", "sites"],
    "(variance|skewness)(_stderr)?|predicted|width": ["y"],
    "predicted_skewness|speed": ["time", "y"],
    "predicted_correlation": ["time", "family"],
}


def write_csv(result: xr.Dataset, path: PathLike) -> None:
    """Write a table with a row for each point. Densities get a column for each species."""
    if "rho" in result and "species" in result.coords and "species" not in result.dims:
        result = result.expand_dims("species")  # one that was selected
    if "rho" in result and "species" in result.rho.dims:
        columns = {}
        for name, field in result.data_vars.items():
            if name in PIECE_VARIABLES or not set(field.dims) - {"family"} <= set(result.rho.dims):
                continue  # heights and single replicas have other rows
            dim = next((dim for dim in ("species", "family") if dim in field.dims), None)
            for label in field[dim].values if dim else [None]:
                column = field.sel({dim: label}, drop=True) if dim else field
                columns[_column_name(str(name), label)] = column
        result = xr.Dataset(columns)
        for axis in result.dims if set(result.dims) <= {"time", "x"} else ():
            others = [dim for dim in result.dims if dim != axis]
            is_filled = result.notnull().any(others).to_dataarray().any("variable")
            if not is_filled.all():  # one point of a sweep is padded
                result = result.isel({axis: is_filled.values})
    widest = max(result.data_vars.values(), key=lambda field: field.ndim)
    order = list(dict.fromkeys([*widest.dims, *result.dims]))
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        result = result.assign_coords(
            {dim: result[dim] for dim in order if dim not in result.coords}
        )
        for slab in slabs([result.sizes[dim] for dim in order], _ROWS_AT_ONCE):
            table = _rows(result.isel(dict(zip(order, slab, strict=True))), order)
            table.to_csv(file, header=not file.tell(), lineterminator="\n", index=False)


def _rows(part: xr.Dataset, order: list[Any]) -> pd.DataFrame:
    table = part.to_dataframe(order) if order else part.expand_dims("row").to_dataframe()
    table = table.reset_index(drop=not order)
    for name in table.columns:
        if table[name].dtype.kind not in "biufc":
            table[name] = table[name].map(_as_text)
    return table.rename(columns=_as_text)


def _column_name(name: str, label: str | None) -> str:
    if label is None:
        return name
    return label + name.removeprefix("rho") if name.startswith("rho") else f"{name}_{label}"


def _as_text(cell: Any) -> Any:
    """The cell, behind an apostrophe if a spreadsheet would otherwise run it as a formula."""
    if not isinstance(cell, str) or not cell.lstrip().startswith(_STARTS_A_FORMULA):
        return cell
    try:
        float(cell)
    except ValueError:
        return f"'{cell}"
    return cell


def read_csv(path: Path) -> xr.Dataset:
    """The Dataset in a table that `write_csv` wrote, which holds no attributes."""
    try:
        table = pd.read_csv(path, dtype=str, keep_default_na=False).apply(_typed)
    except ValueError as error:
        raise _foreign(path, str(error).strip()) from None
    if all(re.fullmatch(r"[-+\d.eEdD\s]+", str(name)) for name in table.columns):
        raise _foreign(path, "it has no header")
    table = table.rename(columns=_from_text)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].fillna("").map(_from_text)
    dims = _leading_dims(table)
    if len(dims) == len(table.columns) or table.empty:
        raise _foreign(path, "no columns of values follow those that label the rows")
    if not dims:
        return table.to_xarray().squeeze(drop=True)
    in_order = {dim: table[dim].drop_duplicates().tolist() for dim in dims}
    data = _gathered(table.set_index(dims).to_xarray().reindex(in_order))
    if "rho" not in data or "x" not in data.dims:
        return data
    if "time" in data.data_vars and "time" not in dims:  # one that was selected
        data = data.drop_vars("time").expand_dims(time=table.time[:1].tolist())
    data = data.sortby("x")
    edges = equal_cells(data.x.values, data.x.dtype)
    if edges is None or data.rho.dims != ("time", "species", "x") or data.sizes["species"] < 2:
        return data
    left, right = without_rounding((edges[0], edges[-1]), float(np.finfo(float).eps))
    edges = np.linspace(left, right, len(edges))
    result = from_densities(data.time.values, edges, data.rho.values, method=path.stem)
    return result.assign(data.drop_vars("rho").assign_coords(x=result.x).data_vars)


def _typed(column: pd.Series) -> pd.Series:
    """Numbers to their last bit, which pandas does not promise; or else flags or text."""
    texts = column.fillna("").to_numpy(str)
    for kind in (np.int64, np.float64):
        with suppress(ValueError, OverflowError):
            return pd.Series(np.where(texts == "", "nan", texts).astype(kind))
    return pd.Series(texts == "True") if set(texts) <= {"True", "False"} else column


def _foreign(path: Path, cause: str) -> ValueError:
    return ValueError(
        f"{path} is not a table that fvsolver wrote ({cause}); "
        "as_result and read_profile read others"
    )


def _from_text(cell: Any) -> Any:
    is_guarded = isinstance(cell, str) and cell.startswith("'") and _as_text(cell[1:]) == cell
    return cell[1:] if is_guarded else cell


def _leading_dims(table: pd.DataFrame) -> list[str]:
    """The first columns, which label the rows: enough to tell them apart, and any usual ones."""
    names, count = list(table.columns), 0
    while count < len(names):
        is_needed = len(table) > 1 if count == 0 else table.duplicated(names[:count]).any()
        is_usual = names[count] in _AXES or names[count] == "family"
        if not is_needed and not is_usual:
            break
        count += 1
    return names[:count]


def _gathered(data: xr.Dataset) -> xr.Dataset:
    """The columns of each species, and of each family, as one variable again."""
    if "x" not in data.dims and ("error" in data or "predicted_correlation" in data):
        for (names, lacked), (name, field) in product(_REPEATED.items(), data.data_vars.items()):
            if re.fullmatch(names, str(name)):
                first = dict.fromkeys(lacked, 0)
                data[name] = field.isel(first, drop=True, missing_dims="ignore")
    if "x" not in data.dims:
        return data
    endings = [m[1] for name in data if (m := re.fullmatch("(?:white|black)(.*)", str(name)))]
    wholes = [f"rho{ending}" for ending in dict.fromkeys(endings)] + ["current", "z", "speed"]
    for whole in wholes:
        dim, labels = ("family", FAMILIES) if whole in ("z", "speed") else ("species", SPECIES)
        parts = {label: name for label in labels if (name := _column_name(whole, label)) in data}
        if parts:
            field = xr.concat([data[name] for name in parts.values()], dim).transpose(..., dim, "x")
            data = data.drop_vars(parts.values()).assign(
                {whole: field.assign_coords({dim: list(parts)})}
            )
    return data
