"""Where a table's numbers begin, what separates them, and which column is which."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import dropwhile, islice

from _fvsupport.checks import brief

from ..text import LineError
from .cells import COMMENT, Line, best_delimiter, count_numbers, is_blank, number, split
from .comments import doubts_usual_order, listed_names, names_in
from .headers import ROLES, locate, matches, readings

LONGEST_PREAMBLE = 1000
ROWS_SAMPLED = 20

_UNIT = re.compile(r"[(\[][^\d%]*[)\]]|\[1\]|-|[kcmµμun]?m|")
_ZONE = re.compile(r"\s*ZONE(\s*$|\s+\w+\s*=)", re.IGNORECASE)
_ZONE_GOES_ON = re.compile(r"\s*,?\s*(?!VARIABLES)[A-Z]+\s*=", re.IGNORECASE)
_BY_COLUMN = re.compile(r"\b(F|DATAPACKING)\s*=\s*(FE)?BLOCK", re.IGNORECASE)

Columns = Sequence[str | int]


@dataclass(frozen=True)
class Layout:
    """How to read the rows, which begin on `first_line`."""

    first_line: int
    delimiter: str | None
    names: list[str]
    #: The columns of x, white and black.
    places: list[int]
    #: A row may leave out notes at its end, but no numbers: the others might have moved up.
    fewest_cells: int


def find_layout(lines: Iterator[Line], columns: Columns | None, skip: int) -> Layout:
    """The layout of a table, from its first lines. A header counts even among those to `skip`."""
    skipped = [
        (line, text if COMMENT.match(text) else f"#{text}") for line, text in islice(lines, skip)
    ]
    filled = (line for line in lines if not is_blank(line[1]))
    top = skipped[-LONGEST_PREAMBLE:] + list(islice(filled, LONGEST_PREAMBLE + ROWS_SAMPLED))
    top = _without_zones(top)
    start = next((k for k, (_, text) in enumerate(top) if _is_row(text)), None)
    if start is None:
        raise ValueError(
            f"found no rows of numbers{' at its top' * (len(top) > LONGEST_PREAMBLE)}; "
            "it needs the columns x, white and black, parted by commas, semicolons, tabs or spaces"
        )
    wanted = columns or ROLES
    found = _find_header(top, start, [name for name in wanted if isinstance(name, str)] or ROLES)
    if found is None or (COMMENT.match(top[found[0]][1]) and listed_names(top[:start])):
        return _without_header(top, start, columns, skip)
    index, delimiter, names = found
    header_line, header = top[index]
    rows = [line for line in top[index + 1 :] if not COMMENT.match(line[1])]
    if rows and all(map(_UNIT.fullmatch, split(rows[0][1], delimiter))):
        del rows[0]
    if not rows:
        raise LineError(header_line, "there are no rows below this header")
    for line, text in top[start:index]:
        if not COMMENT.match(text) and count_numbers(text, delimiter) >= max(3, len(names)):
            raise LineError(line, f"a row above the header on line {header_line}; move it")
    first = rows[0][1]
    if count_numbers(first, delimiter) < 3 <= count_numbers(first, best_delimiter(first)):
        delimiter = best_delimiter(first)  # numpy.savetxt writes the header as it is given
        names = [name for name in names if name] if delimiter is None else names
    width = len(split(first, delimiter))
    if first.startswith('"1"') and width == len(names) + 1:  # R gives its row numbers no name
        names = ["", *names]
    if COMMENT.match(header) and len(names) > width:  # a sentence, and not a header after all
        return _without_header(top, start, columns, skip)
    return _layout(header_line, rows, delimiter, names, wanted)


def _without_zones(top: list[Line]) -> list[Line]:
    """The lines without Tecplot's description of its first zone."""
    for line, text in top:
        if _BY_COLUMN.search(text):
            raise LineError(line, "this zone is by columns; save it as POINT", may_skip=False)
    first = next((k for k, (_, text) in enumerate(top) if _ZONE.match(text)), None)
    if first is None or any(_is_full_row(text) for _, text in top[:first]):
        return top
    return [*top[:first], *dropwhile(lambda line: _ZONE_GOES_ON.match(line[1]), top[first + 1 :])]


def _is_row(text: str) -> bool:
    if COMMENT.match(text):
        return False
    delimiter = best_delimiter(text)
    numbers, cells = count_numbers(text, delimiter), split(text, delimiter)
    # A first row with a broken cell is still a row, and must not be skipped as a title.
    return numbers >= 2 or (numbers == 1 and len(cells) == 3 and number(cells[0]) is not None)


def _find_header(
    top: list[Line], start: int, wanted: Sequence[str]
) -> tuple[int, str | None, list[str]] | None:
    """The last line with all the names before the rows; a title may have them too."""
    found = None
    for index, (_, text) in enumerate(top):
        fits = [r for r in readings(text) if all(matches(r[1], name) for name in wanted)]
        if fits and COMMENT.match(text):
            has_plain_header = found is not None and not COMMENT.match(top[found[0]][1])
            if has_plain_header or any(_is_full_row(above) for _, above in top[start:index]):
                continue
        if fits:
            found = (index, *fits[0])
        elif found is not None and _is_full_row(text):
            break
    return found


def _is_full_row(text: str) -> bool:
    if COMMENT.match(text):
        return False
    delimiter = best_delimiter(text)
    numbers = count_numbers(text, delimiter)
    return numbers >= 3 and (delimiter is not None or 2 * numbers > len(text.split()))


def _without_header(top: list[Line], start: int, columns: Columns | None, skip: int) -> Layout:
    rows = [line for line in top[start:] if not COMMENT.match(line[1])]
    line, first = rows[0]
    first = first.partition(" #")[0]
    delimiter = best_delimiter(first)
    cells = split(first, delimiter)
    while len(cells) > 3 and not cells[-1]:
        cells.pop()
    if (names := listed_names(top[:start])) is not None:
        names = (names + [""] * len(cells))[: len(cells)]
        return _layout(top[0][0], rows, delimiter, names, columns or ROLES)
    if columns is not None and not any(isinstance(column, str) for column in columns):
        nearest = (names_in(text, delimiter, len(cells)) for _, text in top[:start][::-1])
        names = next(filter(None, nearest), [""] * len(cells))
        return _layout(line, rows, delimiter, names, columns)
    for above, text in reversed(top[:start]):
        names, is_doubtful = names_in(text, delimiter, len(cells)), doubts_usual_order(text)
        if names is not None and (above > skip or is_doubtful):
            return _layout(above, rows, delimiter, names, columns or ROLES)
        if is_doubtful and above > skip:
            raise LineError(
                above,
                f"no columns are named, and {brief(text.strip())} casts doubt on the order x, "
                "white, black; add a header, or say which they are, as in columns=[0, 1, 2]",
            )
    if columns is None and len(cells) != 3:
        remedy = "add a header with x, white and black, or choose, as in columns=[0, 1, 2]"
        if len(cells) < 3:
            remedy = "each row needs x, white and black"
        elif len(rows) == 3:
            remedy += "; if x runs along the first row, transpose the table"
        raise LineError(line, f"{len(cells)} columns and no header in {brief(first)}; {remedy}")
    return _layout(line, rows, delimiter, [""] * len(cells), columns or (0, 1, 2))


def _layout(
    line: int, rows: list[Line], delimiter: str | None, names: list[str], wanted: Columns
) -> Layout:
    try:
        places = locate(names, wanted)
    except ValueError as error:
        raise LineError(line, str(error)) from None
    numeric = [
        index
        for _, text in rows[:ROWS_SAMPLED]
        for index, cell in enumerate(split(text, delimiter)[: len(names)])
        if number(cell) is not None
    ]
    return Layout(rows[0][0], delimiter, names, places, max(places + numeric) + 1)
