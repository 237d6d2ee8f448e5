"""The files that a command is asked to write."""

import functools
import io
from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import xarray as xr

from _fvsupport.atomic import check_writable

from ..io.spreadsheets import write_csv
from ..io.storage import is_table, save
from .flags import Command, together

_FILE: dict[str, Any] = {"type": click.Path(path_type=Path), "metavar": "FILE"}
_UNNAMED = "PROBLEM.csv"


@dataclass(frozen=True)
class Outputs:
    """Where results should go. A path that cannot be written is refused here, before the run."""

    output: Path | None
    csv: Path | None
    figure: Path | None

    def __post_init__(self) -> None:
        paths = [path for path in (self.output, self.csv, self.figure) if path is not None]
        if len({path.resolve() for path in paths}) < len(paths):
            raise ValueError(
                f"each output needs a file of its own, got {', '.join(map(str, paths))}"
            )
        for path in paths:
            check_writable(path)
        if self.figure is not None:
            from .figures import check_figure_path

            check_figure_path(self.figure)

    def write(self, result: xr.Dataset, name: str, drawn: Sequence[xr.Dataset] = ()) -> None:
        """Store `result`, and draw it. If it compares the results `drawn`, draw those."""
        table = result[["error"]] if drawn else result
        if self.output is not None:
            save(table if is_table(self.output) else result, self.output)
            click.echo(f"Result: {self.output.resolve()}")
        if self.csv is not None:
            write_csv(table, self.csv)
            click.echo(f"Table: {self.csv.resolve()}")
        if self.figure is not None:
            from .figures import draw

            draw(drawn or [result], name, self.figure)


def output_options(function: Command) -> Command:
    """Add the options that name files, and pass them on as `outputs`."""

    @functools.wraps(function)
    def with_outputs(*arguments: Any, output: Any, csv: Any, figure: Any, **options: Any) -> Any:
        if csv == Path(_UNNAMED):
            context = click.get_current_context()
            csv = Path(f"{Path(context.params.get('problem') or str(context.info_name)).stem}.csv")
        if (kept := options.get("checkpoint")) and kept.resolve() in {
            path.resolve() for path in (output, csv, figure) if path
        }:
            raise ValueError(f"{kept} cannot be both the checkpoint and an output")
        # The report waits for the files, so that a closed pipe or a full log cannot cost them.
        report = io.StringIO()
        try:
            with redirect_stdout(report):
                return function(*arguments, outputs=Outputs(output, csv, figure), **options)
        finally:
            click.echo(report.getvalue(), nl=False)

    return together(
        click.option(
            "--output",
            "-o",
            help="Save the result as netCDF, or as a table in a .tex or .md.",
            **_FILE,
        ),
        click.option(
            "--csv",
            is_flag=False,
            flag_value=_UNNAMED,
            help="Write the numbers as a CSV table, by default PROBLEM.csv.",
            **_FILE,
        ),
        click.option("--figure", help="Draw them into a picture, such as a .png.", **_FILE),
    )(with_outputs)
