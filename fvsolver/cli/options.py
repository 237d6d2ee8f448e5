"""The options that several commands share."""

import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ..io.storage import is_saved_result
from ..methods.finite_volumes import solve
from ..methods.particles import simulate
from ..reading import load_problem, problem_names
from ..results.norms import NORMS
from ..schemes import SCHEMES
from .flags import Command, count, flags_of, together
from .saved import saved_options

_PROBLEM_FLAGS = (
    "alpha",
    "beta",
    "swap",
    "absent",
    "start",
    "times",
    "domain",
    "boundary",
    "white",
    "black",
)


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


def count_option(name: str, default: int | None, help: str) -> Any:
    """An option that gives a `count`."""
    return click.option(name, type=count, metavar="N", default=default, help=help)


def _boundary_names(text: str) -> str | list[str]:
    names = re.split(r"[,\s]+", text.strip("()[] "))
    return names[0] if len(names) == 1 else names


absent_option = click.option(
    "--absent/--no-absent",
    default=None,
    help="A zero density means none at all, as on the lattice; or a trace, as in the paper.",
)


def problem_command(function: Command) -> click.Command:
    """A command whose first argument is PROBLEM, with the flags that override its parts."""

    @functools.wraps(function)
    def with_problem(problem: str, time: float | None, **options: Any) -> Any:
        overrides = {name: options.pop(name) for name in _PROBLEM_FLAGS}
        if time is not None and overrides["times"] is not None:
            raise click.UsageError("give --time or --times, not both")
        if time is not None:
            overrides["times"] = time
        loaded = load_problem(problem, **overrides)
        if is_saved_result(problem):
            options |= saved_options(problem, loaded.start, function.__name__, options)
        return function(loaded, Path(problem).stem, **options)

    epilog = f"PROBLEM is a TOML file, a saved run, or one of: {', '.join(problem_names())}."
    return together(
        click.command(cls=ListCommand, epilog=epilog),
        click.argument("problem"),
        click.option(
            "--alpha", metavar="RATE", help="Of white's hops; a number, or a formula in x."
        ),
        click.option("--beta", metavar="RATE", help="Of black's hops; a number or a formula."),
        click.option("--swap", metavar="RATE", help="Of swaps; by default 1."),
        absent_option,
        click.option("--time", type=float, metavar="T", help="Report at the start and at T."),
        click.option("--start", type=float, metavar="T", help="The time of the initial data."),
        list_option("--times", metavar="T,...", help="Report at these times."),
        list_option("--domain", metavar="LEFT,RIGHT", help="The interval of x."),
        click.option(
            "--boundary",
            type=_boundary_names,
            metavar="NAME",
            help="periodic, outflow, wall, or two ends such as wall,outflow.",
        ),
        click.option("--white", metavar="FORMULA", help="Initial density of white, in x."),
        click.option("--black", metavar="FORMULA", help="Initial density of black, in x."),
    )(with_problem)  # type: ignore[return-value]


pad_option = flags_of(solve, "pad")
seed_options = flags_of(simulate, "seed", "placement", "trace")
lattice_options = together(flags_of(simulate, "sites", "replicas"), seed_options)
