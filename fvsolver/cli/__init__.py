"""The `fvsolver` command."""

import traceback
import warnings
from collections.abc import Sequence
from typing import Any

import click

from _fvsupport import VERSION

from .compiling import compile_kernels
from .fluctuations import fluctuations
from .problems import problem
from .runs import compare, exact, simulate, solve, track
from .saved import plot
from .studies import converge, limit, sweep
from .terminal import any_encoding
from .theory import riemann, steady

_EXPECTED = ValueError | TypeError | OSError | ArithmeticError | RuntimeError | MemoryError


@click.group(
    commands=[
        compare,
        solve,
        simulate,
        exact,
        track,
        riemann,
        steady,
        converge,
        limit,
        fluctuations,
        sweep,
        plot,
        problem,
        compile_kernels,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(VERSION)
def cli() -> None:
    """Hydrodynamics of the two-species TASEP. Start with: fvsolver compare waves"""


def _note_debug(context: click.Context, option: click.Parameter, is_given: bool) -> None:
    if is_given:
        context.ensure_object(set).add("debug")


for _command in (cli, *cli.commands.values()):
    click.option(
        "--debug",
        is_flag=True,
        is_eager=True,
        expose_value=False,
        callback=_note_debug,
        help="Show the traceback of an error.",
    )(_command)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status. An error or a warning takes one line."""
    flags: set[str] = set()
    with any_encoding():
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                return int(cli.main(arguments, "fvsolver", standalone_mode=False, obj=flags) or 0)
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
            return error.exit_code
        except (Exception, KeyboardInterrupt) as error:
            if "debug" in flags:
                _show_traceback(error)
            return _report(error)


def _report(error: BaseException) -> int:
    if isinstance(error, click.ClickException):
        _say("error", error.format_message())
        return error.exit_code
    if isinstance(error, click.Abort | KeyboardInterrupt):
        _say("error", "interrupted")
        return 130
    if isinstance(error, _EXPECTED) and str(error):
        _say("error", str(error))
    else:
        _say("error", f"{error!r}; --debug shows where")
    return 1


def _show_traceback(error: BaseException) -> None:
    """Also with the errors that were reworded on the way."""
    link: BaseException | None = error
    while link is not None:
        link.__suppress_context__, link = link.__cause__ is not None, link.__context__
    traceback.print_exception(error)


def _show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
    _say("warning", str(message))


def _say(kind: str, message: str) -> None:
    message = message.replace("trust_checkpoint=True", "--trust-checkpoint")
    click.echo(f"{kind}: {' '.join(message.split())}", err=True)
