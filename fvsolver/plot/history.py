"""Whole histories, in the x–t plane."""

import math
from itertools import pairwise

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D

from _fvsupport.checks import brief, check_positive
from riemann_exact.checks import Array
from riemann_exact.invariant_region import ALL_SPECIES
from riemann_exact.solution import RiemannSolution

from .legends import with_legend
from .looks import label_of
from .snapshots import read_runs, with_holes
from .style import COLOURS, FAMILY_COLOURS, FAMILY_TITLES, WAVE_DASHES, axes_or_new

_RAYS_ACROSS = 40
_WEAK, _NARROW_INCHES = 0.01, 2.5
# Of the whole span: stored times further apart than this are not joined.
_WIDEST_GAP = 0.15
_THINNEST, _WIDTH_PER_JUMP = 0.4, 6
# A narrower range of densities is rounding, which the colours should not magnify.
_FLAT = 1e-9


def wave_diagram(
    solution: RiemannSolution, time: float = 1, *, legend: bool = True, ax: Axes | None = None
) -> Axes:
    """Draw the waves of a Riemann solution from the origin up to `time`.

    Fans are solid rays, shocks are dashed and contacts are dotted. A wave with less than a
    hundredth of the largest change of state is left out.
    """
    if not isinstance(solution, RiemannSolution):
        raise TypeError(
            f"solution must come from solve_riemann, got {brief(solution)}; "
            "spacetime draws other results"
        )
    time = check_positive("time", time)
    ax = axes_or_new(ax)
    sizes = [math.dist(wave.left, wave.right) for wave in solution.waves]
    waves = [w for w, size in zip(solution.waves, sizes, strict=True) if size > _WEAK * max(sizes)]
    fastest = max((abs(speed) for wave in waves for speed in wave.speeds), default=0)
    half_width = 1.2 * max(fastest, 0.1)
    for wave in waves:
        slow, fast = wave.speeds
        colour = FAMILY_COLOURS[wave.family]
        label = f"{FAMILY_TITLES[wave.family]} {wave.kind}"
        if wave.kind == "fan":
            count = 2 + int(_RAYS_ACROSS * (fast - slow) / (2 * half_width))
            rays = [[(0, 0), (speed * time, time)] for speed in np.linspace(slow, fast, count)]
            ax.add_collection(LineCollection(rays, color=colour, lw=0.7))
            corners = [slow * time, 0, fast * time], [time, 0, time]
            ax.fill(*corners, color=colour, alpha=0.1, lw=0)
            ax.plot(*corners, color=colour, lw=1.4, label=label)
        else:
            dashes = WAVE_DASHES[wave.kind]
            ax.plot([0, slow * time], [0, time], ls=dashes, color=colour, lw=2.2, label=label)
    for name, (white, black), x in (
        ("left", solution.left, 0.02),
        ("right", solution.right, 0.98),
    ):
        is_narrow = ax.bbox.width < _NARROW_INCHES * ax.figure.dpi
        text = f"({white:.3g}, {black:.3g})".replace(" ", "\n" if is_narrow else " ")
        ax.text(x, 0.03, text, ha=name, size="small", transform=ax.transAxes)
    ax.set(xlim=(-half_width * time, half_width * time), ylim=(0, time), xlabel="$x$", ylabel="$t$")
    ax.locator_params(axis="x", nbins=4)
    ax.set_title(f"α = {solution.model.alpha:g}, β = {solution.model.beta:g}")
    return with_legend(ax, wanted=legend)


def fronts(result: xr.Dataset, *, legend: bool = True, ax: Axes | None = None) -> Axes:
    """Draw the fronts of `track(..., keep_fronts=True)` in the x–t plane.

    A shock or a contact is as thick as it is strong. The pieces of fans are thin and pale.
    """
    if not isinstance(result, xr.Dataset) or "front_x" not in result:
        raise TypeError("result must come from track(problem, resolution=40, keep_fronts=True)")
    (run,) = read_runs([result])
    paths = np.stack(
        [result[name].transpose("front", "tip") for name in ("front_x", "front_time")], -1
    )
    strength, is_fan = result.front_strength.values, result.front_is_fan.values.astype(bool)
    widths = np.where(is_fan, _THINNEST, _THINNEST + _WIDTH_PER_JUMP * strength)
    opacities = np.where(is_fan, 0.4, np.minimum(0.5 + 10 * strength, 1))
    ax, handles = axes_or_new(ax), []
    for family, colour in FAMILY_COLOURS.items():
        if not (own := result.front_family.values == family).any():
            continue
        lines = LineCollection(list(paths[own]), color=colour, lw=widths[own], capstyle="round")
        lines.set_alpha(opacities[own])
        ax.add_collection(lines)
        handles.append(Line2D([], [], color=colour, label=f"{FAMILY_TITLES[family]} waves"))
    end = paths[..., 1].max(initial=run.start if run.times is None else run.times[-1])
    ax.set(xlim=run.drawn_edges[[0, -1]], ylim=(run.start, end if end > run.start else None))
    ax.set(xlabel="$x$", ylabel="$t$", title=f"α = {run.model.alpha:g}, β = {run.model.beta:g}")
    return with_legend(ax, handles, wanted=legend)


def spacetime(
    result: xr.Dataset, species: str = "white", *, colorbar: bool = True, ax: Axes | None = None
) -> Axes:
    """Map the density of "white", "black" or "holes" over x and t.

    Each stored time colours the times that are nearest to it, so store many for a smooth map.
    Long gaps between stored times are hatched.
    """
    (run,) = read_runs([result])
    if not isinstance(species, str) or species not in ALL_SPECIES:
        raise ValueError(f"species must be one of {', '.join(ALL_SPECIES)}, got {brief(species)}")
    if run.times is None:
        raise ValueError("the result has lost its time; select it without drop=True")
    values = with_holes(run.rho.swapaxes(0, 1))[ALL_SPECIES.index(species)]
    edges, times = run.drawn_edges, run.times
    ax = axes_or_new(ax)
    mesh = ax.pcolormesh(edges, _time_edges(times), values, cmap=_shades(species), rasterized=True)
    if np.ptp(values) < _FLAT:
        mesh.set_clim(0, 1)
    margin = _WIDEST_GAP * np.ptp(times) / 2
    gaps = [(a + margin / 2, b - margin / 2) for a, b in pairwise(times) if b - a > 2 * margin]
    for gap in gaps:
        ax.axhspan(*gap, facecolor="white", edgecolor="0.85", hatch="//", lw=0)
    if len(gaps) == len(times) - 1:
        ax.set_yticks(times)
    ax.set(xlabel="$x$", ylabel="$t$", title=label_of(run))
    if colorbar:
        ax.figure.colorbar(mesh, ax=ax, label=f"density of {species}")
    return ax


def _time_edges(times: Array) -> Array:
    if len(times) == 1:
        return times + np.array([-0.5, 0.5])
    return np.concatenate([times[:1], (times[:-1] + times[1:]) / 2, times[-1:]])


def _shades(species: str) -> LinearSegmentedColormap:
    """From the paper's white to the species' own colour, so that much white is not drawn black."""
    return LinearSegmentedColormap.from_list(species, ["white", COLOURS[species]])
