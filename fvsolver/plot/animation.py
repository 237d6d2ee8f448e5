"""Profiles in motion, saved as a GIF."""

import base64
import importlib
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.axes import Axes

from _fvsupport.atomic import replacing
from _fvsupport.checks import brief, check_number, check_positive
from _fvsupport.progress import in_notebook

from ..results.runs import Run
from .curves import profiles
from .snapshots import common_times, read_runs

# A GIF counts in hundredths of a second, and viewers slow down frames shorter than two.
_FPS_RANGE = (0.01, 50)


@dataclass(frozen=True, repr=False)
class Animation:
    """The bytes of a GIF, which plays in a notebook."""

    gif: bytes

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it to a .gif file, which is replaced only once the new one is complete."""
        with replacing(_checked_path(path)) as draft:
            draft.write(self.gif)

    def _repr_html_(self) -> str:
        content = base64.b64encode(self.gif).decode()
        return f'<img alt="densities in time" src="data:image/gif;base64,{content}">'

    def __repr__(self) -> str:
        return f"<Animation of {len(self.gif):,} bytes; .save('run.gif') writes it>"


def animate(
    *results: Any,
    path: str | os.PathLike[str] | None = None,
    fps: float = 10,
    dpi: float = 100,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Any:
    """Make a GIF of `profiles`, with a frame for each time that all the results have.

    With a `path`, which may also follow the results, it is saved there, and the axes are returned
    showing the last frame. Without one, an `Animation` is returned. Both play in a notebook.
    """
    if path is None and results and isinstance(results[-1], str | os.PathLike):
        results, path = results[:-1], results[-1]
    target, has_own_axes = None if path is None else _checked_path(path), ax is None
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
    with tempfile.TemporaryDirectory() as folder, _frozen_layout(figure):
        writer.setup(figure, draft := Path(folder, "draft.gif"), dpi)
        for time in times:
            for artist in {*ax.lines, *ax.collections} - earlier:
                artist.remove()
            profiles(*runs, time=time, labels=labels, legend=False, ax=ax)
            writer.grab_frame()
        writer.finish()
        animation = Animation(draft.read_bytes())
    if has_own_axes and (target is None or in_notebook()):
        plt.close(figure)  # or its last frame would be shown as well
    if target is None:
        return animation
    animation.save(target)
    if in_notebook():
        importlib.import_module("IPython.display").display(animation)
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
    """Make room for every frame."""
    densities = np.concatenate([run.rho.ravel() for run in runs])
    low, high = np.nanmin(densities), np.nanmax(densities)
    ax.update_datalim([(0, low), (0, high)], updatex=False)
    ax.autoscale_view()
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())


@contextmanager
def _frozen_layout(figure: Any) -> Iterator[None]:
    """Lay the figure out once, so that the frames do not shake."""
    engine = figure.get_layout_engine()
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    try:
        yield
    finally:
        figure.set_layout_engine(engine)
