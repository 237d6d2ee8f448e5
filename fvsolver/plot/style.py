"""What all pictures share: the species' colours, the methods' lines, and where to draw."""

from typing import Any

import matplotlib.pyplot as plt
import xarray as xr
from matplotlib.axes import Axes

#: Light, dark and pale, so that they differ in grey too.
COLOURS = {"white": "#e8912d", "black": "#16294d", "holes": "#dfe5ea"}
DASHES = ("-", (0, (5, 2)), (0, (1, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (8, 2, 1, 2, 1, 2)))
MARKERS = ("o", "s", "^", "D", "v")

_TITLES = {"godunov": "Godunov", "lax-friedrichs": "Lax–Friedrichs", "rusanov": "Rusanov"}


def axes_or_new(ax: Axes | None, **figure: Any) -> Axes:
    """`ax`, or the axes of a new figure."""
    return ax if ax is not None else plt.subplots(layout="constrained", **figure)[1]


def method_title(method: str) -> str:
    """A method's name as it is printed."""
    return _TITLES.get(method, method)


def label_of(result: xr.Dataset) -> str:
    """The method and the size of a result, for a legend."""
    method = method_title(result.attrs.get("method", "result"))
    if "sites" in result.attrs:
        return f"{method}, {result.attrs['sites']:,} sites"
    return f"{method}, {result.sizes['x']:,} cells"
