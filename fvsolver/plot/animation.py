"""Profiles in motion, saved as a GIF."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.axes import Axes

from microscopic.support.atomic import replacing
from microscopic.support.checks import brief, check_number, check_positive

from ..results.runs import Run
from .curves import profiles
from .snapshots import common_times, read_runs

# A GIF counts in hundredths of a second, and viewers slow down frames shorter than two.
_FPS_RANGE = (0.01, 50)


def animate(
    *results: Any,
    path: str | os.PathLike[str] | None = None,
    fps: float = 10,
    dpi: float = 100,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Save `profiles` as a GIF, with a frame for each time that all the results have.

    The `path` may also be given after the results. The axes stay fixed, and are left showing the
    last frame. An existing file is replaced only once the new one is complete.
    """
    if path is None and results and isinstance(results[-1], str | os.PathLike):
        results, path = results[:-1], results[-1]
    target = _checked_path(path)
    if not _FPS_RANGE[0] <= check_number("fps", fps) <= _FPS_RANGE[1]:
        raise ValueError(f"fps must be from {_FPS_RANGE[0]} to {_FPS_RANGE[1]}, got {fps}")
    dpi = check_positive("dpi", dpi)
    runs: Any = read_runs(results)
    times = common_times(runs)
    earlier = set(ax.get_children()) if isinstance(ax, Axes) else set()
    ax = profiles(*runs, time=times[0], labels=labels, ax=ax)
    _fix_limits(ax, runs)
    figure: Any = ax.figure.figure  # the whole figure, also from inside a subfigure
    writer = PillowWriter(fps=fps)  # type: ignore[arg-type]
    with replacing(target, ".gif") as draft, _frozen_layout(figure):
        writer.setup(figure, draft, dpi)
        for time in times:
            for artist in {*ax.lines, *ax.collections} - earlier:
                artist.remove()
            profiles(*runs, time=time, legend=False, ax=ax)
            writer.grab_frame()
        writer.finish()
    return ax


def _checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f'path must name the file to write, such as "run.gif", got {brief(path)}')
    target = Path(path)
    if target.suffix.lower() != ".gif" or target.is_dir():
        raise ValueError(f"path must name a file that ends in .gif, got {target}")
    if not target.parent.is_dir():
        raise ValueError(f"cannot write {target}: there is no folder {target.parent}")
    return target


def _fix_limits(ax: Axes, runs: Sequence[Run]) -> None:
    """Make room for every frame, and for the legend above them all."""
    densities = np.concatenate([run.rho.ravel() for run in runs])
    low, high = np.nanmin(densities), np.nanmax(densities)
    span = max(high - low, 0.01)
    legend: Any = ax.get_legend()
    names = [text.get_text() for text in legend.texts]
    rows = -(-len(names) // 2)
    ax.legend(
        legend.legend_handles, names, loc="upper center", ncols=2, frameon=False, fontsize="small"
    )
    ax.set(xlim=ax.get_xlim(), ylim=(low - 0.05 * span, high + (0.06 + 0.07 * rows) * span))


@contextmanager
def _frozen_layout(figure: Any) -> Iterator[None]:
    """Lay the figure out once, so that the frames do not shake."""
    engine = figure.get_layout_engine()
    if engine is not None:
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
    try:
        yield
    finally:
        if engine is not None:
            figure.set_layout_engine(engine)
