"""The picture files that the commands write."""

from collections.abc import Sequence
from pathlib import Path

import click
import numpy as np
import xarray as xr
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from microscopic.atomic import check_writable, replacing

from .. import plot

_MOST_PANELS = 4


def check_figure_path(path: Path) -> None:
    """Refuse, before the run, a picture that could not be written after it."""
    if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"cannot draw into {path}: give it an ending such as .png, .pdf or .svg")
    check_writable(path)


def _profile_panels(results: Sequence[xr.Dataset], name: str) -> Figure:
    """The results side by side at up to four of their times."""
    first = results[0]
    chosen = np.unique(np.linspace(0, first.sizes["time"] - 1, _MOST_PANELS).round().astype(int))
    figure = Figure(figsize=(max(8, 4 * len(chosen)), 4.2), layout="constrained")
    axes = figure.subplots(1, len(chosen), sharey=True, squeeze=False)[0]
    for ax, time in zip(axes, first.time.values[chosen], strict=True):
        plot.profiles(*results, time=time, ax=ax)
        legend = ax.get_legend()
        legend.remove()
        ax.label_outer()
    labels = [text.get_text() for text in legend.texts]
    columns = min(len(labels), max(3, 2 * len(chosen)))
    figure.legend(
        legend.legend_handles, labels, frameon=False, loc="outside lower center", ncols=columns
    )
    figure.suptitle(f"{name}: α = {first.alpha:g}, β = {first.beta:g}", parse_math=False)
    return figure


def draw(results: Sequence[xr.Dataset], name: str, path: Path) -> None:
    """Save the picture that suits these results, or this one study, and say where."""
    first = results[0]
    if all("rho" in result for result in results):
        figure = _profile_panels(results, name)
    elif len(results) == 1 and ("order" in first or "exponent" in first):
        figure = Figure(layout="constrained")
        (plot.convergence if "order" in first else plot.limit)(first, ax=figure.subplots())
        figure.suptitle(name, parse_math=False)
    else:
        raise ValueError("can draw either results of solve, simulate and exact, or one study")
    with replacing(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=130)
    click.echo(f"Figure: {path.resolve()}")
