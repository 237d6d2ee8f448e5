"""Problems from TOML files, of which the built-in problems are some."""

import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from _fvsupport.atomic import PathLike
from _fvsupport.checks import brief

from ..io.storage import is_saved_result, load
from ..problems.problem import Problem
from ..problems.suggestions import MINUS_SIGNS, suggestion
from .saved import recorded_problem
from .settings import KEYS, SPECIES, Settings, as_numbers, build_problem
from .text import fault, read_text

LARGEST_PROBLEM_FILE = 10**7

_FOLDER = Path(__file__).parents[1] / "problems" / "built_in"
_NAMES = (
    "waves",
    "single-shock",
    "two-shocks",
    "fan-shock",
    "depletion",
    "jam",
    "collision",
    "bottleneck",
)
OVERRIDES = (*(key for key in KEYS if key != "initial"), *SPECIES)
_REMEDIES = {
    "[“”„‘’]": 'use straight quotation marks, "',
    f"[{MINUS_SIGNS}]": "use a plain minus sign, -",
    r"[^\x00-\x7f]": "retype the characters that are not ASCII, such as a non-breaking space",
    r"\\": "write / between folders",
    r"^[^=]*$|^\s*[;/%]": "a line is key = value, a [section] or a # comment",
    r"=\s*-?\d+,\d+\s*$": "the decimal mark is a point, and a list goes in [ ]",
    r"[=\[,\s-]\.\d|\d\.(?!\d)": "write a digit on both sides of a decimal point",
    r"=\s*\([^()]*,": "a list goes in [ ]",
    r"""=[^"'{]*[a-zA-Z*/][^"']*$""": "put names and formulas in quotes",
}


def problem_names() -> list[str]:
    """The names of the built-in problems, which `load_problem` knows."""
    return list(_NAMES)


def built_in_text(name: str) -> str:
    """The file of a built-in problem. Its first line is a comment that describes it."""
    if name not in _NAMES:
        raise ValueError(f"unknown problem {name!r}; {suggestion(name, _NAMES)}")
    return (_FOLDER / f"{name}.toml").read_text(encoding="utf-8")


def load_problem(path_or_name: PathLike, **overrides: Any) -> Problem:
    """The problem in a TOML file, that of a saved result, or the built-in one of that name.

    The keywords `alpha`, `beta`, `swap`, `absent`, `domain`, `start`, `times`, `boundary`, `white`
    and `black` take the place of what the file says, before anything is checked.
    None leaves it as it is. A saved result is repeated; but given a `start` among its later times,
    it goes on from its densities at that time, with the rates and the ends that it had then.
    """
    if not isinstance(path_or_name, str | os.PathLike):
        raise TypeError(f"path_or_name must be a file or a name, got {brief(path_or_name)}")
    if isinstance(path_or_name, str) and path_or_name in _NAMES:
        return _parse(built_in_text(path_or_name), path_or_name, _FOLDER, overrides)
    path = Path(path_or_name).expanduser()
    if not path.suffix and len(path.parts) <= 1 and not path.is_file():
        nearby = f"{path}.toml" if Path(f"{path}.toml").is_file() else "a .toml file"
        raise ValueError(
            f"unknown problem {str(path_or_name)!r}; give {nearby} or one of {', '.join(_NAMES)}"
        )
    if is_saved_result(path):
        result = load(path)
        with _naming(str(path), overrides) as given:
            has_own_data = not given.keys().isdisjoint(SPECIES)
            start = None if has_own_data else as_numbers("start", given.get("start"))
            settings, data = recorded_problem(result, start)
            return build_problem(settings, given, path.parent, data)
    if path.suffix.lower() in (".csv", ".tsv", ".dat"):
        raise ValueError(
            f'{path} is not a problem file; write one with file = "{path.name}" under [initial]'
        )
    return _parse(read_text(path, LARGEST_PROBLEM_FILE), str(path), path.parent, overrides)


def parse_problem(text: str, **overrides: Any) -> Problem:
    """The problem that a file with this text, in the working directory, would describe."""
    return _parse(text, "problem text", Path(), overrides)


def _parse(text: str, source: str, folder: Path, overrides: Settings) -> Problem:
    settings = _parse_toml(text, source)
    with _naming(source, overrides) as given:
        return build_problem(settings, given, folder)


@contextmanager
def _naming(source: str, overrides: Settings) -> Iterator[Settings]:
    """Yield the overrides that are given, and name them and the `source` in any error."""
    for key in overrides:
        if key not in OVERRIDES:
            raise TypeError(f"unknown keyword {key!r}; {suggestion(key, OVERRIDES)}")
    overrides = {key: value for key, value in overrides.items() if value is not None}
    try:
        yield overrides
    except (ValueError, TypeError, OSError) as error:
        kind = next(
            k for k in (FileNotFoundError, OSError, TypeError, ValueError) if isinstance(error, k)
        )
        blamed = [key for key in overrides if key in str(error)]
        changed = f" (with {', '.join(blamed)} overridden)" if blamed else ""
        raise kind(f"{source}{changed}: {error}") from None


def _parse_toml(text: str, source: str) -> Settings:
    try:
        return tomllib.loads(text + "\n")
    except RecursionError:
        raise ValueError(f"{source}: its brackets are nested too deeply") from None
    except ValueError as error:
        place = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
        if place is None:
            raise ValueError(f"{source} is not valid TOML: {error}") from None
        cause, line = place[1], int(place[2])
    written = (text + "\n").split("\n")[line - 1][:200].partition(" #")[0].strip(" \t")
    if "overwrite" in cause or "twice" in cause:
        remedy = "it is given twice; remove one"
    else:
        fitting = (advice for sign, advice in _REMEDIES.items() if re.search(sign, written))
        remedy = next(fitting, "check its brackets, commas and quotes")
    raise fault(source, line, f"{written[:80]!r} is not valid TOML ({cause}); {remedy}")
