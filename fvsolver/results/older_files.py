"""Guessing what a file is, if it was written before results recorded that. Nothing else guesses."""

import json
import re
from typing import Any

import xarray as xr

from _fvsupport.common.dataset import ENDS, KIND, copy_ends_to_rho

_END = re.compile(r"outflow|wall|Rates\(.*?\)|Reservoir\((?:\(.*?\)|[^(])*?\)")
_NUMBER = re.compile(r"\d[\d.]*(?:e[+-]\d+)?")
_USUAL_LABELS = "time", "x", "species", "scheme", "cells", "sites", "norm", "method", "family"


def up_to_date(data: xr.Dataset, from_csv: bool = False) -> xr.Dataset:
    """The Dataset with the kind and the ends that it would record today."""
    data = _with_usual_labels(data) if from_csv else data.copy()
    if kind := _kind(data):
        data.attrs[KIND] = kind
    if len(ends := _END.findall(str(data.attrs.get("boundary")))) == 2:
        data.attrs[ENDS] = json.dumps(list(map(_end, ends)))
    if {"boundary", "problem"} <= data.attrs.keys() and "rho" in data:
        copy_ends_to_rho(data)
    return data


def _kind(data: xr.Dataset) -> str | None:
    labels = {*data.attrs, *data.coords}
    # A study has a title, unless it has no attributes at all, as in CSV. A run has densities there.
    may_be_study = "title" in labels or not (data.attrs or {"white", "black"} & set(data))
    if "rho" in data and {"method", "boundary"} <= labels:
        return "fronts" if "front_x" in data else "run"
    if "error" in data and {"method", "species"} <= set(data.dims):
        if {"alpha", "beta"} <= set(data.dims):
            return "error map"
        # With attributes but without the runs, it is one point of an error map's checkpoint.
        return "comparison" if "time" in data.dims or not data.attrs else None
    if "error" in data and may_be_study and labels & {"cells", "sites"}:
        return "limit" if "sites" in labels and "scheme" not in labels else "convergence"
    if {"variance", "predicted"} <= set(data) and may_be_study:
        return "fluctuations"
    if {"phase", "is_unique"} <= set(data):
        return "phase diagram"
    return "snapshots" if "configuration" in data and "site" in labels else None


def _end(text: str) -> Any:
    """The record of an end, from text such as "Reservoir(state=(0.2, 0.3), deep=True)"."""
    numbers = list(map(float, _NUMBER.findall(text)))
    if text.startswith("Reservoir"):
        deep = "deep=True" in text if "deep=" in text else None
        return {"reservoir": numbers or None, "deep": deep}
    return {"rates": numbers} if text.startswith("Rates") else text


def _with_usual_labels(data: xr.Dataset) -> xr.Dataset:
    """A label that is the same in every row has been read as a variable. Its name gives it away."""
    for name, field in list(data.data_vars.items()):
        values = set(field.values.ravel().tolist())
        if name not in _USUAL_LABELS or len(values) > 1 or len(data) == 1:
            break
        labels = xr.Dataset(coords={**data.coords, name: list(values)})
        data = labels.assign(data.drop_vars(name).expand_dims(name, axis=-1).data_vars)
    return data
