"""Turning what the points of a sweep return into one Dataset."""

import math
import numbers
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from microscopic.checks import brief
from microscopic.dataset import provenance


def labels_of(name: str, values: list[Any]) -> list[Any]:
    """The coordinate of an axis: its values if they are numbers, and otherwise their text."""
    if all(isinstance(value, numbers.Real | np.bool_) and _fits(value) for value in values):
        labels = values
    else:
        labels = [getattr(value, "__name__", None) or _text(value) for value in values]
        if not all(isinstance(value, str) for value in values) and len(set(labels)) < len(labels):
            labels = [f"{index}: {label}" for index, label in enumerate(labels)]
    if not labels or len(set(labels)) < len(labels):
        raise ValueError(f"the axis {name} must have values, and none twice; got {brief(values)}")
    return labels


def _fits(value: Any) -> bool:
    """Whether a number survives among floats."""
    return not isinstance(value, numbers.Integral) or abs(int(value)) <= 2**53


def _text(value: Any) -> str:
    # An address in memory would make the labels differ from run to run.
    return re.sub(r" at 0x[0-9a-fA-F]+", "", str(value))


def as_dataset(value: Any, point: dict[str, Any]) -> xr.Dataset:
    """What the function returned at `point`, as a plain Dataset."""
    if isinstance(value, xr.Dataset):
        result = xr.Dataset(value.data_vars, value.coords, value.attrs)
    else:
        named = (
            value
            if isinstance(value, Mapping)
            else {getattr(value, "name", None) or "value": value}
        )
        result = xr.Dataset({str(name): _as_field(name, item) for name, item in named.items()})
    echoes = [k for k, v in point.items() if k in result.data_vars and np.array_equal(result[k], v)]
    result = result.drop_vars(echoes)
    if clashes := sorted(
        {*point, "failure"} & {*map(str, result.dims), *map(str, result.data_vars)}
    ):
        raise ValueError(f"the sweep needs the name {clashes[0]}, which the result uses; rename it")
    return result.drop_vars(list(point), errors="ignore")


def _as_field(name: str, value: Any) -> Any:
    if isinstance(value, xr.DataArray):
        return value
    array = np.asarray(value)
    is_mixed = array.dtype.kind == "U" and not all(
        isinstance(v, str) for v in np.array(value, object).flat
    )
    if is_mixed or array.dtype.kind not in "biufcU":
        raise TypeError(f"the function must return numbers, arrays or Datasets, got {brief(value)}")
    return [f"{name}_dim_{axis}" for axis in range(array.ndim)], array


def remove_misfits(results: dict[int, xr.Dataset]) -> dict[int, Exception]:
    """Take out the results that could not join the earlier ones unchanged, and say why."""
    forms: dict[Any, str] = {}
    errors: dict[int, Exception] = {}
    for index in sorted(results):
        for name, field in results[index].data_vars.items():
            kind = "text" if field.dtype.kind in "UO" else "numbers"
            form = f"{kind} on {sorted(map(str, field.dims))}"
            if forms.setdefault(name, form) != form:
                errors[index] = ValueError(f"{name} is {form}, but at another point {forms[name]}")
    for index in errors:
        del results[index]
    return errors


def _varying_attrs(results: list[xr.Dataset], taken: set[Any]) -> dict[str, Any]:
    """The attributes that differ from point to point, such as seeds, as coordinates."""
    coords = {}
    for name in sorted(set.intersection(*(set(result.attrs) for result in results)) - taken):
        values = [result.attrs[name] for result in results]
        if all(isinstance(value, numbers.Real | str) for value in values) and len(set(values)) > 1:
            are_numbers = all(not isinstance(value, str) and _fits(value) for value in values)
            coords[name] = "_point", values if are_numbers else list(map(str, values))
    return coords


def combine(
    results: dict[int, xr.Dataset], failures: dict[int, str], labels: dict[str, list[Any]]
) -> xr.Dataset:
    """The results, keyed by their place in the flattened grid, along the axes with these labels."""
    shape = [len(axis) for axis in labels.values()]
    count, done = math.prod(shape), sorted(results)
    flat = xr.concat(
        _with_equal_shapes([results[index] for index in done]),
        "_point",
        data_vars="all",
        coords="different",
        compat="equals",
        join="outer",
        combine_attrs="drop_conflicts",
    )
    taken = {*labels, *flat.variables, *flat.dims, "failure"}
    flat = flat.assign_coords(_varying_attrs([results[index] for index in done], taken))
    flat = flat.assign_coords(_point=done).reindex(_point=range(count)).drop_vars("_point")
    if failures:
        flat["failure"] = "_point", [failures.get(index, "") for index in range(count)]

    def unflatten(field: xr.Variable) -> xr.Variable:
        if "_point" not in field.dims:
            return field
        field = field.transpose("_point", ...)
        values = field.values.reshape(*shape, *field.shape[1:])
        if values.dtype == object:  # text with gaps, which netCDF cannot hold
            values = np.where(values == values, values, "").astype(str)
        return xr.Variable((*labels, *field.dims[1:]), values, field.attrs)

    return xr.Dataset(
        {name: unflatten(field.variable) for name, field in flat.data_vars.items()},
        {name: unflatten(field.variable) for name, field in flat.coords.items()} | labels,
        {name: value for name, value in flat.attrs.items() if name not in labels} | provenance(),
    )


def _with_equal_shapes(results: list[xr.Dataset]) -> list[xr.Dataset]:
    """Number the positions along a bare dimension whose size varies, so that it can be padded."""
    bare: dict[Any, set[int]] = {}
    for result in results:
        for dim in set(result.dims) - set(result.coords):
            bare.setdefault(dim, set()).add(result.sizes[dim])
    ragged = {dim for dim, sizes in bare.items() if len(sizes) > 1}
    if not ragged:
        return results
    return [r.assign_coords({d: range(r.sizes[d]) for d in ragged & set(r.dims)}) for r in results]
