"""What all pictures share: the species' colours, dashes, and where to draw."""

import threading
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends import backend_registry
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from _fvsupport.checks import brief
from _fvsupport.forks import thread_lock

from .legends import MakingRoom

#: Light, dark and in between, so that they differ in grey too.
COLOURS = {"white": "#e8912d", "black": "#16294d", "holes": "#23867f"}
#: For schemes and paths, which must not be taken for a species.
ACCENTS = ("#b2182b", "#4393c3", "#9ac24f", "#54278f", "#d673b1", "#6b4a2b")
FAMILY_COLOURS = {"alpha": ACCENTS[0], "beta": ACCENTS[1], "tasep": ACCENTS[2]}
FAMILY_TITLES = {"alpha": "α", "beta": "β", "tasep": "TASEP"}
WAVE_DASHES = {"fan": "-", "shock": "--", "contact": ":"}
DASHES = ("-", (0, (5, 2)), (0, (1, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (8, 2, 1, 2, 1, 2)))
MARKERS = ("o", "s", "^", "D", "v", "P")

# Two threads that ask pyplot for a figure at once can be given the same one.
_PYPLOT = thread_lock()


def axes_or_new(ax: Axes | None, **options: Any) -> Axes:
    """`ax`, or the axes of a new figure."""
    if ax is None:
        if threading.current_thread() is not threading.main_thread() and _opens_windows():
            return Figure(layout="constrained", **options).subplots()
        with _PYPLOT:
            return plt.subplots(layout="constrained", **options)[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, got {brief(ax)}")
    figure: Any = ax.figure.figure  # the whole figure, also from inside a subfigure
    if figure.get_layout_engine() is None:
        figure.set_layout_engine(MakingRoom())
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


def label_plainly(axis: Axis) -> None:
    """On a short logarithmic axis write 30 and 100, since 3×10¹ and 4×10¹ would run together."""
    if np.ptp(np.log10(axis.get_view_interval())) < 2:
        axis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter="{x:g}")
    axis.set_minor_formatter(NullFormatter())


def cross_out(ax: Axes, points: list[tuple[Any, Any]], **style: Any) -> list[Any]:
    """Cross out these doubtful errors, and give the legend's entry if there are any."""
    x, y = np.hstack([np.empty((2, 0)), *points])
    if not np.isfinite(x + y).any():
        return []
    return ax.plot(x, y, "x", color="0.1", ms=10, mew=1, zorder=4, label="doubtful", **style)
