"""What a result ran at each of its times: its rates, its reading of zero and its ends.

A run says this in its attributes, and a `Medium`'s rates in variables along x. But `xr.concat`
keeps only the first run's attributes. So a restart repeats its own in variables along time, which
are NaN at the times of other runs. Each of the joined runs is a piece:

    time              0    0.5  |  0.5   1   |   1    2
    piece_start      NaN   NaN  |  0.5  0.5  |   1    1     and so alpha, beta and absent
    earlier_inflow   NaN   NaN  |   m    m   |   M    M     from t = 0 to 0.5, and from 0 to 1
    restart_1        NaN   NaN  |  417  417  |  NaN  NaN    its attribute record_417 holds the rest
    restart_2        NaN   NaN  |  NaN  NaN  |   86   86

Variables must be numbers, or results could not be averaged. That is why text goes into an attribute
of a variable, under its checksum. Each restart has its own variable, so joining keeps them all.
"""

import functools
import json
import re
import tomllib
import zlib
from collections import ChainMap
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from _fvsupport.callers import warn
from _fvsupport.common.dataset import ENDS
from _fvsupport.rates import RATE_NAMES
from riemann_exact import Model
from riemann_exact.checks import Array
from riemann_exact.local import LocalModel
from riemann_exact.scarcity import ALL_SPECIES

from .times import same_time

LOCAL_RATES = tuple(f"local_{name}" for name in RATE_NAMES)
#: The species that a `Medium` has nowhere: by name as an attribute, and by index beside the rates.
MISSING, LOCAL_MISSING = "missing_kind", "local_missing"
#: The attribute that counts the restarts up to this run, and the prefix of those that hold text.
RESTARTS, TEXT = "restarts", "record_"
#: The attributes that tell one `Medium` from another, and hold the states beyond outflow ends.
MEDIUM, OUTFLOW = "medium_checksum", "outflow_states"
RESTART_ATTRS = RESTARTS, MEDIUM, OUTFLOW
INFLOW, _INFLOW_SINCE = "earlier_inflow", "earlier_start"
_NUMBERS = "start", "alpha", "beta", "absent", "ends"
#: What errors say of lost rates.
RESTORE = "restore them with .assign_attrs(alpha=, beta=). A mean over different rates has none"
_RANK, _SQUARE = "rates_number", "rates_number_squared"
_LOCAL_LABELS = "rate of white", "rate of black", "rate of swaps"


class Inflow(NamedTuple):
    """The net mass of each species that came in at the left end, from the time `since` on."""

    mass: Array
    since: float


class Piece(NamedTuple):
    """The run that one time of a result belongs to."""

    #: Its attributes, as far as they are known.
    settings: dict[str, Any]
    #: What had come in before its start.
    earlier: Inflow
    #: If it ran in a `Medium`, the rates in the result's own order of x.
    medium: LocalModel | None

    @property
    def start(self) -> float:
        """The time at which it began, and from which its heights count."""
        return float(self.settings.get("start", 0.0))

    @property
    def has_model(self) -> bool:
        """Whether it ran a `Model`, whose rates are still known."""
        return self.medium is None and {"alpha", "beta"} <= self.settings.keys()

    def model(self, name: str) -> Model:
        """The `Model` that it ran. `name` is what an error calls the result."""
        if self.medium is not None:
            raise ValueError(
                f"{name} was run in a Medium, and this needs the one α and β of a Model; "
                "with_fields gives each cell's own z and speeds, and plot.profiles draws the run"
            )
        if not self.has_model:
            raise ValueError(
                f"{name} has lost its rates; {RESTORE}. If it joins runs, put the earliest first"
            )
        return Model(self.settings["alpha"], self.settings["beta"], self.settings.get("absent"))


def restart_variables(result: xr.Dataset | xr.DataArray) -> list[str]:
    """The names of the variables that only serve to join a run to others, or to tell it apart."""
    ours = rf"piece_({'|'.join(_NUMBERS)})|restart_\d+|{INFLOW}|{_INFLOW_SINCE}|{_RANK}|{_SQUARE}"
    names = map(str, result.variables if isinstance(result, xr.Dataset) else result.coords)
    return [name for name in names if re.fullmatch(ours, name)]


def with_record(result: xr.Dataset, rates: Array | None, earlier: Inflow | None) -> xr.Dataset:
    """The result with a `Medium`'s three `rates` by cell, and what it takes to join it.

    `earlier` is what came in before it, or None if the run is no restart.
    """
    attrs, fields = result.attrs, dict[str, xr.Variable]()
    if rates is not None:
        for name, row, label in zip(LOCAL_RATES, rates, _LOCAL_LABELS, strict=True):
            fields[name] = xr.Variable("x", row, {"long_name": label})
        if MISSING in attrs or earlier is not None:
            missing = ALL_SPECIES.index(attrs[MISSING]) if MISSING in attrs else np.nan
            row, label = np.full(len(rates[0]), float(missing)), "index of the missing species"
            fields[LOCAL_MISSING] = xr.Variable("x", row, {"long_name": label})
    if earlier is not None:
        for name, value in ({"start": 0.0, "ends": _ends_checksum(attrs)} | attrs).items():
            if name in _NUMBERS:
                label = f"{name} of the run at this time"
                fields[f"piece_{name}"] = xr.Variable((), float(value), {"long_name": label})
        label = f"what came in at the left end from {_INFLOW_SINCE} to piece_start"
        fields[INFLOW] = xr.Variable("species", earlier.mass, {"long_name": label})
        fields[_INFLOW_SINCE] = xr.Variable((), earlier.since, {"long_name": "the first start"})
        # Without the seed, lattices that differ only by chance can be averaged.
        kept = {k: v for k, v in attrs.items() if k not in ("seed", "initial_table")}
        if "problem" in kept:
            kept["problem"] = kept["problem"].partition("\n[initial]")[0]
        key = checksum(text := json.dumps(kept, default=float))
        fields[f"restart_{attrs[RESTARTS]}"] = xr.Variable((), float(key), {f"{TEXT}{key}": text})
        times = {"time": result.sizes["time"]}
        fields = {
            k: field.set_dims(times | dict(field.sizes)).copy() for k, field in fields.items()
        }
    return result.assign(fields) if fields else result


def with_rates_numbered(points: list[xr.Dataset]) -> list[xr.Dataset]:
    """A sweep's points; if media or restarts differ in their rates, each with a number for its own.

    Its square gives away a mean over them, since a mean of squares exceeds the square of the mean.
    """

    def rates_of(point: xr.Dataset) -> frozenset[str]:
        runs = point.attrs, *map(json.loads, _texts(point).values())
        return frozenset(str([run.get(name) for name in (MEDIUM, *RATE_NAMES)]) for run in runs)

    if not any(LOCAL_RATES[0] in point or INFLOW in point for point in points):
        return points
    ranks = pd.Series(map(rates_of, points)).factorize()[0].tolist()
    numbered = (p.assign({_RANK: k, _SQUARE: k**2}) for p, k in zip(points, ranks, strict=True))
    return list(numbered) if any(ranks) else points


def _texts(source: xr.Dataset) -> dict[str, str]:
    """The attributes of each restart as JSON, by their key."""
    every = ChainMap(*(source.variables[name].attrs for name in restart_variables(source)))
    return {key: text for key, text in every.items() if key.startswith(TEXT)}


def read_record(
    source: xr.Dataset, rows: Mapping[str, Any], attrs: Mapping[str, Any]
) -> list[Piece]:
    """A piece for each of the `rows["time"]` of a result with these attributes."""
    times, species = len(rows["time"]), len(rows["species"])
    first = Piece(dict(attrs), Inflow(np.zeros(species), float(attrs.get("start", 0.0))), None)
    if INFLOW not in source and LOCAL_RATES[0] not in source:
        return [first] * times

    def column(name: str, **sizes: int) -> Array:
        variable = source.variables.get(name, xr.Variable((), np.nan))
        chosen = variable.isel(time=rows["time"], species=rows["species"], missing_dims="ignore")
        return np.asarray(chosen.set_dims({"time": times, **sizes}).values, float)

    if (column(_SQUARE) > (1 + 1e-6) * column(_RANK) ** 2).any():  # a mean over different rates
        source = source.drop_vars([*LOCAL_RATES, "piece_alpha", "piece_beta"], errors="ignore")
    numbers = {name: column(f"piece_{name}").tolist() for name in _NUMBERS}
    marks = [name for name in restart_variables(source) if name.startswith("restart")]
    keys, texts = list(map(column, marks)), _texts(source)
    local = [column(name, x=source.sizes["x"]) for name in (*LOCAL_RATES, LOCAL_MISSING)]
    inflows = map(Inflow, column(INFLOW, species=species), column(_INFLOW_SINCE).tolist())
    if INFLOW in source and (RESTARTS in attrs or attrs.get("start") in numbers["start"]):
        first = first._replace(settings={}, earlier=Inflow(np.zeros(species), 0.0))  # a restart's

    @functools.cache  # since a restart can have many times, and a long text
    def restart(own: tuple[tuple[str, float], ...], *wanted: str) -> dict[str, Any]:
        if text := next((texts[key] for key in wanted if key in texts), None):
            return dict(json.loads(text))
        start = dict(own).get("start", np.nan)
        every = map(json.loads, texts.values())
        if len(swept := [one for one in every if same_time(one.get("start", 0), start)]) > 1:
            # A mean over a sweep's points has run only what they all share.
            return {k: v for k, v in swept[0].items() if all(one.get(k) == v for one in swept)}
        return _without_text(dict(own), attrs)

    pieces = []
    for row, inflow in enumerate(inflows):
        own = {name: values[row] for name, values in numbers.items() if not np.isnan(values[row])}
        piece = first
        if not np.isnan(inflow.since):
            wanted = (f"{TEXT}{key[row]:.12g}" for key in keys)
            piece = Piece(restart(tuple(own.items()), *wanted), inflow, None)
        rates, missing = np.array([field[row] for field in local[:3]]), local[3][row, 0]
        if "alpha" not in own and not np.isnan(rates).all():
            name = ALL_SPECIES[int(missing)] if missing in (0, 1, 2) else None
            medium = LocalModel(*rates, missing=name or piece.settings.get(MISSING))
            piece = piece._replace(medium=medium)
        pieces.append(piece)
    return pieces


def _without_text(numbers: dict[str, float], attrs: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of a restart that has only these `numbers`, as in a file of 0.1.0.

    The result's attributes fill in for it: all if they are its own, and the ends if they match.
    """
    if numbers.get("start") == attrs.get("start", 0.0):
        return {**attrs, **numbers}
    has_same_ends = numbers.get("ends") in (None, _ends_checksum(attrs))
    shared = "problem", MISSING, *(("boundary", ENDS) if has_same_ends else ())
    return {name: attrs[name] for name in shared if name in attrs} | numbers


def checksum(content: str | bytes) -> int:
    """A number that tells contents apart, and is small enough for single precision to hold."""
    return zlib.crc32(content.encode() if isinstance(content, str) else content) % 2**23


def _ends_checksum(attrs: Mapping[Any, Any]) -> int:
    formulas = tomllib.loads(attrs.get("problem", "")).get("boundary")
    return checksum(f"{attrs.get('boundary')} {formulas}")


def warn_if_joined_blindly(source: xr.Dataset, times: Any, settings: Mapping[str, Any]) -> None:
    """Say so if a result has times beyond its problem's, and no record of their run."""
    last = tomllib.loads(settings.get("problem", "")).get("times", [np.inf])[-1]
    if INFLOW not in source and times is not None and times[-1] > last + 1e-6 * abs(last):
        warn(
            f"the result's run ended at t = {last:g}, so its rates and heights may not hold at the "
            "later times. If runs were joined, keep all the variables of the later ones"
        )


def check_one_clock(pieces: list[Piece], times: Array) -> None:
    """Refuse a restart whose clock began before the time that it follows, unless it was shifted."""
    for one, later, since, time in zip(pieces, pieces[1:], times, times[1:], strict=False):
        if one.settings.get(RESTARTS) != later.settings.get(RESTARTS) and later.start < since:
            own = tomllib.loads(later.settings.get("problem", "")).get("times", [])
            if time == next((t for t in own if t > later.start), None):
                raise ValueError(
                    f"the run joined after t = {since:g} began at t = {later.start:g}; to go on "
                    f"from the one before it, give its Problem start={since:.12g}"
                )


def is_seam(source: xr.Dataset, twins: Any, time: float) -> bool:
    """Whether one of two rows with the same `time` is the start of a restart."""
    starts = source.variables.get("piece_start")
    return starts is not None and starts.dims == ("time",) and time in starts.values[twins]
