"""The keys of a problem file, and the problem that they describe."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from _fvsupport.arrays import SPECIES
from _fvsupport.checks import brief, check_finite
from _fvsupport.common.boundaries import NAMED_ENDS, ONE_SIDED_NAMES, SIDE_NAMES, Rates, Reservoir
from _fvsupport.rates import RATE_NAMES
from riemann_exact import Model

from ..io.storage import is_saved_result, load
from ..problems.formulas import Formula
from ..problems.formulas.expressions import parse_expression
from ..problems.medium import Medium
from ..problems.problem import Problem
from ..problems.profiles import Steps
from ..problems.suggestions import suggestion
from ..results.runs import read_run
from .tables import read_profile

Settings = dict[str, Any]

KEYS = ("alpha", "beta", "swap", "absent", "domain", "boundary", "start", "times", "initial")

_STEPS = ("positions", "states")
_TABLE_OPTIONS = ("columns", "time", "encoding", "skip")
_INITIAL_KEYS = (*SPECIES, *_STEPS, "file", *_TABLE_OPTIONS)
_INITIAL_FORMS = "white and black, or positions and states, or file"
_RESERVOIR = ("reservoir", "deep")
_RATES = ("swap", "enter", "leave")


def check_keys(table: Settings, known: Sequence[str], place: str = "") -> None:
    """Refuse a key that is not `known`, and say what may have been meant."""
    for key in table:
        if key in known:
            continue
        if place and key in KEYS:
            remedy = "move it above the first [section]"
        elif known == KEYS and key in (*SPECIES, *_STEPS, "file"):
            remedy = "move it below [initial]"
        else:
            remedy = suggestion(key, known)
        raise ValueError(f"unknown key {brief(key)}{place and f' in {place}'}; {remedy}")


def build_problem(
    settings: Settings, overrides: Settings, folder: Path, data: Any = None
) -> Problem:
    """The problem with these `settings`, except where `overrides` gives others.

    `data` are the initial data, if neither says what they are.
    """
    check_keys(settings, KEYS)
    initial = settings.get("initial", {})
    if not isinstance(initial, dict):
        raise TypeError(f"initial must be a section with {_INITIAL_FORMS}, got {brief(initial)}")
    check_keys(initial, _INITIAL_KEYS, "[initial]")
    if formulas := {name: overrides[name] for name in SPECIES if name in overrides}:
        if len(formulas) == 1 and initial.keys() - set(SPECIES):
            raise ValueError(
                "[initial] has no formulas, so give both white and black to replace it"
            )
        initial = {name: initial[name] for name in SPECIES if name in initial} | formulas
    settings = settings | overrides
    _require(settings, ("alpha", "beta"), "; add a line such as {} = 0.7 at the top")
    model = _model(settings)
    options: Settings = {
        key: as_numbers(key, settings[key])
        for key in ("domain", "start", "times")
        if key in settings
    }
    if "boundary" in settings:
        start = check_finite("start", options.get("start", 0.0))
        options["boundary"] = _boundary(settings["boundary"], start)
    return Problem(model, _initial(initial, folder) if initial or data is None else data, **options)


def _model(settings: Settings) -> Model | Medium:
    """A `Medium` if a rate is a formula in x or a list, or if that of swaps is not 1."""
    rates = {name: settings[name] for name in RATE_NAMES if name in settings}
    for name, rate in rates.items():
        with suppress(ValueError):  # a formula in x; `Medium` refuses any other fault in it
            rates[name] = as_numbers(name, rate)
    medium = Medium(**rates, absent=settings.get("absent"))
    if isinstance(medium.alpha, float) and isinstance(medium.beta, float) and medium.swap == 1:
        return Model(medium.alpha, medium.beta, medium.absent)
    return medium


def _require(table: Settings, keys: Sequence[str], remedy: str) -> None:
    for key in keys:
        if key not in table:
            raise ValueError(f"{key} is missing{remedy.format(key)}")


def as_numbers(key: str, value: Any) -> Any:
    """`value`, with the text in it, such as "2*pi", worked out."""
    if isinstance(value, list):
        return [as_numbers(key, item) for item in value]
    if isinstance(value, bool):
        raise TypeError(f"{key} takes numbers, got {str(value).lower()}")
    return float(parse_expression(key, value, None)(None)) if isinstance(value, str) else value


def _initial(table: Settings, folder: Path) -> Any:
    forms = [keys for keys in (SPECIES, _STEPS, ("file", *_TABLE_OPTIONS)) if table.keys() & keys]
    if len(forms) != 1:
        found = f"mixes {', '.join(table)}" if table else "is missing or empty"
        raise ValueError(f"[initial] {found}; give {_INITIAL_FORMS}")
    if forms == [SPECIES]:
        _require(table, SPECIES, " from [initial]; write {} = 0 if there is none")
        return Formula(table["white"], table["black"])
    if forms == [_STEPS]:
        _require(table, _STEPS, " from [initial]; positions and states go together")
        return Steps(*(as_numbers(key, table[key]) for key in _STEPS))
    _require(table, ["file"], f" from [initial], which has {', '.join(table)} for reading one")
    return _from_file(folder=folder, **table)


def _from_file(file: Any, folder: Path, **options: Any) -> Any:
    if not isinstance(file, str) or not file:
        raise TypeError(f"file must be the name of a file, in quotes, got {brief(file)}")
    if any(character < " " for character in file):
        raise ValueError(f"file = {file!r} has a backslash escape in it; write / between folders")
    path = folder / Path(file.replace("\\", "/")).expanduser()
    if not is_saved_result(path):
        return read_profile(path, **options)
    if extra := options.keys() - {"time"}:
        raise ValueError(f"{min(extra)} is for tables, and {path} is a saved result; remove it")
    return read_run(load(path), str(path)).only_at(options.get("time"))


def _boundary(value: Any, start: float) -> Any:
    if isinstance(value, dict):
        check_keys(value, SIDE_NAMES, "[boundary]")
        _require(value, SIDE_NAMES, ' from [boundary]; add a line such as {} = "wall"')
        value = [value[side] for side in SIDE_NAMES]
    if isinstance(value, str):
        return _name(value, "boundary", tuple(NAMED_ENDS))
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise TypeError(f"boundary must be a name or a pair [left, right], got {brief(value)}")
    if list(value) == ["periodic"] * 2:
        return "periodic"
    return tuple(
        _end(end, f"the {side} end", start) for side, end in zip(SIDE_NAMES, value, strict=True)
    )


def _name(name: str, place: str, known: Sequence[str]) -> str:
    if name not in known:
        raise ValueError(f"{place} cannot be {brief(name)}; {suggestion(name, known)}")
    return name


def _end(end: Any, place: str, start: float) -> Any:
    if isinstance(end, Reservoir | Rates):
        return end
    if isinstance(end, str):
        return _name(end, f"{place} of boundary", ONE_SIDED_NAMES)
    if isinstance(end, dict):
        check_keys(end, (*_RESERVOIR, *_RATES), place)
        try:
            if "reservoir" in end and end.keys().isdisjoint(_RATES):
                return _reservoir(end["reservoir"], end.get("deep"), start)
            if end and end.keys().isdisjoint(_RESERVOIR):
                _require(end, _RATES, "; give swap, enter and leave")
                return Rates(*(as_numbers(key, end[key]) for key in _RATES))
        except (ValueError, TypeError) as error:
            raise type(error)(f"{place}: {error}") from None
    raise TypeError(
        f'{place} of boundary must be "outflow", "wall", {{ reservoir = [white, black] }} or '
        f"{{ swap = ..., enter = ..., leave = ... }}, got {brief(end)}"
    )


def _reservoir(state: Any, deep: Any, start: float) -> Reservoir:
    if not isinstance(state, list) or len(state) != 2:
        raise TypeError(f"reservoir must be a pair [white, black], got {brief(state)}")
    if not any(isinstance(density, str) for density in state):
        return Reservoir(as_numbers("reservoir", state), deep)
    reservoir = Reservoir(Formula(state[0], state[1], variable="t"), deep)
    reservoir.at(start)
    return reservoir
