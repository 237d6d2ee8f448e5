"""What all pictures share: the species' colours, the methods' lines, and where to draw."""

from typing import Any

import matplotlib.pyplot as plt
import xarray as xr
from matplotlib.axes import Axes

from microscopic.checks import brief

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

_TITLES = {
    "godunov": "Godunov",
    "lax-friedrichs": "Lax–Friedrichs",
    "rusanov": "Rusanov",
    "muscl": "MUSCL",
    "mc": "MC",
    "van-leer": "van Leer",
}


def axes_or_new(ax: Axes | None, **figure: Any) -> Axes:
    """`ax`, or the axes of a new figure."""
    if ax is None:
        return plt.subplots(layout="constrained", **figure)[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, got {brief(ax)}")
    return ax


def method_title(method: str) -> str:
    """A method's name as it is printed; a limiter may follow it after a colon."""
    name, _, limiter = method.partition(":")
    title = _TITLES.get(name, name)
    return f"{title} ({_TITLES.get(limiter, limiter)})" if limiter else title


def label_of(result: xr.Dataset) -> str:
    """The method and the size of a result, for a legend."""
    method = method_title(
        f"{result.attrs.get('method', 'result')}:{result.attrs.get('limiter', '')}"
    )
    if is_exact(result):
        return method
    if "sites" in result.attrs:
        return f"{method}, {result.attrs['sites']:,} sites"
    return f"{method}, {result.sizes['x']:,} cells"


def is_exact(result: xr.Dataset) -> bool:
    """Whether the result is the exact solution."""
    return result.attrs.get("method") == "exact"


def is_lattice(result: xr.Dataset) -> bool:
    """Whether the result comes from particles."""
    return "sites" in result.attrs or "rho_stderr" in getattr(result, "data_vars", ())


def time_title(time: float | None) -> str:
    """The title of a picture at one time, if that is known."""
    return "" if time is None else f"$t = {time:.4g}$"
