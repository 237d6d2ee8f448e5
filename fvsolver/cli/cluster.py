"""The options of commands whose work can be spread out, and taken up again."""

import functools
from pathlib import Path
from typing import Any

import click

from .options import Command

_CONNECT_SECONDS = 10

checkpoint_option = click.option(
    "--checkpoint",
    type=click.Path(path_type=Path),
    help="Keep the work done here, and go on from it if it exists.",
)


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
        with Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
            return function(*arguments, executor=client, **options)

    return with_executor
