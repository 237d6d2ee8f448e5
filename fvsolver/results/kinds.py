"""The kinds of result, and how the variables that we put into each are printed.

A result names its kind in the attribute `result_kind`. A variable that is not listed under that
kind is the user's, whatever it is called, and is printed with every digit.
"""

from typing import NamedTuple

import xarray as xr

from _fvsupport.arrays import SPECIES
from _fvsupport.common.dataset import KIND, SQUARED_STDERR

from .record import LOCAL_MISSING, LOCAL_RATES, restart_variables
from .runs import settings_of

#: For each of a study's numbers, the variable that is True where that number is doubtful.
MARKS = {
    "error": "is_doubtful",
    **{name: f"{name}_is_doubtful" for name in ("order", "total_error", "total_order", "exponent")},
}
EXPONENT = "exponent", "exponent_low", "exponent_high"


class Column(NamedTuple):
    """How one of our variables appears in tables."""

    #: As for `format`. None leaves it out of printed tables, though not out of CSV.
    form: str | None = None
    #: The result's dimensions that it does not have, and along which CSV therefore repeats it.
    lacks: tuple[str, ...] = ()
    #: By default its name, with spaces for underscores.
    heading: str = ""


_ERRORS = {"error": Column(".2e"), "reference_error": Column(), MARKS["error"]: Column()}
_RUN = {"rho": Column(".6f"), "rho_stderr": Column(".2e", heading="rho_stderr")}
_RUN |= dict.fromkeys(("rho_rounding", SQUARED_STDERR, LOCAL_MISSING), Column())
_RUN |= dict.fromkeys(LOCAL_RATES, Column(".6g"))
#: What we put into a run on other dimensions than those of `rho`, and so into none of its tables.
BESIDE_RHO = (
    *("height", "height_stderr", "height_replicas", "rho_replicas"),
    *("front_x", "front_time", "front_strength", "front_is_fan", "front_family"),
)

COLUMNS: dict[str, dict[str, Column]] = {
    "run": _RUN,
    "fronts": _RUN,
    "comparison": _ERRORS,
    "error map": _ERRORS,
    "convergence": {
        **_ERRORS,
        "order": Column(".2f"),
        "total_error": Column(".2e", ("species",)),
        "total_order": Column(".2f", ("species",)),
        "seconds": Column(".3f", ("species",)),
        "rounding_error": Column(),
        "in_numpy": Column(None, ("species",)),
        "failure": Column(None, ("species",)),
        MARKS["order"]: Column(),
        MARKS["total_error"]: Column(None, ("species",)),
        MARKS["total_order"]: Column(None, ("species",)),
    },
    "limit": {
        **_ERRORS,
        "error_stderr": Column(".2e", heading="stderr"),
        "noise": Column(".2e"),
        **dict.fromkeys(EXPONENT, Column(".2f", ("species", "sites"))),
        MARKS["total_error"]: Column(None, ("species",)),
        MARKS["exponent"]: Column(None, ("species", "sites")),
    },
    "fluctuations": {
        "variance": Column(".4g", ("y",)),
        "variance_stderr": Column(".2g", ("y",)),
        "predicted": Column(".4g", ("y",)),
        "skewness": Column(".3f", ("y",)),
        "skewness_stderr": Column(".3f", ("y",)),
        "predicted_skewness": Column(".3f", ("time", "y")),
        "correlation": Column(),
        "correlation_stderr": Column(),
        "predicted_correlation": Column(None, ("time", "family")),
        "speed": Column(None, ("time", "y")),
        "width": Column(None, ("y",)),
    },
    "phase diagram": {"bulk": Column(".2e"), "currents": Column(".2e")},
    "snapshots": {},
}
#: The kinds that print as a table: the variable that it is about, and what its rows may run over.
STUDIES = {
    "convergence": ("error", {"norm", "scheme", "cells", "species"}),
    "limit": ("error", {"sites", "species"}),
    "fluctuations": ("variance", {"time", "family"}),
}


def kind_of(data: xr.Dataset) -> str:
    """The recorded kind, or "" if there is none."""
    return str(settings_of(data).get(KIND) or "")


def columns_of(data: xr.Dataset) -> dict[str, Column]:
    """Our variables in a result of this kind."""
    columns = COLUMNS.get(kind_of(data), {})
    return columns | dict.fromkeys(restart_variables(data) if columns is _RUN else (), Column())


def has_densities(data: xr.Dataset) -> bool:
    """Whether it is a run; or has no kind, but has the `rho` by species and x that makes one."""
    if "rho" not in data or "species" not in data.rho.coords:
        return False
    are_ours = set(data.species.values.ravel()) <= set(SPECIES)
    return are_ours and (kind_of(data) in ("run", "fronts") or "x" in data.rho.dims)


def doubts_of(study: xr.Dataset, name: str, like: xr.DataArray) -> xr.DataArray:
    """Where the numbers of the variable `name` are doubtful, on the dimensions of `like`.

    Where it has no mark of its own, a number is doubtful if any error that enters it is.
    """
    doubts = xr.zeros_like(like, bool)
    for mark in (MARKS["error"], MARKS[name]) if name in MARKS else ():
        if mark in study.variables:
            # Where some points of a sweep lack a mark, it has become text, or numbers with NaN.
            text = study[mark].astype(str)
            others = set(text.dims) - set(like.dims)
            is_known = ~text.isin(["", "nan"]).all(others)
            is_set = (~text.isin(["", "nan", "False", "0", "0.0"])).any(others)
            doubts = xr.where(is_known, is_set, doubts)
    return doubts.transpose(*like.dims)
