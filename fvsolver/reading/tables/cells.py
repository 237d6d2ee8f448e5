"""Lines of a table as cells, and cells as numbers."""

import csv
import re

from ...problems.suggestions import MINUS_SIGNS

#: None stands for any run of spaces and tabs.
DELIMITERS = (";", "\t", "|", ",", None)

# A spreadsheet's #N/A, #DIV/0! and ##### are broken cells, and must not pass for comments.
COMMENT = re.compile(r'\s*"?(?!#N/?[AV]\b|#[A-Z/0]+[!?]|#{3,}[,;\t])(?:#+|%+|!+|//|@)')
PLAIN_NUMBER = str.maketrans(",dD" + MINUS_SIGNS, ".ee" + "-" * len(MINUS_SIGNS))

_BLANK = re.compile(r'[\s,;|"]*|\s*&\s*|[\s|+:]*[-=]{3}[-=\s|+:]*')
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_BARE_EXPONENT = re.compile(r"([+-]?\d?\.\d+)([+-]\d{3})")  # Fortran drops the E from 1.0E-100

#: A line's number in the file, and its text.
Line = tuple[int, str]


def is_blank(line: str) -> bool:
    """Whether a line has only empty cells, is a ruled line, or is the & that ends Grace's data."""
    return _BLANK.fullmatch(line) is not None


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line, without their quotes and padding."""
    if delimiter is None:
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def number(cell: str) -> float | None:
    """The value of a cell, with either decimal mark; None if it is not a number."""
    text = cell.strip().strip("'").translate(PLAIN_NUMBER)
    if bare := _BARE_EXPONENT.fullmatch(text):
        text = f"{bare[1]}e{bare[2]}"
    elif text.endswith("%"):
        text = f"{text[:-1].rstrip()}e-2"
    try:
        return None if "_" in text or cell.endswith(",") else float(text)
    except ValueError:
        return None


def count_numbers(line: str, delimiter: str | None) -> int:
    """How many cells of the line are numbers."""
    return sum(number(cell) is not None for cell in split(line, delimiter))


def best_delimiter(line: str) -> str | None:
    """The delimiter that finds the most numbers in a row."""
    return max(DELIMITERS, key=lambda delimiter: count_numbers(line, delimiter))
