"""What the comments above a table say of its columns."""

import re
from collections.abc import Sequence

from .cells import COMMENT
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


def numbered_names(comments: Sequence[str]) -> list[str] | None:
    """The columns' names, if the comments number them and name both species."""
    given = {int(m[1] or m[2]) + 1: m[3] for m in map(_LEGEND.match, comments) if m}
    if given:
        given[0] = "x"
    else:
        found = [m for text in comments for m in _NUMBERED.finditer(text[:1000])]
        given = {int(m[1] or m[2] or m[3]): m[4] for m in found}
        given = given if 0 in given else {number - 1: name for number, name in given.items()}
    names = [given.get(column, "") for column in range(max(given, default=0) + 1)]
    return names if set(ROLES) <= set(map(role, names)) else None


def doubts_usual_order(text: str) -> bool:
    """Whether a title or a comment suggests that the columns are not x, white, black."""
    if legend := _LEGEND.match(text):
        return role(legend[3]) not in (None, ROLES[min(int(legend[1] or legend[2]) + 1, 2)])
    if text.lstrip().startswith("@"):  # the other lines of Grace name its colours
        return False
    for match in _NUMBERED.finditer(text[:1000]):
        number, meaning = int(match[1] or match[2] or match[3]), role(match[4])
        if (number, meaning) in {(1, "black"), (3, "white"), (2, "holes"), (3, "holes")}:
            return True
    words = re.findall(r"[^\W\d][\w∘•◦]*", without_settings(text[:1000]).replace("\\", ""))
    named = [found for found in map(role, words) if found in ("white", "black", "holes")]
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
