"""A problem as the text of its file."""

import dataclasses
from typing import Any, assert_never

import numpy as np

from _fvsupport.common.boundaries import End, Outflow, Periodic, Rates, Reservoir, Wall, ends

from .formulas import Formula
from .medium import given_rates
from .problem import Problem, check_problem
from .profiles import Steps

MOST_POSITIONS = 1000


def problem_text(problem: Problem) -> str | None:
    """TOML that `parse_problem` turns back into this problem, with every number exact.

    None if that would take a Python function, an array, a table or more than 1000 steps.
    One constant state comes back as `Steps` with no positions, which has the same profile.
    """
    check_problem(problem)
    settings, initial = settings_text(problem), initial_text(problem)
    return settings and initial and settings + initial


def settings_text(problem: Problem) -> str | None:
    """The part above [initial], unless a rate or a reservoir is a Python function."""
    boundary = problem.boundary
    pair = [_end(end) for end in ends(boundary)]
    rates = given_rates(problem.model)
    if None in pair or any(map(callable, rates.values())):
        return None
    settings = {
        **rates,
        **({} if problem.model.absent is None else {"absent": problem.model.absent}),
        "domain": problem.domain,
        "boundary": boundary if isinstance(boundary, str) else pair,
        **({"start": problem.start} if problem.start else {}),
        "times": problem.times,
    }
    return "\n".join([*_assignments(settings), ""])


def initial_text(problem: Problem) -> str | None:
    """The section [initial], if it can be written down."""
    initial = problem.initial
    if type(initial) is Formula and initial.variable == "x":
        table: dict[str, Any] = {"white": initial.white, "black": initial.black}
    elif type(initial) is Steps and len(initial.positions) <= MOST_POSITIONS:
        table = {"positions": initial.positions, "states": initial.states}
    elif isinstance(initial, np.ndarray) and initial.shape == (2, 1):
        table = {"positions": [], "states": initial.T.tolist()}
    else:
        return None
    return "\n".join(["", "[initial]", *_assignments(table), ""])


def _end(end: End) -> Any:
    match end:
        case Periodic() | Outflow() | Wall():
            return end.name
        case Rates():
            return dataclasses.asdict(end)
        case Reservoir(state=state, deep=deep):
            depth = {} if deep is None else {"deep": deep}
            if type(state) is Formula and state.variable == "t":
                return {"reservoir": [state.white, state.black], **depth}
            return None if callable(state) else {"reservoir": state, **depth}
        case _:
            assert_never(end)


def _assignments(table: dict[str, Any]) -> list[str]:
    return [f"{key} = {_value(value)}" for key, value in table.items()]


def _value(value: Any) -> str:
    if isinstance(value, str):
        # A formula has no quotes or backslashes, but may have line breaks.
        return '"' + "".join(c if c.isprintable() else f"\\u{ord(c):04x}" for c in value) + '"'
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return f"{{ {', '.join(_assignments(value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return repr(float(value))
