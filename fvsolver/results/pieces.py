"""What lets a run be joined to its continuation by `xr.concat([run, continuation], "time")`.

Joining keeps the attributes of the first result only, and each result's heights count from its own
start. So a continuation repeats what it needs as variables along time. Each joined run is a piece:

    time              0    0.5  |  0.5   1   |   1    2
    piece_start      NaN   NaN  |  0.5  0.5  |   1    1     likewise its rates
    earlier_start    NaN   NaN  |   0    0   |   0    0
    earlier_inflow   NaN   NaN  |   m    m   |   M    M     from t = 0 to 0.5, and from 0 to 1

Then height − earlier_inflow counts from t = 0 throughout. The first run has no such variables, so
joining fills in NaN, and its attributes stand in for them.
"""

import tomllib
import warnings
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from _fvsupport.callers import users_level
from riemann_exact import Model
from riemann_exact.checks import Array

# A continuation repeats its attribute `alpha` at each time as `piece_alpha`, and so on.
_PREFIX, _REPEATED = "piece_", ("start", "alpha", "beta", "absent", "ends")
INFLOW, _INFLOW_SINCE = "earlier_inflow", "earlier_start"
PIECE_VARIABLES = (*(_PREFIX + name for name in _REPEATED), INFLOW, _INFLOW_SINCE)


class Inflow(NamedTuple):
    """The net mass of each species that came in at the left end, from the time `since` on."""

    mass: Array
    since: float


class Piece(NamedTuple):
    """The run that one time of a result belongs to."""

    #: Those of `start`, `alpha`, `beta`, `absent` and the `ends_digest` that are known.
    settings: dict[str, float]
    #: What had come in before its start.
    earlier: Inflow

    @property
    def start(self) -> float:
        """The time at which it began, and from which its heights count."""
        return self.settings.get("start", 0.0)

    def model(self, name: str) -> Model:
        """Its rates. `name` is what an error calls the result."""
        if not {"alpha", "beta"} <= self.settings.keys():
            raise ValueError(
                f"{name} has lost its rates; restore them with .assign_attrs(alpha=, beta=), or if "
                "it joins several runs, put the earliest first"
            )
        absent: Any = self.settings.get("absent")
        return Model(self.settings["alpha"], self.settings["beta"], absent)


def as_piece(result: xr.Dataset, earlier: Inflow) -> xr.Dataset:
    """The result of a continuation, with the record that joining needs."""
    ones = np.ones(result.sizes["time"])
    record: dict[str, Any] = {
        _PREFIX + name: ("time", value * ones, {"long_name": f"{name} of the run at this time"})
        for name, value in (
            {"start": 0.0, "ends": ends_digest(result.attrs)} | result.attrs
        ).items()
        if name in _REPEATED
    }
    label = {"long_name": f"what came in at the left end from {_INFLOW_SINCE} to {_PREFIX}start"}
    record[INFLOW] = ("time", "species"), np.outer(ones, earlier.mass), label
    record[_INFLOW_SINCE] = "time", earlier.since * ones, {"long_name": "start of the first run"}
    return result.assign(record)


def ends_digest(settings: Mapping[Any, Any]) -> float:
    """A number that tells whether two runs had the same ends. Single precision holds it too."""
    formulas = tomllib.loads(settings.get("problem", "")).get("boundary")
    return float(zlib.crc32(f"{settings.get('boundary')} {formulas}".encode()) % 2**23)


def warn_if_joined_blindly(source: xr.Dataset, times: Any, settings: Mapping[str, Any]) -> None:
    """Say so if a result has times beyond its problem's, and no record of their run."""
    last = tomllib.loads(settings.get("problem", "")).get("times", [np.inf])[-1]
    if INFLOW not in source and times is not None and times[-1] > last + 1e-6 * abs(last):
        warnings.warn(
            f"the result's run ended at t = {last:g}, so its rates and heights may not hold at the "
            f"later times. If runs were joined, keep {_PREFIX}* and earlier_* of the later ones",
            stacklevel=users_level(),
        )


def read_pieces(
    source: xr.Dataset, rows: Mapping[str, Any], settings: Mapping[str, Any]
) -> list[Piece]:
    """One for each of the `rows["time"]` of a result with these `settings`."""
    times, species = len(rows["time"]), len(rows["species"])
    first = {name: settings[name] for name in _REPEATED if name in settings}
    if INFLOW not in source:
        return [_first_piece(first, species)] * times

    def column(name: str, **sizes: int) -> Array:
        variable = source.variables.get(name, xr.Variable((), np.nan))
        chosen = variable.isel(rows, missing_dims="ignore")
        return np.asarray(chosen.set_dims({"time": times, **sizes}).values, float)

    repeated = {name: column(_PREFIX + name).tolist() for name in _REPEATED}
    inflows = map(Inflow, column(INFLOW, species=species), column(_INFLOW_SINCE).tolist())
    # Attributes that came from a continuation must not stand in for the first run.
    if first.get("start") in repeated["start"]:
        first = {}
    return [
        _first_piece(first, species)
        if np.isnan(inflow.since)
        else Piece({k: v[row] for k, v in repeated.items() if not np.isnan(v[row])}, inflow)
        for row, inflow in enumerate(inflows)
    ]


def _first_piece(settings: dict[str, float], species: int) -> Piece:
    return Piece(settings, Inflow(np.zeros(species), float(settings.get("start", 0.0))))


def is_seam(source: xr.Dataset, twins: Any, time: float) -> bool:
    """Whether one of two rows with the same `time` is the start of a continuation."""
    starts = source.variables.get(_PREFIX + "start")
    return starts is not None and starts.dims == ("time",) and time in starts.values[twins]
