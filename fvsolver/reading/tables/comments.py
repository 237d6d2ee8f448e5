"""What the comments of a table say of its columns and of its time."""

import re
from collections.abc import Sequence
from itertools import groupby

from _fvsupport.precision import count_digits

from .cells import COMMENT, Line, number
from .headers import ROLES, readings, role, without_settings

_NAME = r"""["']?([^\W\d][^\s,;"':]*(?: (?:white|black|density)\b)?)"""
# As in "1:x", "(2) rho_b", "[3] white", "column 2 = black" and "$3: black".
_NUMBERED = re.compile(
    rf"(?:(?<![\w.])(?:col(?:umn)?\.? ?|\$)?(\d\d?) ?[:=)\]]"
    rf"|\bcol(?:umn)?\.? ?(\d\d?) |^\W*(\d\d?)\. ) *{_NAME}",
    re.IGNORECASE,
)
# Grace numbers its curves from 0, and they follow x.
_LEGEND = re.compile(r'\s*@\s*(?:s(\d\d?) legend|legend string (\d\d?)) +"([^"]*)"', re.IGNORECASE)


# A line with one name, as in '"black"', "# rho_b" or "# 2 black".
_ALONE = re.compile(r"""\W*(?:variables\s*=\W*|\d\d? +)?([^\W\d][\w∘•]*)["',\s]*""", re.IGNORECASE)
# As in "t = 0.1", "Time: 1.0D-01", "time (s) 0.1" and Tecplot's "SOLUTIONTIME=0.1".
_TIME = re.compile(
    r"""(?<![\w/∆.-])
    (?: (?:t|time)_?(?:end|final|max|out) | (?:solution|final|end|sim|current)_?time | time | t )
    (?:[ ]?[(\[](?:s|sec|-)[)\]])?  ["']?
    (?: [ \t]*[=:≈] | (?<!t)[ \t] ) [ \t]*  # a bare t needs its sign
    ([+-]? (?:\d+(?:\.\d*|,\d+)?|\.\d+) (?:[ed][+-]?\d+)?)
    (?![\d:/]|[.-]\d)  # no time of day, date or fraction
    """,
    re.IGNORECASE | re.VERBOSE,
)
_ANOTHER_CLOCK = re.compile(
    r"\b(cpu|wall|clock|run|running|elapsed|real|user|system|total|comput\w+|execution|delta"
    r"|start|initial)\W{1,2}$",
    re.IGNORECASE,
)


def stated_times(text: str) -> list[tuple[float, int]]:
    """The times that a table's text states, each with the significant digits that it shows."""
    return [
        (time, count_digits(match[1]))
        for match in _TIME.finditer(text)
        if not _ANOTHER_CLOCK.search(
            text[max(match.start() - 20, 0) : match.start()].split("\n")[-1]
        )
        and (time := number(match[1])) is not None
    ]


def listed_names(above: Sequence[Line]) -> list[str] | None:
    """The columns' names, if these lines number them, or give one each."""
    lines = [text for _, text in above]
    given = {int(m[1] or m[2]) + 1: _species_in(m[3]) for m in map(_LEGEND.match, lines) if m}
    if any(map(role, given.values())):
        given[0] = "x"
    else:
        found = [
            m for text in lines if COMMENT.match(text) for m in _NUMBERED.finditer(text[:1000])
        ]
        given = {int(m[1] or m[2] or m[3]): m[4] for m in found}
        given = given if 0 in given else {column - 1: name for column, name in given.items()}
    names = [given.get(column, "") for column in range(max(given, default=0) + 1)]
    if len(given) > 1 and any(map(role, names)):
        return names
    for are_alone, group in groupby((_ALONE.fullmatch(text[:100]) for text in lines), bool):
        names = [match[1] for match in group if match]
        roles = list(map(role, names))
        if are_alone and "x" in roles and len(names) >= len(ROLES):
            return names[next(k for k, found in enumerate(roles) if found) :]
    return None


def _species_in(legend: str) -> str:
    named = _kinds_named(legend)
    return named[0] if len(named) == 1 else legend


def _kinds_named(text: str) -> list[str]:
    words = re.findall(r"[^\W\d][\w∘•◦-]*", without_settings(text[:1000]).replace("\\", ""))
    # Alone, a letter is as likely someone's initial.
    found = (role(word) for word in words if len(word) > 1 or "x" in words)
    return [name for name in found if name in ("white", "black", "holes")]


def doubts_usual_order(text: str) -> bool:
    """Whether a title or a comment suggests that the columns are not x, white, black."""
    if text.lstrip().startswith("@"):  # these lines of Grace name its colours
        return False
    named = _kinds_named(text)
    return len(set(named)) > 1 and named[:2] != ["white", "black"]


def names_in(text: str, delimiter: str | None, width: int) -> list[str] | None:
    """The names on a line that looks like a header of `width` columns, but not the usual one."""
    for used, names in readings(text):
        roles = list(map(role, names))
        if len(names) != width or text.lstrip().startswith("@"):
            continue
        is_header = roles[0] == "x" if COMMENT.match(text) else used == delimiter
        if is_header or any(r not in (None, u) for r, u in zip(roles, ROLES, strict=False)):
            return names
    return None
