"""A function's options as flags. Its signature and its docstring are their one declaration."""

import functools
import inspect
import re
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from _fvsupport.checks import check_count
from microscopic.ensemble import PLACEMENTS

from ..results.norms import NORMS
from ..schemes import LIMITERS, scheme_names

Command = Callable[..., Any]

#: The options that only Python can give.
_OBJECTS = ("flux", "executor", "lattice_model")
#: What an annotation such as `str` does not say.
_TYPES: dict[str, Any] = {
    "scheme": click.Choice(scheme_names()),
    "limiter": click.Choice(list(LIMITERS)),
    "placement": click.Choice(list(PLACEMENTS)),
    "norm": click.Choice(NORMS),
    "checkpoint": click.Path(path_type=Path),
    "seed": str,
    "configuration": str,
}


def together(*decorators: Any) -> Callable[[Command], Command]:
    """One decorator that applies several, so that their options are listed in this order."""
    return lambda command: functools.reduce(lambda f, wrap: wrap(f), decorators[::-1], command)


def count(text: str) -> int:
    """A positive whole number, which may be written as 1e4."""
    if isinstance(text, int):  # a default, which a function may know by its identity
        return text
    return check_count("it", int(text) if text.isdecimal() else float(text))


count_option = functools.partial(click.option, type=count, metavar="N")
file_option = functools.partial(click.option, type=click.Path(path_type=Path), metavar="FILE")


def flags_of(function: Command, *names: str) -> Callable[[Command], Command]:
    """A flag for each of these options; by default for all that can have one."""
    parameters = inspect.signature(function).parameters
    options = (name for name, one in parameters.items() if one.kind == one.KEYWORD_ONLY)
    chosen = names or [name for name in options if name not in _OBJECTS]
    return together(*(_flag(parameters[name], _help(function, name)) for name in chosen))


def _flag(parameter: inspect.Parameter, help: str) -> Any:
    word, default = parameter.name.replace("_", "-"), parameter.default
    first_of_union, *_ = typing.get_args(parameter.annotation) or [parameter.annotation]
    kind = _TYPES.get(parameter.name, first_of_union)
    if kind is bool:
        return click.option(f"--{word}/--no-{word}", is_flag=True, default=default, help=help)
    form = {"type": count, "metavar": "N"} if kind is int else {"type": kind}
    form |= {"metavar": "NAME"} if parameter.name in ("scheme", "limiter") else {}
    return click.option(f"--{word}", default=default, help=help, **form)


def _help(function: Command, name: str) -> str:
    """The option's entry under "Args:", without the sentences that only Python can use."""
    entry = re.search(rf"^ {{4}}{name}: (.*(?:\n {{8}}.*)*)", inspect.getdoc(function) or "", re.M)
    sentences = re.split(r"(?<=\.) ", " ".join(entry[1].split()) if entry else "")
    return " ".join(text for text in sentences if "Python" not in text).replace("`", "")
