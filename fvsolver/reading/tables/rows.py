"""The numbers in a table, in one pass over its rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from _fvsupport.checks import brief
from _fvsupport.precision import count_digits
from riemann_exact.checks import Array

from ..text import LineError
from .cells import COMMENT, PLAIN_NUMBER, Line, count_numbers, is_blank, number, split
from .comments import stated_times
from .headers import ROLES, matches, own_positions
from .layout import Columns, Layout, find_layout

_ROWS_AT_ONCE = 2**14
_NEEDS_CARE = re.compile(r'["#%!/@&]')
_THOUSANDS = re.compile(r"^ *[+-]?[1-9]\d{0,2}([.,])\d{3} *$", re.M)


@dataclass(frozen=True)
class Rows:
    """Each row's line in the file, its (x, white, black), and its time if there is one."""

    lines: NDArray[np.int64]
    values: Array
    times: Array | None
    #: Only for a table of results: the significant digits shown of white, black and any time;
    digits: Array
    #: and if it has no column of times, those that its comments state, with their digits.
    stated_times: list[tuple[float, int]]


def read_rows(text: str, columns: Columns | None, skip: int, is_result: bool) -> Rows:
    """All rows of the table in `text`."""
    layout = find_layout(numbered_lines(text), columns, skip)
    clock = [k for k in matches(layout.names, "time") if k not in layout.places][:1]
    twins = own_positions(layout.names, layout.places)
    rows = _cells(text, layout, itemgetter(*layout.places, *clock, *twins))
    lines, values, times, digits = [], [], [], []
    marks = _DecimalMarks()
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        numbers, cells = zip(*batch, strict=True)
        by_column = list(zip(*cells, strict=True))
        marks.check(numbers, by_column)
        lines.append(np.array(numbers))
        values.append(_values(layout, numbers, by_column[:3]))
        times += [_floats(column) for column in by_column[3 : 3 + len(clock)]]
        if is_result:
            digits.append([list(map(count_digits, part)) for part in by_column[1 : 3 + len(clock)]])
        for column in by_column[3 + len(clock) :]:
            _check_same_x(numbers, by_column[0], column)
    return Rows(
        np.concatenate(lines),
        np.hstack(values),
        np.concatenate(times) if clock else None,
        np.hstack(digits) if is_result else np.empty((0, 0)),
        stated_times(text) if is_result and not clock else [],
    )


def numbered_lines(text: str) -> Iterator[Line]:
    """The lines, numbered from 1."""
    return enumerate(map(itemgetter(0), re.finditer("^.*", text, re.M)), 1)


def _cells(text: str, layout: Layout, pick: itemgetter) -> Iterator[tuple[int, tuple[str, ...]]]:
    delimiter, width, x = layout.delimiter, len(layout.names), layout.places[0]
    lines = islice(numbered_lines(text), layout.first_line - 1, None)
    for line, row in lines:
        cells = row.split(delimiter)
        if len(cells) == width and cells[x].strip(" \t-=:") and not _NEEDS_CARE.search(row):
            yield line, pick(cells)
        elif not (is_blank(row) or COMMENT.match(row)):
            if delimiter is not None and _ends_in_quotes(row, delimiter):
                row = _with_continuation(line, row, lines, delimiter)
            yield line, pick(_irregular_cells(line, row, layout))


def _ends_in_quotes(row: str, delimiter: str) -> bool:
    return (
        row.count('"') % 2 == 1 and delimiter + "\0" in split(row + delimiter + "\0", delimiter)[-1]
    )


def _with_continuation(line: int, row: str, lines: Iterator[Line], delimiter: str) -> str:
    """A quoted note may run over several lines, but must not swallow a row."""
    parts = [row]
    for _, more in lines:
        if '"' not in more.partition(delimiter)[0] and count_numbers(more, delimiter) >= 3:
            break
        parts.append(more)
        if more.count('"') % 2:
            return " ".join(parts)
    raise LineError(line, f"a quotation mark in {brief(row)} is not closed")


def _irregular_cells(line: int, row: str, layout: Layout) -> list[str]:
    delimiter, width, fewest = layout.delimiter, len(layout.names), layout.fewest_cells
    cells = split(re.split(r"\s(?:[#!]|//|% )", row, maxsplit=1)[0], delimiter)
    if len(cells) < fewest:
        cells = split(row, delimiter)
    if delimiter == "\t" and width == 3 == len(row.split()):
        cells = split(row, None)
    ends_in_note = delimiter is None and fewest < width <= len(cells)
    if ends_in_note and number(cells[fewest]) is None:
        del cells[width:]
    if len(cells) < fewest or any(cells[width:]):
        remedy = "fill in what is missing, or begin the line with # to skip it"
        if len(cells) > width:
            remedy = "name every column in the header"
            remedy += ", and part them by semicolons if commas are decimal" * (delimiter == ",")
        found = f"{len(cells)} cell{'s' * (len(cells) != 1)}"
        raise LineError(line, f"{brief(row)} has {found} and not {width}; {remedy}")
    return cells + [""] * (width - len(cells))


def _floats(cells: Sequence[str]) -> Array:
    """The values of the cells, with NaN for what is not a number."""
    joined = "\n".join(cells)
    try:
        if "_" not in joined:
            return np.array(list(map(float, joined.translate(PLAIN_NUMBER).split("\n"))))
    except ValueError:
        pass
    return np.array(list(map(number, cells)), dtype=float)


def _values(layout: Layout, lines: Sequence[int], columns: Sequence[Sequence[str]]) -> Array:
    values = np.array([_floats(column) for column in columns])
    broken = ~np.isfinite(values)
    if broken.any():
        row, column = np.argwhere(broken.T)[0]
        cell = columns[column][row].strip()
        if cell and cell == layout.names[layout.places[column]].strip():
            cause = f"is {brief(cell)}, so a second block begins; give each a file of its own"
            raise LineError(lines[row], f"{ROLES[column]} {cause}")
        cause = f"is {brief(cell)}, which is not a finite number" if cell else "is empty"
        raise LineError(lines[row], f"{ROLES[column]} {cause}; fill it in or delete the row")
    for column in (1, 2):
        if "%" in layout.names[layout.places[column]]:
            values[column] /= [1 if "%" in cell else 100 for cell in columns[column]]
    return values


def _check_same_x(lines: Sequence[int], x: Sequence[str], other: Sequence[str]) -> None:
    if (differs := _floats(x) != _floats(other)).any():
        row = differs.argmax()
        raise LineError(
            lines[row],
            f"white and black each have their own x, and the two differ: {x[row].strip()} and "
            f"{other[row].strip()}; interpolate them onto one x",
        )


class _DecimalMarks:
    """Refuses an x such as 1,250 in a table that also has decimal points, and the reverse."""

    def __init__(self) -> None:
        self.seen: set[str] = set()
        self.doubtful: tuple[int, str] | None = None

    def check(self, lines: Sequence[int], columns: Sequence[Sequence[str]]) -> None:
        x, white, black = map("\n".join, columns[:3])
        self.seen.update(mark for mark in ".," if mark in x or mark in white or mark in black)
        if self.doubtful is None and (match := _THOUSANDS.search(x)):
            self.doubtful = lines[x.count("\n", 0, match.start())], match[0].strip()
        if len(self.seen) == 2 and self.doubtful:
            line, cell = self.doubtful
            raise LineError(
                line,
                f"x = {cell} may be in thousands, as the table has both points and commas in its "
                "numbers; use one decimal mark and no thousands separator",
            )
