"""Turning what the points of a sweep return into one Dataset."""

import math
import numbers
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from _fvsupport.callers import warn
from _fvsupport.checks import brief, unwrapped
from _fvsupport.common.dataset import provenance
from _fvsupport.quotas import memory_left

from ..results.kinds import STUDIES, kind_of
from ..results.record import TEXT, with_rates_numbered
from ..results.runs import SHADOWED
from ..results.study import Studies, with_kind
from ..results.times import same_time

RETURN_LESS = "return numbers, such as errors, or results that are all on one grid"
# Padding is worth a warning above so many bytes, if they are so many times the points' own.
_MUCH_PADDING, _PADDING_RATIO = 2**28, 10
# Joining holds the padded points, their concatenation and its reordering.
_COPIES_IN_JOINING = 3


class SweepWarning(UserWarning):
    """Some points of a sweep have no value, could not be kept or joined, or may be out of date."""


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
    """What the function returned at `point`, as a Dataset that it cannot change later."""
    if isinstance(value, xr.Dataset):
        result = xr.Dataset(value.data_vars, value.coords, with_kind(value).attrs)
    elif isinstance(value, Mapping):
        result = xr.Dataset({str(name): _as_field(name, item) for name, item in value.items()})
    else:
        return as_dataset({getattr(value, "name", None) or "value": value}, point)
    echoes = [k for k, v in point.items() if k in result.data_vars and np.array_equal(result[k], v)]
    result = result.drop_vars(echoes)
    # A study lists its failed runs as the sweep does its failed points, and they share the name.
    needed = {*point} if kind_of(result) in STUDIES else {*point, "failure"}
    if clashes := sorted(needed & {*map(str, result.dims), *map(str, result.data_vars)}):
        raise ValueError(f"the sweep needs the name {clashes[0]}, which the result uses; rename it")
    return result.drop_vars(list(point), errors="ignore").drop_encoding().compute().copy(deep=True)


def _as_field(name: str, value: Any) -> Any:
    if isinstance(value, xr.DataArray):
        return value
    array = np.asarray(value)
    is_mixed = array.dtype.kind == "U" and not all(
        isinstance(v, str) for v in np.array(value, object).flat
    )
    if is_mixed or array.dtype.kind not in "biufcU":
        raise TypeError(f"the function must return numbers, arrays or Datasets, got {brief(value)}")
    dims = [f"{name}_dim_{axis}" for axis in range(array.ndim)]
    if isinstance(value, pd.Series | pd.DataFrame):
        axes = zip(dims, value.axes, strict=True)
        labels = {dim: axis.tolist() for dim, axis in axes if _are_labels(axis)}
        return xr.DataArray(array, labels, dims)
    return dims, value if np.ma.is_masked(value) else array  # xarray makes NaN of what is masked


def _are_labels(axis: pd.Index) -> bool:
    return axis.is_unique and not isinstance(axis, pd.RangeIndex | pd.MultiIndex)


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


def _gather_attrs(
    results: dict[int, xr.Dataset], labels: dict[str, list[Any]], taken: set[Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The attributes that all points share, and as coordinates those that differ, such as seeds.

    A point that lacks one has "" or NaN there.
    """
    shared, coords = common_attrs([result.attrs for result in results.values()]), {}
    names = dict.fromkeys(name for result in results.values() for name in result.attrs)
    for name in [name for name in names if name in labels or name not in shared | provenance()]:
        values = [unwrapped(result.attrs.get(name)) for result in results.values()]
        given = [value for value in values if value is not None]
        if name in labels:
            own = np.unravel_index(list(results), [len(axis) for axis in labels.values()])
            axis = [labels[name][place] for place in own[list(labels).index(name)]]
            if all(np.array_equal(*pair) for pair in zip(values, axis, strict=True)):
                continue
            name = SHADOWED + name
        if name in taken or not all(isinstance(value, numbers.Real | str) for value in given):
            continue
        if all(not isinstance(value, str) and _fits(value) for value in given):
            coords[name] = "_point", [np.nan if value is None else value for value in values]
        else:
            coords[name] = "_point", ["" if value is None else str(value) for value in values]
    return {name: value for name, value in shared.items() if name not in labels}, coords


def _joined_attrs(every: Sequence[Mapping[Any, Any]], context: Any = None) -> dict[Any, Any]:
    """The attributes that all points share, and the record of each one that is a restart."""
    records = {k: v for attrs in every for k, v in attrs.items() if str(k).startswith(TEXT)}
    return common_attrs(every) | records


def common_attrs(every: Sequence[Mapping[Any, Any]]) -> dict[Any, Any]:
    """The attributes that have one value in all of these."""
    return {
        name: value
        for name, value in every[0].items()
        if all(name in attrs and _are_equal(attrs[name], value) for attrs in every)
    }


def _are_equal(a: Any, b: Any) -> bool:
    if isinstance(a, str) or isinstance(b, str):
        return isinstance(a, str) and isinstance(b, str) and a == b
    return bool(xr.Variable((), 0, {"it": a}).identical(xr.Variable((), 0, {"it": b})))


def combine(
    results: dict[int, xr.Dataset], failures: dict[int, str], labels: dict[str, list[Any]]
) -> xr.Dataset:
    """The results, keyed by their place in the flattened grid, along the axes with these labels."""
    shape = [len(axis) for axis in labels.values()]
    count, results = math.prod(shape), dict(sorted(results.items()))
    points = with_rates_numbered(list(results.values()))
    flat = xr.concat(
        _with_equal_shapes(_within_memory(_with_equal_labels(points))),
        "_point",
        data_vars="all",
        coords="different",
        compat="equals",
        join="outer",
        combine_attrs=_joined_attrs,
    )
    taken = {*labels, *flat.variables, *flat.dims, "failure"}
    shared, varying = _gather_attrs(results, labels, taken)
    flat = flat.assign_coords(varying | {"_point": list(results)})
    flat = flat.reindex(_point=range(count)).drop_vars("_point")
    if failures:
        causes = xr.DataArray([failures.get(index, "") for index in range(count)], dims="_point")
        flat["failure"] = causes.where(causes != "", flat.get("failure", ""))

    def unflatten(field: xr.Variable) -> xr.Variable:
        if "_point" not in field.dims:
            return field
        field = field.transpose("_point", ...)
        values = field.values.reshape(*shape, *field.shape[1:])
        if values.dtype == object:  # text with gaps, which netCDF cannot hold
            values = np.where(values == values, values, "").astype(str)
        return xr.Variable((*labels, *field.dims[1:]), values, field.attrs)

    has_studies = any(kind_of(result) in STUDIES for result in results.values())
    return (Studies if has_studies else xr.Dataset)(
        {name: unflatten(field.variable) for name, field in flat.data_vars.items()},
        {name: unflatten(field.variable) for name, field in flat.coords.items()} | labels,
        shared | provenance(),
    )


def _within_memory(results: list[xr.Dataset]) -> list[xr.Dataset]:
    """The results; but if the union of their grids cannot fit, with their labels as variables."""
    unions = {}
    for dim in {dim for result in results for dim in result.indexes if dim in result.dims}:
        labels = [result.indexes[dim] for result in results if dim in result.indexes]
        if (size := labels[0].append(labels[1:]).nunique()) > max(map(len, labels)):
            unions[dim] = size
    padded = sum(
        8.0 * math.prod(unions.get(dim, size) for dim, size in field.sizes.items())
        for result in results
        for field in result.data_vars.variables.values()
    )
    if not unions or padded < 2**20:
        return results
    own, dims = sum(result.nbytes for result in results), sorted(map(str, unions))
    fits = _COPIES_IN_JOINING * padded < memory_left()
    if fits and padded < max(_MUCH_PADDING, _PADDING_RATIO * own):
        return results
    outcome = (
        "nearly all of it NaN"
        if fits
        else "which joining them has no room for. So the positions are only numbered, and each "
        f"point's own are in {' and '.join(f'{dim}_label' for dim in dims)}"
    )
    warn(
        f"the points hold {own / 1e6:.3g} MB, but on the union of their different "
        f"{' and '.join(dims)} they take {padded / 1e9:.3g} GB, {outcome}; {RETURN_LESS}",
        SweepWarning,
    )
    return results if fits else [_unlabelled(result, dims) for result in results]


def _unlabelled(result: xr.Dataset, dims: list[str]) -> xr.Dataset:
    labels = {dim: result[dim].variable.to_base_variable() for dim in dims if dim in result.indexes}
    return result.drop_vars(labels).assign({f"{dim}_label": v for dim, v in labels.items()})


def _with_equal_shapes(results: list[xr.Dataset]) -> list[xr.Dataset]:
    """Number the positions along a bare dimension whose size varies, so that it can be padded."""
    bare = {(dim, size) for r in results for dim, size in r.sizes.items() if dim not in r.coords}
    ragged = {dim for dim, sizes in Counter(dim for dim, _ in bare).items() if sizes > 1}
    if not ragged:
        return results
    return [r.assign_coords({d: range(r.sizes[d]) for d in ragged & set(r.dims)}) for r in results]


def _with_equal_labels(results: list[xr.Dataset]) -> list[xr.Dataset]:
    """Give one label to the positions, and to the times, that differ only by rounding."""
    for dim in ("time", "x", "x_edge"):
        own = {k: r[dim].values for k, r in enumerate(results) if dim in r.indexes}
        if not own or any(labels.dtype.kind != "f" for labels in own.values()):
            continue
        every = np.unique(np.concatenate(list(own.values())))
        if dim == "time":
            is_repeat = same_time(every[1:], every[:-1])
        else:
            is_repeat = np.diff(every) <= 8 * np.spacing(np.abs(every).max(initial=0))
        if not is_repeat.any():
            continue
        chosen = every[np.append(True, ~is_repeat)]
        new = {k: chosen[np.searchsorted(chosen, old, "right") - 1] for k, old in own.items()}
        if all(len(set(labels)) == len(labels) for labels in new.values()):
            results = [
                r.assign_coords({dim: r[dim].copy(data=new[k])}) if k in new else r
                for k, r in enumerate(results)
            ]
    return results
