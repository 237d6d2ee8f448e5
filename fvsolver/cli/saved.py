"""The command that draws saved results."""

from pathlib import Path

import click

from ..io.storage import load
from .bundles import TRUTH, unbundle


@click.command()
@click.argument(
    "files", nargs=-1, required=True, metavar="FILE...", type=click.Path(path_type=Path)
)
@click.option("--time", type=float, help="Draw only this time.")
@click.option(
    "--figure",
    "--output",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The picture; by default the first FILE's name with .png.",
)
def plot(files: tuple[Path, ...], time: float | None, figure: Path | None) -> None:
    """Draw saved results on top of each other, or one saved study."""
    from .figures import check_figure_path, draw

    figure = figure or files[0].with_suffix(".png")
    results = [result for file in files for result in unbundle(load(file))]
    if len(files) > 1:  # a comparison's truth is none for other files, and only worth a curve
        results = [one for one in results if not one.attrs.pop(TRUTH, 0) or one.method == "exact"]
    check_figure_path(figure)
    draw(results, ", ".join(file.stem for file in files), figure, time)
