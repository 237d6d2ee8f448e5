"""Each method's error against x, in the row below the profiles of a comparison."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ..results.cells import midpoints
from ..results.distances import regridded
from ..results.runs import Run
from .looks import is_exact, is_lattice, label_of, looks_of, method_of
from .snapshots import snapshot

_RANGE = 1e-6, 1.0


def draw_errors(ax: Axes, runs: Sequence[Run], truth: Run, time: float | None) -> None:
    """|error of white| + |error of black| in each cell of the coarser grid."""
    runs = [run for run in runs if not is_exact(run)]
    looks = iter(looks_of([method_of(run) for run in runs if not is_lattice(run)]))
    for run in runs:
        edges = min(run.edges, truth.edges, key=len)
        own, true = (regridded(snapshot(one, time), one.edges, edges) for one in (run, truth))
        x, error = midpoints(edges), np.abs(own - true).sum(axis=0)
        if is_lattice(run):
            ax.plot(x, error, "o", color="0.35", ms=3.5, mfc="none", mew=0.8)
        else:
            colour, marker = next(looks)
            ax.plot(x, error, color=colour, marker=marker, markevery=0.22, mec="white", lw=1.2)
    against = "" if truth.settings.get("method") == "exact" else f" against\n{label_of(truth)}"
    # With limits first, a logarithmic axis is content with errors of zero.
    ax.set(ylim=_RANGE, xlabel="$x$", ylabel=f"error{against}")
    ax.set(yscale="log", yticks=[1e-6, 1e-4, 1e-2, 1])
    ax.margins(x=0)
    ax.grid(axis="y", color="0.92", lw=0.6)
