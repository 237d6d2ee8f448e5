"""The names of a table's columns."""

import re
from collections.abc import Sequence

from _fvsupport.checks import brief

from .cells import COMMENT, DELIMITERS, split

ROLES = ("x", "white", "black")

_SPELLINGS = {
    "white": ("white", "w", "∘", "◦", "circ"),
    "black": ("black", "b", "•", "bullet"),
    "holes": ("holes", "hole"),
}
_NAMES = {"x": "x", "position": "x", "pos": "x", "time": "time", "t": "time"} | {
    form.format(name): meaning
    for meaning, names in _SPELLINGS.items()
    for name in names
    for form in ("{}", "rho{}", "ρ{}", "density{}", "{}density")
}
_UNIT = re.compile(r"\s*[(\[][^()\[\]]{0,20}[)\]]")
_LABEL = re.compile(r"^\s*(columns?|fields?|variables?)\s*[:=]", re.IGNORECASE)
_REMARK = re.compile(r"[,;]? +(at|after)\b.*")
_SETTING = re.compile(r"[(\[]?\b\w+ ?= ?[-+]?\.?\d[\w.+-]*[)\]]?[,;:]?")


def role(name: str) -> str | None:
    """Which of x, white, black, holes and time a column holds, whatever its case and unit."""
    return _NAMES.get(re.sub(r"[\s_.'\"$\\{}-]", "", _UNIT.sub("", name[:100].casefold())))


def without_settings(text: str) -> str:
    """The text without remarks such as "t=0.5", which name no column."""
    return _SETTING.sub("", text[:10_000]) + text[10_000:]


def own_positions(names: list[str], places: list[int]) -> list[int]:
    """The other columns of x, if white and black each have their own on their left."""
    bare = [re.sub(r"white|black|\d|_?[wb]$", "", name.casefold()) for name in names]
    columns = [column for column, name in enumerate(bare) if role(name) == "x"]
    owners = {max((c for c in columns if c < place), default=places[0]) for place in places[1:]}
    return sorted(owners - {places[0]}) if len(owners) > 1 else []


def readings(line: str) -> list[tuple[str | None, list[str]]]:
    """The column names that the line would give with each delimiter, also from a comment."""
    if comment := COMMENT.match(line):
        line = _REMARK.sub("", without_settings(line[comment.end() :])).strip(" ")
    line = _LABEL.sub("", line).lstrip(" ") if comment or _LABEL.match(line) else line
    line = line.partition(" #")[0] if line.count(" # ") == 1 else line
    found = []
    for delimiter in DELIMITERS:
        names: list[str] = []
        for name in split(line, delimiter):
            if delimiter is None and names and _UNIT.fullmatch(name):
                names[-1] += name
            else:
                names.append(name)
        found.append((delimiter, names))
    return found


def matches(names: list[str], wanted: str) -> list[int]:
    """The columns that go by the name `wanted`."""
    if wanted in (*ROLES, "time"):
        return [index for index, name in enumerate(names) if role(name) == wanted]
    return [index for index, name in enumerate(names) if name.casefold() == wanted.casefold()]


def locate(names: list[str], columns: Sequence[str | int]) -> list[int]:
    """Where x, white and black are, given their names or numbers."""
    places = []
    for column in columns:
        found = matches(names, column) if isinstance(column, str) else [column]
        if len(found) > 1:
            twins = " and ".join(brief(names[index]) for index in found[:2])
            raise ValueError(
                f"the columns {twins} could both be {column}; rename one, or choose by number, "
                "as in columns=[0, 1, 2]"
            )
        if not found or found[0] >= len(names):
            listed = f"in {brief(names)}" if any(names) else f"among these {len(names)}"
            raise ValueError(
                f"no column {column!r} {listed}; put a header with x, white and black above the "
                "numbers, or say which they are, as in columns=[0, 1, 2]"
            )
        places.append(found[0])
    if len(set(places)) < len(places):
        raise ValueError(f"columns must be three different ones, got {brief(columns)}")
    return places
