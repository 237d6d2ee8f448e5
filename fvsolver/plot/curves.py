"""Densities and heights against x at one time."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from microscopic.support.arrays import SPECIES

from ..results.runs import Run
from .snapshots import KINDS, chosen_time, read_runs, snapshot, with_holes
from .style import (
    COLOURS,
    DASHES,
    LEGEND,
    MARKERS,
    axes_or_new,
    has_stderr,
    is_exact,
    is_lattice,
    label_of,
    time_title,
)

Style = dict[str, Any]


def profiles(
    *results: xr.Dataset,
    time: float | None = None,
    labels: Sequence[str] | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the densities of several results at one `time`, by default the first result's last.

    The exact solution is a thin solid line, and schemes are thicker ones. A lattice is markers,
    in a band of two standard errors.
    """
    runs = read_runs(results)
    time, names = chosen_time(runs, time), _labels(runs, labels)
    states = [snapshot(run, time) for run in runs]
    styles = _styles(runs, lattice_markers=True)
    ax = axes_or_new(ax)
    for run, rho, style in zip(runs, states, styles, strict=True):
        x = run.x
        for species, values in zip(SPECIES, rho, strict=True):
            ax.plot(x, values, color=COLOURS[species], **style)
        if has_stderr(run):
            band = 2 * run.field("rho_stderr")[run.row_at(time)]
            for species, low, high in zip(SPECIES, rho - band, rho + band, strict=True):
                ax.fill_between(x, low, high, color=COLOURS[species], alpha=0.2, lw=0)
    ax.set(xlabel="$x$", ylabel="density", title=time_title(time))
    ax.margins(x=0)
    if legend:
        ax.legend(handles=_handles(SPECIES, names, styles), **LEGEND)
    return ax


def heights(
    *results: xr.Dataset,
    time: float | None = None,
    labels: Sequence[str] | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the densities of white, black and holes, integrated from the left end, at one `time`.

    As in the paper, the curves start from zero and a lattice is dashed. They differ from a result's
    `height` by what has crossed the left end.
    """
    runs = read_runs(results)
    time, names = chosen_time(runs, time), _labels(runs, labels)
    states = [with_holes(snapshot(run, time)) for run in runs]
    grids = [run.drawn_edges for run in runs]
    styles = _styles(runs, lattice_markers=False)
    ax = axes_or_new(ax)
    for edges, rho, style in zip(grids, states, styles, strict=True):
        for kind, mass in zip(KINDS, rho * np.diff(edges), strict=True):
            ax.plot(edges, np.append(0, mass.cumsum()), color=COLOURS[kind], **style)
    ax.set(xlabel="$x$", ylabel="integrated density", title=time_title(time))
    ax.margins(x=0)
    if legend:
        ax.legend(handles=_handles(KINDS, names, styles), loc="upper left", **LEGEND)
    return ax


def stacked(
    result: xr.Dataset, time: float | None = None, *, legend: bool = True, ax: Axes | None = None
) -> Axes:
    """Fill the height 1 with white, black and holes at one `time`, by default the last."""
    (run,) = read_runs([result])
    time = chosen_time([run], time)
    (white, black), edges = snapshot(run, time), run.drawn_edges
    ax = axes_or_new(ax)
    levels = [np.zeros_like(white), white, white + black, np.ones_like(white)]
    for kind, low, high in zip(KINDS, levels, levels[1:], strict=False):
        colour = to_rgba(COLOURS[kind], 0.2 if kind == "holes" else 1)
        ax.stairs(high, edges, baseline=low, fill=True, facecolor=colour, lw=0, label=kind)
    ax.set(xlabel="$x$", ylabel="share of the sites", title=time_title(time))
    ax.set(xlim=edges[[0, -1]], ylim=(0, 1))
    if legend:
        # The picture has no empty corner.
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=True, **LEGEND)
    return ax


def _labels(runs: Sequence[Run], labels: Sequence[str] | None) -> list[str]:
    if labels is None:
        return [label_of(run) for run in runs]
    if isinstance(labels, str) or len(labels) != len(runs):
        raise ValueError(f"labels must name each of the {len(runs)} results, got {labels!r}")
    return list(labels)


def _styles(runs: Sequence[Run], lattice_markers: bool) -> list[Style]:
    """The solid line goes to the first exact solution, or else to the first scheme."""
    theory = [index for index, run in enumerate(runs) if not is_lattice(run)]
    solid = min(theory, key=lambda index: not is_exact(runs[index]), default=None)
    dashes, markers = cycle(DASHES[1:]), cycle(MARKERS)
    styles: list[Style] = []
    for index, run in enumerate(runs):
        if is_lattice(run) and lattice_markers:
            styles.append({"ls": "", "marker": next(markers), "ms": 3.5, "mfc": "none", "mew": 0.8})
        elif index == solid:
            styles.append({"ls": "-", "lw": 0.9 if is_exact(run) else 1.4})
        else:
            styles.append({"ls": next(dashes), "lw": 2 if is_lattice(run) else 1.5})
    return styles


def _handles(kinds: Sequence[str], names: list[str], styles: list[Style]) -> list[Patch | Line2D]:
    methods = zip(names, styles, strict=True)
    return [
        *(Patch(color=COLOURS[kind], label=kind) for kind in kinds),
        *(Line2D([], [], color="0.35", label=name, **style) for name, style in methods),
    ]
