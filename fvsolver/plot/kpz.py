"""The result of `fluctuations`, beside its predictions."""

from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from _fvsupport.checks import brief
from riemann_exact import kpz

from .legends import with_legend
from .snapshots import along
from .style import FAMILY_COLOURS, FAMILY_TITLES, axes_or_new, label_plainly

_MARKERS = {"alpha": "o", "beta": "s"}
_PREDICTION: dict[str, Any] = {"color": "0.15", "lw": 1, "zorder": 1}


def fluctuations(result: xr.Dataset, *, ax: Axes | None = None) -> tuple[Axes, Axes]:
    """Draw `variances` and `peaks` in the place of `ax`, stacked if that is tall. Returns both."""
    _checked(result)
    whole = axes_or_new(ax, figsize=(10, 4))
    place = whole.get_subplotspec()
    if place is None:
        raise ValueError("ax must be a subplot; or draw variances and peaks one by one")
    shape = (2, 1) if whole.bbox.height > whole.bbox.width else (1, 2)
    # Matplotlib's tight layout does not keep the panels of an inner grid apart.
    is_alone = len(whole.figure.axes) == 1 and place.get_geometry()[:2] == (1, 1)
    grid = whole.figure.add_gridspec(*shape) if is_alone else place.subgridspec(*shape)
    left, right = grid.subplots()  # type: ignore[misc]
    whole.remove()
    return variances(result, ax=left), peaks(result, ax=right)


def variances(result: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw the variance of each mode's height against time. Bars are one standard error."""
    result, ax = _checked(result), axes_or_new(ax)
    times = result.time.values
    span = np.array([times[0] / 1.3, times[-1] * 1.3])
    for family in result.family.values:
        one, colour = result.sel(family=family), FAMILY_COLOURS[family]
        style: dict[str, Any] = {"fmt": _MARKERS[family], "c": colour, "ms": 4.5, "capsize": 2.5}
        label = f"{FAMILY_TITLES[family]} mode"
        ax.errorbar(times, one["variance"], one.variance_stderr, label=label, **style)
        (line,) = ax.plot(
            span, one.predicted.values[0] * (span / times[0]) ** (2 / 3), **_PREDICTION
        )
    line.set_label(r"Baik–Rains, $1.15\,(\Gamma t)^{2/3}$")
    ax.set(xscale="log", yscale="log", xlabel="lattice time", ylabel="height variance")
    label_plainly(ax.xaxis)
    label_plainly(ax.yaxis)
    return with_legend(ax)


def peaks(result: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw each mode's scaled correlation function at every time, on the one predicted curve."""
    result, ax = _checked(result), axes_or_new(ax)
    fine = np.linspace(-kpz.REACH, kpz.REACH, 201)
    curve = (fine[:-1] + fine[1:]) / 2, kpz.correlation_between(fine)
    handles = ax.plot(*curve, label="Prähofer–Spohn", **_PREDICTION)
    colours = mpl.colormaps["viridis"](np.linspace(0.8, 0, result.sizes["time"]))
    for time, colour in zip(result.time.values, colours, strict=True):
        for family in result.family.values:
            one = result.sel(time=time, family=family)
            style: dict[str, Any] = {"fmt": _MARKERS[family], "ms": 3.5, "mfc": "none", "lw": 0.8}
            ax.errorbar(one.y, one.correlation, one.correlation_stderr, color=colour, **style)
        handles.append(Line2D([], [], color=colour, lw=4, label=f"$t = {time:g}$"))
    for family in result.family.values:
        label = f"{FAMILY_TITLES[family]} mode"
        handles.append(
            Line2D([], [], ls="", marker=_MARKERS[family], c="0.3", mfc="none", label=label)
        )
    ax.set(xlabel="$(x - vt)$ / width", ylabel="scaled correlation")
    return with_legend(ax, handles)


def _checked(result: object) -> xr.Dataset:
    if not isinstance(result, xr.Dataset) or not {"variance", "correlation"} <= set(result):
        raise TypeError(f"result must come from fluctuations, got {brief(result)}")
    return along(result, "time", "family").sortby("time")
