"""The command that shows the built-in problems."""

import click

from ..reading import built_in_text, problem_names
from .group import cli


@cli.command()
@click.argument("name", required=False)
def problem(name: str | None) -> None:
    """Print the file of a built-in problem, or list them all.

    To start a problem of your own: fvsolver problem waves > mine.toml
    """
    if name is not None:
        click.echo(built_in_text(name), nl=False)
        return
    width = max(map(len, problem_names()))
    for known in problem_names():
        description = built_in_text(known).splitlines()[0].removeprefix("# ")
        click.echo(f"{known:{width}}  {description}")
