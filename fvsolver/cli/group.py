"""The group that every command joins, and how a command reads its line."""

import re
from collections.abc import Callable
from typing import Any

import click
from click.core import ParameterSource

from _fvsupport import VERSION

from ..results.norms import NORMS
from ..schemes import SCHEMES


class ListOption(click.Option):
    """An option whose values follow it, with commas or spaces between them."""


class ListCommand(click.Command):
    """A command that reads `--left 0.2 0.1` as `--left 0.2,0.1`, and other lists alike."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        names = {name for p in self.params if isinstance(p, ListOption) for name in p.opts}
        repeated = {name for p in self.params if p.multiple for name in p.opts}
        joined: list[str] = []
        for word in args:
            if len(joined) > 1 and joined[-2] in repeated and not word.startswith("-"):
                joined += [joined[-2], word]
            elif len(joined) > 1 and joined[-2] in names and _is_item(word):
                joined[-1] += f",{word}"
            else:
                joined.append(word)
        return super().parse_args(ctx, joined)


def _is_item(word: str) -> bool:
    return word.partition(":")[0] in (*SCHEMES, *NORMS) or bool(
        re.fullmatch(r"-?\.?\d[\d.,eE+-]*", word)
    )


def list_option(name: str, item: Callable[[str], Any] = float, **settings: Any) -> Any:
    """An option that gives a list of `item`s."""

    def convert(text: str) -> list[Any]:
        return [item(word) for word in re.split(r"[,\s]+", text.strip("()[], "))]

    return click.option(name, cls=ListOption, type=convert, **settings)


def is_given(name: str) -> bool:
    """Whether the line has this option of the running command, even with its default value."""
    return click.get_current_context().get_parameter_source(name) is ParameterSource.COMMANDLINE


@click.group(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(VERSION)
def cli() -> None:
    """Hydrodynamics of the two-species TASEP. Start with: fvsolver compare waves"""


cli.command_class = ListCommand
