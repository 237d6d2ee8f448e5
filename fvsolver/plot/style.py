"""What all pictures share: the species' colours, dashes, legends, and where to draw."""

import itertools
import threading
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends import backend_registry
from matplotlib.figure import Figure

from _fvsupport.checks import brief
from _fvsupport.forks import thread_lock
from riemann_exact.checks import Array

#: Light, dark and in between, so that they differ in grey too.
COLOURS = {"white": "#e8912d", "black": "#16294d", "holes": "#23867f"}
#: For schemes and paths, which must not be taken for a species.
ACCENTS = ("#b2182b", "#4393c3", "#9ac24f", "#54278f", "#d673b1", "#6b4a2b")
FAMILY_COLOURS = {"alpha": ACCENTS[0], "beta": ACCENTS[1], "tasep": ACCENTS[2]}
FAMILY_TITLES = {"alpha": "α", "beta": "β", "tasep": "TASEP"}
WAVE_DASHES = {"fan": "-", "shock": "--", "contact": ":"}
DASHES = ("-", (0, (5, 2)), (0, (1, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (8, 2, 1, 2, 1, 2)))
MARKERS = ("o", "s", "^", "D", "v", "P")
LEGEND: dict[str, Any] = {"fontsize": "small", "edgecolor": "none", "framealpha": 0.85}
# The gids of the lines whose labels may be a user's.
_NAMED_BY_USERS = "scheme", "cells"
_TALLEST_STRIP = 0.4

# Two threads that ask pyplot for a figure at once can be given the same one.
_PYPLOT = thread_lock()


def axes_or_new(ax: Axes | None, **figure: Any) -> Axes:
    """`ax`, or the axes of a new figure."""
    if ax is None:
        if threading.current_thread() is not threading.main_thread() and _opens_windows():
            return Figure(layout="constrained", **figure).subplots()
        with _PYPLOT:
            return plt.subplots(layout="constrained", **figure)[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, got {brief(ax)}")
    return ax


def _opens_windows() -> bool:
    """Whether pyplot's figures are windows, which only the main thread may make."""
    with _PYPLOT:
        return backend_registry.resolve_backend(plt.get_backend())[1] is not None


def time_title(time: float | None) -> str:
    """The title of a picture at one time, if that is known."""
    return "" if time is None else f"$t = {time:.4g}$"


def literal(label: object) -> str:
    """A label that matplotlib shows as written, as tables do, and not as maths between two $."""
    return str(label).replace("$", r"\$")


def legend_of(owner: Any, handles: list[Any] | None = None, **options: Any) -> Any:
    """A legend on axes or a figure, which also shows our lines whose names begin with "_"."""
    if handles is None:
        usual = owner.get_legend_handles_labels()[0]
        drawn = [a for a in owner.get_children() if a in usual or a.get_gid() in _NAMED_BY_USERS]
        handles = list(dict.fromkeys([*drawn, *usual]))
    legend = owner.legend(handles, ["entry"] * len(handles), **options)
    for text, handle in zip(legend.texts, handles, strict=True):
        text.set_text(handle.get_label())
    return legend


def cross_out(ax: Axes, points: list[tuple[Array, Array]]) -> list[Any]:
    """Cross out these doubtful errors, and give the legend's entry if there are any."""
    x, y = np.hstack([np.empty((2, 0)), *points])
    if not np.isfinite(x + y).any():
        return []
    return ax.plot(x, y, "x", color="0.1", ms=10, mew=1, zorder=4, label="doubtful")


def legend_strip(ax: Axes, place: str, handles: list[Any] | None = None) -> float:
    """Put a legend across the top or bottom, in as many columns as fit; or beside crowded axes.

    Returns by what share of the data's height the axes must grow to keep the data clear of it.
    """
    for font, columns in itertools.product(("small", "x-small"), (4, 3, 2, 1)):
        options = LEGEND | {"fontsize": font, "ncols": columns, "columnspacing": 1.0}
        legend = legend_of(ax, handles, loc=place, **options)
        width, height = legend.get_window_extent().size / ax.bbox.size
        if width < 0.9 and height < _TALLEST_STRIP:
            legend.set_in_layout(False)
            return float(height / (1 - height))
    legend_of(ax, handles, loc="center left", bbox_to_anchor=(1, 0.5), **options)
    return 0.0


def legend_above(ax: Axes, handles: list[Any], top: float) -> None:
    """Put a legend in a strip of its own, above the value `top`."""
    growth, bottom = legend_strip(ax, "upper center", handles), ax.dataLim.ymin
    if np.isfinite([top, bottom]).all():
        ax.update_datalim([(0, top + growth * max(top - bottom, 0.01))], updatex=False)
        ax.autoscale_view()
