"""What a function's code names and encloses, for the digests of kernels and of sweeps."""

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


def enclosed_by(function: FunctionType) -> dict[str, Any]:
    """The variables that a function takes from the functions around it, and that have a value."""
    enclosed = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            enclosed[name] = cell.cell_contents
    return enclosed
