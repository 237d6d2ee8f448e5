"""A solution's path among the states: in the triangle of densities, and in the plane of z."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Polygon

from _fvsupport.checks import brief
from riemann_exact import Model
from riemann_exact.checks import Array
from riemann_exact.solution import RiemannSolution

from ..results.runs import Run
from .legends import with_legend
from .looks import distinct_labels, is_lattice
from .snapshots import chosen_time, read_runs, snapshot
from .style import FAMILY_COLOURS, FAMILY_TITLES, MARKERS, WAVE_DASHES, axes_or_new

Solution = xr.Dataset | RiemannSolution | Model
Projection = Callable[[Array], Array]

_LINES_PER_FAMILY = 9
_SIZE = (5.2, 5)


def triangle(
    solution: Solution, time: float | None = None, *, legend: bool = True, ax: Axes | None = None
) -> Axes:
    """Draw a solution's states in the (white, black) triangle, over the lines that waves follow.

    A result is drawn at `time`, by default its last, with a dot for each cell. A Riemann solution
    has solid fans, dashed shocks and dotted contacts. A `Model` gives the background alone.
    """
    model, draw_path = _read(solution, time)
    ax = axes_or_new(ax, figsize=_SIZE)
    if not _has_background(ax, model):
        _background(ax, model, np.array([[0, 1, 0], [0, 0, 1]]), model.densities)
        for index, segment in enumerate(model.singular_segments):
            ends = np.transpose([segment.start, segment.end])
            label = "_" * index + "singular segment"
            ax.plot(*ends, color="0.72", lw=6, solid_capstyle="butt", zorder=1.2, label=label)
    draw_path(ax, np.asarray)
    ax.set(xlabel=r"white, $\rho_\circ$", ylabel=r"black, $\rho_\bullet$")
    return with_legend(ax, wanted=legend)


def z_plane(
    solution: Solution, time: float | None = None, *, legend: bool = True, ax: Axes | None = None
) -> Axes:
    """Draw the same as `triangle` in the Riemann variables, where waves run along the axes.

    Each singular segment, and any contact on it, shrinks to a point.
    """
    model, draw_path = _read(solution, time)
    ax = axes_or_new(ax, figsize=_SIZE)
    if not _has_background(ax, model):
        p, q = _largest_z(model)
        outline = np.array([[0, p, p, min(p, 1 - q), 0], [0, 0, min(q, 1 - p), q, q]])
        _background(ax, model, outline, np.asarray)
        for index, segment in enumerate(model.singular_segments):
            label = "_" * index + "singular point"
            ax.plot(*segment.z, "D", color="0.72", ms=9, zorder=1.2, label=label)
    draw_path(ax, model.riemann_variables)
    ax.set(xlabel=r"$z_\alpha$", ylabel=r"$z_\beta$")
    return with_legend(ax, wanted=legend)


def _read(solution: Solution, time: float | None) -> tuple[Model, Callable[..., None]]:
    """The model, and the function that draws the solution's path, given axes and a projection."""
    if isinstance(solution, Model | RiemannSolution) and time is not None:
        name = type(solution).__name__
        raise ValueError(f"a {name} looks the same at all times; leave out time={time!r}")
    if isinstance(solution, Model):
        return solution, lambda ax, project: None
    if isinstance(solution, RiemannSolution):
        return solution.model, partial(_waves, solution)
    if not isinstance(solution, xr.Dataset):
        raise TypeError(
            f"solution must be a result, a Riemann solution or a Model, got {brief(solution)}"
        )
    (run,) = read_runs([solution])
    time = chosen_time([run], time)
    model = run.pieces[run.row_at(time)].model(run.name)
    return model, partial(_cells, run, snapshot(run.without_gaps(), time))


def _largest_z(model: Model) -> tuple[float, float]:
    return min(1.0, model.alpha), min(1.0, model.beta)


def _has_background(ax: Axes, model: Model) -> bool:
    return any(patch.get_gid() == repr(model) for patch in ax.patches)


def _background(ax: Axes, model: Model, outline: Array, from_z: Projection) -> None:
    top = _largest_z(model)
    for moving, family in enumerate(["alpha", "beta"]):
        level = np.linspace(0, top[1 - moving], _LINES_PER_FAMILY + 2)[1:-1]
        z = np.zeros((2, 2, len(level)))  # component, end, line
        z[1 - moving] = level
        z[moving, 1] = np.minimum(top[moving], 1 - level)
        lines = LineCollection(list(from_z(z).T), lw=0.6, alpha=0.45, zorder=1)
        lines.set(color=FAMILY_COLOURS[family], label=f"{FAMILY_TITLES[family]}-lines")
        lines.set_linestyle("-" if family == "alpha" else (0, (8, 3)))
        ax.add_collection(lines)
    ax.add_patch(Polygon(outline.T, fill=False, ec="0.3", lw=0.9, zorder=1.5, gid=repr(model)))
    # Slow rates fill only a corner of the z plane.
    view = min(1, 1.6 * outline.max()) * np.array([-0.05, 1.05])
    ax.set(xlim=view, ylim=view, aspect="equal")
    ax.set_title(f"α = {model.alpha:g}, β = {model.beta:g}")
    ax.spines[["top", "right"]].set_visible(False)


def _cells(run: Run, states: Array, ax: Axes, project: Projection) -> None:
    points, earlier = project(states), sum(line.get_gid() == "cells" for line in ax.lines)
    if all(piece.settings.get("boundary") == "periodic" for piece in run.pieces):
        points = np.hstack([points, points[:, :1]])
    (line,) = ax.plot(*points, marker=MARKERS[earlier % len(MARKERS)], gid="cells", zorder=2)
    if is_lattice(run):
        line.set(ls="", ms=3.5, mew=0.6, mfc="none", color="0.4", zorder=1.8)
    else:
        line.set(lw=0.8, ms=2.5, color=("0.1", "0.55")[earlier % 2])
    vars(line)["_run"] = run
    paths = [path for path in ax.lines if "_run" in vars(path)]
    for path, label in zip(paths, distinct_labels([vars(p)["_run"] for p in paths]), strict=True):
        path.set_label(label)


def _waves(solution: RiemannSolution, ax: Axes, project: Projection) -> None:
    for wave in solution.waves:
        # A wave without holes can turn a corner of the z plane.
        points = project(np.linspace(wave.left, wave.right, 201).T)
        colour = FAMILY_COLOURS[wave.family]
        label = f"{FAMILY_TITLES[wave.family]} {wave.kind}"
        ax.plot(*points, ls=WAVE_DASHES[wave.kind], lw=2.2, color=colour, label=label, zorder=3)
    states = project(np.transpose(solution.states))
    ax.plot(*states, "o", color="black", mec="white", ms=7, zorder=4, gid="states")
    if np.allclose(states[:, 0], states[:, -1], rtol=0, atol=0.01):
        _name_end(ax, "L, R", states)
    else:
        _name_end(ax, "L", states)
        _name_end(ax, "R", states[:, ::-1])


def _name_end(ax: Axes, name: str, states: Array) -> None:
    """Write beside the first of `states`, on the side away from the path."""
    end = states[:, 0]
    away = next((step for step in end - states.T if np.hypot(*step) > 0.01), np.ones(2))
    offset = 11 * away / np.hypot(*away)
    text = ax.annotate(name, tuple(end), tuple(offset), textcoords="offset points", zorder=5)
    text.set(weight="bold", ha="center", va="center")
