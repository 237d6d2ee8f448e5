"""The `fvsolver` command."""

import atexit
import gc
import sys
import traceback
import warnings
from collections.abc import Sequence

import click

from . import compiling, problems, runs, saved, studies, theory  # noqa: F401 (they join the group)
from .group import cli
from .terminal import any_encoding

_EXPECTED = ValueError | TypeError | OSError | ArithmeticError | RuntimeError | MemoryError

# `main` looks for this flag itself, so that it also serves a line that cannot be read.
_debug_option = click.option(
    "--debug", is_flag=True, expose_value=False, help="Show the traceback of an error."
)
for _command in (cli, *cli.commands.values()):
    _debug_option(_command)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status. An error or a warning takes one line."""
    if arguments is None:  # a program of its own, which saves a second by collecting less garbage
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    debug = "--debug" in (sys.argv[1:] if arguments is None else arguments)
    with any_encoding():
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: _say("warning", str(message))
                return int(cli.main(arguments, "fvsolver", standalone_mode=False, obj=debug) or 0)
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
            return error.exit_code
        except (Exception, KeyboardInterrupt) as error:
            if debug:
                _show_traceback(error)
            message, status = _message_and_status(error)
            _say("error", message)
            return status


def _message_and_status(error: BaseException) -> tuple[str, int]:
    if isinstance(error, click.ClickException):
        return error.format_message(), error.exit_code
    if isinstance(error, click.Abort | KeyboardInterrupt):
        return "interrupted", 130
    if isinstance(error, _EXPECTED) and str(error):
        return str(error), 1
    return f"{error!r}; --debug shows where", 1


def _show_traceback(error: BaseException) -> None:
    """Also with the errors that were reworded on the way."""
    link: BaseException | None = error
    while link is not None:
        link.__suppress_context__, link = link.__cause__ is not None, link.__context__
    traceback.print_exception(error)


def _say(kind: str, message: str) -> None:
    message = message.replace("trust_checkpoint=True", "--trust-checkpoint")
    click.echo(f"{kind}: {' '.join(message.split())}", err=True)
