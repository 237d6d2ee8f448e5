"""Lines above a table's rows that hold numbers, and yet are no rows."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice

from _fvsupport.checks import brief

from ..text import LineError
from .cells import COMMENT, Line, best_delimiter, count_numbers, is_blank, split
from .layout import LONGEST_PREAMBLE, ROWS_SAMPLED

_A_NUMBER = re.compile(r"(?<![\w.])\d")


def with_preamble_named(lines: Iterable[Line], error: LineError) -> LineError:
    """The error, or a better one if a preamble may be its cause."""
    filled = (line for line in lines if not (is_blank(line[1]) or COMMENT.match(line[1])))
    top = list(islice(filled, LONGEST_PREAMBLE + ROWS_SAMPLED))
    shapes = [_shape(text) for _, text in top]
    counted = Counter(shape for shape in reversed(shapes[-ROWS_SAMPLED:]) if shape[0] >= 3)
    if not (counted and error.may_skip):
        return error
    usual = counted.most_common(1)[0][0]
    body = shapes.index(usual)
    odd = [k for k in range(body) if _A_NUMBER.search(top[k][1])]
    is_blamed = any(top[k][0] == error.line or shapes[k][0] >= 2 for k in odd)
    if is_blamed and error.line <= top[body][0]:
        (line, text), skip = top[odd[0]], top[odd[-1]][0]
        if any(shapes[k][1] != usual[1] for k in odd):
            cause = f"{brief(text.strip())} is unlike the rows from line {top[body][0]} on"
            return LineError(line, f"{cause}; mend it, or if it is a preamble, give skip={skip}")
        if any(shapes[k] == (0, usual[1]) for k in range(body)):  # a broken row below a header
            return error
    elif error.line in [line for line, _ in top[body : body + 2]] and body == 0:
        skip = top[body][0]
    else:
        return error
    advice = f"; if the table has a preamble up to line {skip}, give skip={skip}"
    return LineError(error.line, error.cause + advice)


def _shape(text: str) -> tuple[int, int]:
    """How many numbers a line has, and how many cells."""
    delimiter = best_delimiter(text)
    return count_numbers(text, delimiter), len(split(text, delimiter))
