"""The options of commands whose work can be spread out, and taken up again."""

import functools
import logging
from pathlib import Path
from typing import Any

import click

from .flags import Command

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
        # Dask logs pages of tracebacks when it loses its scheduler, of which our error says enough.
        before = logging.root.manager.disable
        if "debug" not in click.get_current_context().ensure_object(set):
            logging.disable(logging.ERROR)
        try:
            with Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
                return function(*arguments, executor=client, **options)
        finally:
            logging.disable(before)

    return with_executor
