"""The files that a command is asked to write."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import xarray as xr

from microscopic.atomic import check_writable

from ..files import write_csv
from .options import Command, together

_FILE = {"type": click.Path(path_type=Path), "metavar": "FILE"}


@dataclass(frozen=True)
class Outputs:
    """Where results should go. A path that cannot be written is refused here, before the run."""

    csv: Path | None
    figure: Path | None

    def __post_init__(self) -> None:
        if self.csv is not None:
            check_writable(self.csv)
        if self.figure is not None:
            from .figures import check_figure_path

            check_figure_path(self.figure)

    def write(self, result: xr.Dataset, name: str, drawn: Sequence[xr.Dataset] = ()) -> None:
        """Store `result`, and draw it, or else the results `drawn`."""
        if self.csv is not None:
            write_csv(result, self.csv)
            click.echo(f"Table: {self.csv.resolve()}")
        if self.figure is not None:
            from .figures import draw

            draw(drawn or [result], name, self.figure)


def output_options(function: Command) -> Command:
    """Add the options that name files, and pass them on as `outputs`."""

    @functools.wraps(function)
    def with_outputs(*arguments: Any, csv: Any, figure: Any, **options: Any) -> Any:
        return function(*arguments, outputs=Outputs(csv, figure), **options)

    file: dict[str, Any] = _FILE
    return together(
        click.option("--csv", help="Write the numbers as a CSV table.", **file),
        click.option("--figure", help="Draw them into a picture, such as a .png.", **file),
    )(with_outputs)
