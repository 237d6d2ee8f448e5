"""The options that several commands share."""

import functools
import logging
import re
from typing import Any

import click

from ..io.storage import is_saved_result
from ..reading import load_problem, problem_names
from ..reading.problem_files import OVERRIDES
from .flags import Command, together
from .group import cli, list_option
from .saved import saved_options

_CONNECT_SECONDS = 10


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
        overrides = {name: options.pop(name) for name in OVERRIDES}
        if time is not None and overrides["times"] is not None:
            raise click.UsageError("give --time or --times, not both")
        if time is not None:
            overrides["times"] = time
        loaded = load_problem(problem, **overrides)
        if is_saved_result(problem):
            options |= saved_options(problem, loaded.start, function.__name__, options)
        return function(loaded, **options)

    epilog = f"PROBLEM is a TOML file, a saved run, or one of: {', '.join(problem_names())}."
    return together(
        cli.command(epilog=epilog),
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


def scheduler_option(function: Command) -> Command:
    """Add --scheduler, and pass it on as `executor`."""

    @click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    @functools.wraps(function)
    def with_executor(*arguments: Any, scheduler: str | None, **options: Any) -> Any:
        if scheduler is None:
            return function(*arguments, executor=None, **options)
        try:
            from distributed import Client
        except ImportError:
            raise click.ClickException(
                '--scheduler needs Dask: in the fvsolver folder, run pip install ".[cluster]"'
            ) from None
        # Dask logs pages of tracebacks when it loses its scheduler, of which our error says enough.
        context = click.get_current_context()
        if not context.obj:  # which `main` sets for --debug
            context.call_on_close(functools.partial(logging.disable, logging.root.manager.disable))
            logging.disable(logging.ERROR)
        with Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
            return function(*arguments, executor=client, **options)

    return with_executor
