"""Results as CSV tables."""

from typing import Any

import xarray as xr

from microscopic.support.atomic import PathLike, replacing

_STARTS_A_FORMULA = ("=", "+", "-", "@")


def write_csv(result: xr.Dataset, path: PathLike) -> None:
    """Write a table with a row for each point. Densities get a column for each species."""
    if "rho" in result and "species" in result.coords and "species" not in result.dims:
        result = result.expand_dims("species")  # one that was selected
    if "rho" in result and "species" in result.rho.dims:
        columns = {}
        for name, field in result.data_vars.items():
            if not set(field.dims) - {"family"} <= set(result.rho.dims):
                continue  # heights and single replicas have other rows
            dim = next((dim for dim in ("species", "family") if dim in field.dims), None)
            for label in field[dim].values if dim else [None]:
                column = field.sel({dim: label}, drop=True) if dim else field
                columns[_column_name(str(name), label)] = column
        result = xr.Dataset(columns)
        for axis in result.dims if set(result.dims) <= {"time", "x"} else ():
            result = result.dropna(axis, how="all")  # what pads one point of a sweep
    widest = max(result.data_vars.values(), key=lambda field: field.ndim)
    order = list(dict.fromkeys([*widest.dims, *result.dims]))
    table = result.to_dataframe(order) if order else result.expand_dims("row").to_dataframe()
    table = table.reset_index(drop=not order)
    for name in table.columns:
        if table[name].dtype.kind not in "biufc":
            table[name] = table[name].map(_as_text)
    with replacing(path) as temporary:
        table.rename(columns=_as_text).to_csv(temporary, lineterminator="\n", index=False)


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
