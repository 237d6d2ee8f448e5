"""The command that shows the built-in problems."""

import click

from ..reading import problem_names


@click.command()
def problem() -> None:
    """List the built-in problems."""
    click.echo("\n".join(problem_names()))
