"""Profiles from tables with the columns x, white and black."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from _fvsupport.arrays import ROUNDING, SPECIES
from _fvsupport.atomic import PathLike
from _fvsupport.checks import brief, check_count, check_densities
from riemann_exact.checks import Array

from ...io.spreadsheets import unstacked
from ...results.times import find_time
from ..text import LineError, fault, read_text
from .coverage import TableProfile
from .preambles import with_preamble_named
from .rows import Rows, numbered_lines, read_rows

LARGEST_TABLE = 10**9


def read_profile(
    path: PathLike,
    *,
    columns: Sequence[str | int] | None = None,
    time: float | None = None,
    encoding: str | None = None,
    skip: int = 0,
) -> TableProfile:
    """The profile in a table, to pass as `initial`: linear between rows, a jump where x repeats.

    The delimiter, the decimal mark and the header are found from the file.

    Args:
        path: A text file with the columns x, white and black.
        columns: The names of these three if they have others, or their numbers, from 0.
        time: The time to take from a table that has several in its column `time`.
        encoding: The file's code page, where the names in `columns` depend on it.
        skip: So many lines at the top are a preamble, whatever numbers they hold.
    """
    with _reading(path, columns, encoding, skip) as rows:
        chosen = _rows_at(rows, time)
        lines, values = rows.lines[chosen], rows.values[:, chosen]
        _check_densities(lines, values[1:])
        order = slice(None, None, _direction(lines, values[0]))
    lines, x, rho = lines[order], values[0, order], check_densities(values[1:, order])
    piece = np.flatnonzero(x[1:] > x[:-1])
    knots, ends = np.append(x[piece], x[-1]), tuple(lines[[0, -1]].tolist())
    return TableProfile(knots, rho[:, piece], rho[:, piece + 1], Path(path).expanduser(), ends)


def read_snapshots(
    path: PathLike,
    *,
    columns: Sequence[str | int] | None = None,
    encoding: str | None = None,
    skip: int = 0,
) -> tuple[xr.Dataset, int, list[tuple[float, int]]]:
    """A table of results, with its numbers as they stand. The options are those of `read_profile`.

    Returns:
        `rho`, and the significant `digits` of each, by x and species, and by time if it has that;
        the most significant digits in its column of times;
        and if it has no such column, the times that its comments state, and their digits.
    """
    with _reading(path, columns, encoding, skip, is_result=True) as rows:
        x = rows.values[0]
        labels = {"x": x} if rows.times is None else {"time": rows.times, "x": x}
        table, gaps = pd.DataFrame(labels), np.diff(np.sort(x))
        if rows.times is None and gaps.size and gaps.min() < 0.6 * gaps.max():  # not one even grid
            _refuse_second_block(rows.lines, x)
        if (is_repeat := table.duplicated().to_numpy()).any():
            row = is_repeat.argmax()
            raise LineError(rows.lines[row], f"a second row at x = {x[row]:.14g}")
    index = table.set_index(list(labels)).index
    rho, digits = (
        unstacked(pd.DataFrame(part.T, index, list(SPECIES)), str(path)).to_dataarray("species")
        for part in (rows.values[1:], rows.digits[:2])
    )
    time_digits = int(rows.digits[2:].max(initial=0))
    return xr.Dataset({"rho": rho, "digits": digits}), time_digits, rows.stated_times


@contextmanager
def _reading(
    path: PathLike, columns: Any, encoding: Any, skip: int, is_result: bool = False
) -> Iterator[Rows]:
    """Yield a table's rows, and name its file, and any preamble that is to blame, in an error."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, got {brief(path)}")
    if not isinstance(encoding, str | None):
        raise TypeError(f"encoding must be a name such as 'cp1252', got {brief(encoding)}")
    _check_columns(columns)
    path, skip = Path(path).expanduser(), check_count("skip", skip, 0)
    text = read_text(path, LARGEST_TABLE, encoding)
    try:
        yield read_rows(text, columns, skip, is_result)
    except LineError as error:
        named = with_preamble_named(islice(numbered_lines(text), skip, None), error)
        raise fault(path, named.line, named.cause) from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _check_columns(columns: Any) -> None:
    if columns is not None and not (
        isinstance(columns, list | tuple)
        and len(columns) == 3
        and all(isinstance(c, str) or (type(c) is int and c >= 0) for c in columns)
    ):
        raise TypeError(
            "columns must be the three names, or numbers from 0, of x, white and black, "
            f"got {brief(columns)}"
        )


def _rows_at(rows: Rows, time: float | None) -> NDArray[np.bool_] | slice:
    known = np.empty(0) if rows.times is None else rows.times[np.isfinite(rows.times)]
    times = np.unique(known)
    if time is not None:
        if rows.times is None or len(known) < len(rows.times):
            raise ValueError(f"time={time!r} needs a column time with a number in each row")
        return rows.times == times[find_time(times, time)]
    # A column that only says when each point was measured is an extra column like any other.
    x = rows.values[0]
    if rows.times is not None and 1 < len(times) <= len(x) / 2 and len(np.unique(x)) < len(x):
        raise LineError(
            rows.lines[np.argmax(rows.times != rows.times[0])],
            f"a second time begins, of {len(times)} in all; choose one, as in "
            f"time={times[-1].item()!r}",
        )
    return slice(None)


def _check_densities(lines: NDArray[np.int64], rho: Array) -> None:
    outside = (rho < -ROUNDING) | (rho > 1 + ROUNDING)
    wrong = outside.any(axis=0) | (rho.clip(0, 1).sum(axis=0) > 1 + ROUNDING)
    if not wrong.any():
        return
    row = wrong.argmax()
    white, black = rho[:, row]
    if outside[:, row].any():
        name, value = ("white", white) if outside[0, row] else ("black", black)
        cause = f"{name} = {value:.14g}, but a density lies between 0 and 1"
        cause += "; divide percentages by 100" * bool(1 < value <= 100)
    else:
        cause = f"white + black = {white:.14g} + {black:.14g}, but the sum is at most 1"
        cause += "; save the table with more digits" * bool(white + black < 1.002)
    raise LineError(lines[row], cause)


def _refuse_second_block(lines: NDArray[np.int64], x: Array) -> None:
    """Refuse an x that begins anew: far back, or after lines that hold no row."""
    steps = np.sign(np.diff(x))
    moves = np.flatnonzero(steps)
    for turn in moves[steps[moves] != steps[moves[:1]]][:1]:
        # A block that runs the other way begins with the x at which the last one ended.
        row = turn if x[turn] == x[turn - 1] else turn + 1
        is_apart = lines[row] - lines[row - 1] > np.diff(lines).min()
        # A mistyped x is one row far back, and a new block is at least two.
        behind = (x[turn - 1] - x[row : row + 2]) * steps[moves[0]]
        is_anew = len(behind) == 2 and behind[1] > 0 and behind[0] > np.ptp(x) / 3
        if turn > 0 and (is_apart or is_anew):
            raise LineError(
                lines[row],
                f"a second block of rows begins, at x = {x[row]:.14g}; give each block a file of "
                "its own, or add a column that a header names time",
            )


def _direction(lines: NDArray[np.int64], x: Array) -> int:
    """1 if x rises and -1 if it falls. Rows are never sorted, which would hide a mistyped x."""
    if not 0 < float(x.max()) - float(x.min()) < np.inf:
        raise LineError(lines[-1], "a profile needs rows at two different, moderate x at least")
    steps = np.sign(np.diff(x))
    direction = 1 if (steps.sum() or steps[steps != 0][0]) > 0 else -1
    if (turns := np.flatnonzero(steps == -direction)).size:
        _refuse_second_block(lines, x)
        row = turns[0] + 1
        raise LineError(
            lines[row],
            f"x = {x[row]:.14g} follows {x[row - 1]:.14g} on line {lines[row - 1]}, while x "
            f"{'rises' if direction > 0 else 'falls'} elsewhere; correct it or sort the rows",
        )
    if (triples := np.flatnonzero(x[2:] == x[:-2])).size:
        row = triples[0] + 2
        raise LineError(
            lines[row],
            f"a third row at x = {x[row]:.14g}, where a jump takes two; delete one, or save x "
            "with more digits",
        )
    return direction
