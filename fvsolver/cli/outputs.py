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

from _fvsupport.atomic import check_writable, replacing

from ..io.spreadsheets import write_csv
from ..io.storage import is_table, save
from .flags import Command, file_option, together

_UNNAMED = "PROBLEM.csv"


@dataclass(frozen=True)
class Outputs:
    """Where results should go. A path that cannot be written is refused here, before the run."""

    #: What heads the report and the picture: by default the problem's name.
    name: str
    output: Path | None = None
    csv: Path | None = None
    figure: Path | None = None

    def __post_init__(self) -> None:
        paths = [path for path in (self.output, self.csv, self.figure) if path is not None]
        if len({path.resolve() for path in paths}) < len(paths):
            raise ValueError(
                f"each output needs a file of its own, got {', '.join(map(str, paths))}"
            )
        for path in paths:
            check_writable(path)
        if self.figure is not None:
            from matplotlib.backend_bases import FigureCanvasBase

            if self.figure.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
                raise ValueError(
                    f"cannot draw into {self.figure}: give it an ending such as .png, .pdf or .svg"
                )

    def write(self, result: xr.Dataset, drawn: Sequence[xr.Dataset] = ()) -> None:
        """Store `result`, and draw it. If it compares the results `drawn`, draw those."""
        table = result[["error"]] if drawn else result
        if self.output is not None:
            save(table if is_table(self.output) else result, self.output)
            click.echo(f"Result: {self.output.resolve()}")
        if self.csv is not None:
            write_csv(table, self.csv)
            click.echo(f"Table: {self.csv.resolve()}")
        self.draw(drawn or [result])

    def draw(self, results: Sequence[xr.Dataset], time: float | None = None) -> None:
        """Save the picture that suits these results, and say where."""
        if self.figure is not None:
            from .figures import figure_of

            picture = figure_of(results, self.name, time)
            with replacing(self.figure) as file:
                picture.savefig(file, format=self.figure.suffix[1:].lower(), dpi=130)
            click.echo(f"Figure: {self.figure.resolve()}")


def output_options(function: Command) -> Command:
    """Add the options that name files, and pass them on as `outputs`."""

    @functools.wraps(function)
    def with_outputs(*arguments: Any, output: Any, csv: Any, figure: Any, **options: Any) -> Any:
        context = click.get_current_context()
        name = Path(context.params.get("problem") or str(context.info_name)).stem
        csv = Path(f"{name}.csv") if csv == Path(_UNNAMED) else csv
        if (kept := options.get("checkpoint")) and kept.resolve() in {
            path.resolve() for path in (output, csv, figure) if path
        }:
            raise ValueError(f"{kept} cannot be both the checkpoint and an output")
        # The report waits for the files, so that a closed pipe or a full log cannot cost them.
        report = io.StringIO()
        try:
            with redirect_stdout(report):
                return function(*arguments, outputs=Outputs(name, output, csv, figure), **options)
        finally:
            click.echo(report.getvalue(), nl=False)

    return together(
        file_option(
            "--output", "-o", help="Save the result as netCDF, or as a table in a .tex or .md."
        ),
        file_option(
            "--csv",
            is_flag=False,
            flag_value=_UNNAMED,
            help="Write the numbers as a CSV table, by default PROBLEM.csv.",
        ),
        file_option("--figure", help="Draw them into a picture, such as a .png."),
    )(with_outputs)
