"""The `fvsolver` command."""

import warnings
from collections.abc import Sequence
from typing import Any

import click

from .compiling import on_first_compilation
from .problems import problem
from .runs import compare, simulate, solve
from .saved import plot
from .studies import converge, limit, sweep
from .theory import riemann, steady


@click.group(
    commands=[compare, solve, simulate, riemann, steady, converge, limit, sweep, plot, problem],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(package_name="fvsolver")
def cli() -> None:
    """Hydrodynamics of the two-species TASEP. Start with: fvsolver compare waves"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status. An error or a warning takes one line."""
    try:
        with warnings.catch_warnings(), on_first_compilation(_say_compiling):
            warnings.showwarning = _show_warning
            return int(cli.main(arguments, "fvsolver", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return error.exit_code
    except click.ClickException as error:
        _say("error", error.format_message())
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        _say("error", "interrupted")
        return 130
    except (ValueError, TypeError, OSError, ArithmeticError, RuntimeError, MemoryError) as error:
        _say("error", str(error) or type(error).__name__)
        return 1


def _say_compiling() -> None:
    _say("note", "compiling kernels, which takes up to a minute and happens only once")


def _show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
    _say("warning", str(message))


def _say(kind: str, message: str) -> None:
    click.echo(f"{kind}: {' '.join(message.split())}", err=True)
