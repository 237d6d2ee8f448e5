"""What a function's code names and encloses, for the digests of kernels and of sweeps."""

import dis
import itertools
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType
from typing import Any


def all_code_in(code: CodeType) -> Iterator[CodeType]:
    """The code itself, then that of the functions, classes and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from all_code_in(constant)


def names_in(code: CodeType) -> list[str]:
    """The globals and the attributes that any of it names."""
    return [name for part in all_code_in(code) for name in part.co_names]


def steps_of(code: CodeType) -> Iterator[dis.Instruction]:
    """The instructions of the code, and of all code inside it."""
    for part in all_code_in(code):
        yield from (step for step in dis.get_instructions(part) if step.opname != "EXTENDED_ARG")


def imports_in(code: CodeType) -> Iterator[tuple[str, Any, int]]:
    """The name, the list after `import` and the number of dots of each import statement."""
    steps = list(steps_of(code))
    for level, fromlist, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            yield step.argval, fromlist.argval, level.argval


def handed_on_by(code: CodeType) -> Iterator[str]:
    """The names of what the code uses otherwise than as in `name.attribute`, or renames."""
    for step, after in itertools.pairwise(steps_of(code)):
        if step.opname.startswith("IMPORT") and after.opname.startswith("STORE"):
            if (after.opname, after.argval) != ("STORE_FAST", name := step.argval.split(".")[0]):
                yield name
        elif "LOAD" in step.opname and isinstance(step.argval, tuple):  # two variables in one step
            yield from step.argval
        elif "LOAD" in step.opname and after.opname not in ("LOAD_ATTR", "LOAD_METHOD"):
            yield step.argval


def enclosed_by(function: FunctionType) -> dict[str, Any]:
    """The variables that a function takes from the functions around it, and that have a value."""
    enclosed = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            enclosed[name] = cell.cell_contents
    return enclosed
