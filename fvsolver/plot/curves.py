"""Densities and heights against x at one time."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser
from matplotlib.patches import Patch

from _fvsupport.arrays import SPECIES
from riemann_exact.checks import Array
from riemann_exact.invariant_region import ALL_SPECIES

from ..results.runs import Run
from ..results.spread import stderr_of, stderr_of_holes
from .legends import with_legend
from .looks import distinct_labels, has_stderr, identity, is_exact, is_lattice, looks_of, method_of
from .rates import draw_rates_above
from .snapshots import chosen_time, read_runs, snapshot, with_holes
from .style import COLOURS, DASHES, MARKERS, axes_or_new, literal, time_title

Style = dict[str, Any]

_MARKS_ALONG = 0.22
_PALEST = 0.3


class _Drawn(NamedTuple):
    """A result that `profiles` has drawn at one time."""

    time: float | None
    run: Run
    #: The same for one result at all times, also from call to call.
    key: Any
    label: str | None
    style: Style
    species: Sequence[str]
    lines: list[Line2D]
    bands: list[Any]


def profiles(
    *results: xr.Dataset,
    time: float | Sequence[float] | None = None,
    species: str | Sequence[str] = SPECIES,
    labels: Sequence[str] | None = None,
    legend: bool = True,
    rates: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the densities of several results.

    The exact solution is a thin solid line. Schemes are thicker ones, each with its own marker if
    there are several. A lattice is markers, in a band of two standard errors.

    Args:
        *results: Results of any method, on any grids.
        time: One of their times or a list of them; by default the first result's last. Of several
            times on one axes, also from several calls, the earlier are paler and have no band.
        species: Which of "white", "black" and "holes" to draw. Holes have a band only if the
            replicas were kept.
        labels: A name for each result in the legend; by default its method, its size, and
            what else differs between them, such as the axes of a sweep.
        legend: Whether to draw one.
        rates: Whether to draw rates that vary in space, in a strip above.
        ax: Where to draw.
    """
    runs = read_runs(results)
    asked: Any = list(time) if np.ndim(time) == 1 and np.size(time) else [time]  # type: ignore[arg-type]
    times, given = [chosen_time(runs, one) for one in asked], _labels(runs, labels)
    states = [[snapshot(run, one) for run in runs] for one in times]
    wanted = _check_species(species)
    ax = axes_or_new(ax)
    drawn = [one for one in vars(ax).get("_profiles", []) if one.lines[0].axes is ax]
    kinds = [label or identity(run) for run, label in zip(runs, given, strict=True)]
    keys = [(kind, kinds[:index].count(kind)) for index, kind in enumerate(kinds)]
    every = {one.key: one.run for one in drawn} | dict(zip(keys, runs, strict=True))
    styles = dict(zip(every, _styles([*every.values()], lattice_markers=True), strict=True))
    styles |= {one.key: one.style for one in drawn}
    for instant, row in zip(times, states, strict=True):
        for run, rho, key, label in zip(runs, row, keys, given, strict=True):
            shares = dict(zip(ALL_SPECIES, with_holes(rho), strict=True))
            bands = _draw_bands(ax, run, instant, {each: shares[each] for each in wanted})
            lines = [ax.plot(run.x, shares[k], color=COLOURS[k], **styles[key])[0] for k in wanted]
            drawn.append(_Drawn(instant, run, key, label, styles[key], wanted, lines, bands))
    vars(ax)["_profiles"] = drawn
    ax.set(xlabel="$x$", ylabel="density")
    ax.margins(x=0)
    shown = list({one.key: one for one in drawn}.values())
    present = [each for each in ALL_SPECIES if any(each in one.species for one in drawn)]
    handles = _handles(present, [(one.run, one.label, one.style) for one in shown])
    handles += _tell_times_apart(ax, drawn)
    if rates:
        media = [(one.run, one.time, one.style) for one in shown]
        handles[len(present) : len(present)] = draw_rates_above(ax, media)
    return with_legend(ax, handles, wanted=legend)


def _check_species(species: Any) -> list[str]:
    wanted = [species] if isinstance(species, str) else list(species)
    if not wanted or not set(wanted) <= set(ALL_SPECIES):
        raise ValueError(f"species must be some of {', '.join(ALL_SPECIES)}, got {species!r}")
    return wanted


def _draw_bands(ax: Axes, run: Run, time: float | None, shares: dict[str, Array]) -> list[Any]:
    if not has_stderr(run) or (stderr := stderr_of(run)) is None:
        return []
    widths = dict(zip(SPECIES, 2 * stderr[run.row_at(time)], strict=True))
    if "holes" in shares and (of_holes := stderr_of_holes(run)) is not None:
        widths["holes"] = 2 * of_holes[run.row_at(time)]
    return [
        ax.fill_between(run.x, rho - widths[k], rho + widths[k], color=COLOURS[k], alpha=0.2, lw=0)
        for k, rho in shares.items()
        if k in widths
    ]


def _tell_times_apart(ax: Axes, drawn: list[_Drawn]) -> list[Any]:
    """Give one time as the title, or shade several. Returns the legend's entries for the shades."""
    times = sorted({one.time for one in drawn if one.time is not None})
    ax.set_title(time_title(times[0]) if len(times) == 1 else "")
    if len(times) < 2:
        return []
    shades = dict(zip(times, np.linspace(_PALEST, 1, len(times)).tolist(), strict=True))
    for one in drawn:
        for line in one.lines:
            line.set_alpha(1 if one.time is None else shades[one.time])
        while one.bands and one.time not in (None, times[-1]):
            one.bands.pop().remove()
    return [Patch(color="0.2", alpha=shades[t], lw=0, label=time_title(t)) for t in times]


def heights(
    *results: xr.Dataset,
    time: float | None = None,
    labels: Sequence[str] | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the densities of white, black and holes, integrated from the left end, at one `time`.

    As in the paper, the curves start from zero and a lattice is dashed. They differ from a result's
    `height` by what has crossed the left end. `labels` are as for `profiles`.
    """
    runs = read_runs(results)
    time, given = chosen_time(runs, time), _labels(runs, labels)
    states = [with_holes(snapshot(run, time)) for run in runs]
    grids = [run.drawn_edges for run in runs]
    styles = _styles(runs, lattice_markers=False)
    ax = axes_or_new(ax)
    for edges, rho, style in zip(grids, states, styles, strict=True):
        for each, mass in zip(ALL_SPECIES, rho * np.diff(edges), strict=True):
            ax.plot(edges, np.append(0, mass.cumsum()), color=COLOURS[each], **style)
    ax.set(xlabel="$x$", ylabel="integrated density", title=time_title(time))
    ax.margins(x=0)
    handles = _handles(ALL_SPECIES, list(zip(runs, given, styles, strict=True)))
    return with_legend(ax, handles, wanted=legend)


def stacked(
    result: xr.Dataset, time: float | None = None, *, legend: bool = True, ax: Axes | None = None
) -> Axes:
    """Fill the height 1 with white, black and holes at one `time`, by default the last."""
    (run,) = read_runs([result])
    time = chosen_time([run], time)
    (white, black), edges = snapshot(run, time), run.drawn_edges
    ax = axes_or_new(ax)
    levels = [np.zeros_like(white), white, white + black, np.ones_like(white)]
    for each, low, high in zip(ALL_SPECIES, levels, levels[1:], strict=False):
        colour = to_rgba(COLOURS[each], 0.2 if each == "holes" else 1)
        ax.stairs(high, edges, baseline=low, fill=True, facecolor=colour, lw=0, label=each)
    ax.set(xlabel="$x$", ylabel="share of the sites", title=time_title(time))
    ax.set(xlim=edges[[0, -1]], ylim=(0, 1))
    return with_legend(ax, wanted=legend)


def _labels(runs: Sequence[Run], labels: Sequence[str] | None) -> Sequence[str | None]:
    if labels is None:
        return [None] * len(runs)
    if isinstance(labels, str) or len(labels) != len(runs):
        raise ValueError(f"labels must name each of the {len(runs)} results, got {labels!r}")
    return [_maths_if_valid(str(label)) for label in labels]


def _maths_if_valid(label: str) -> str:
    try:
        MathTextParser("path").parse(label)
    except ValueError:
        return literal(label)
    return label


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
    schemes = [index for index in theory if not is_exact(runs[index])]
    looks = looks_of([method_of(runs[index]) for index in schemes])
    for place, (index, look) in enumerate(zip(schemes, looks, strict=True) if schemes[1:] else ()):
        # The colour of a line is its species', so the method's goes on a few staggered markers.
        marks = _MARKS_ALONG * (place + 0.5) / len(schemes), _MARKS_ALONG
        styles[index] |= {"marker": look.marker, "markevery": marks, "ms": 6, "mew": 0.4}
        styles[index] |= {"mfc": look.colour, "mec": "white"}
    return styles


def _handles(species: Sequence[str], shown: list[tuple[Run, str | None, Style]]) -> list[Any]:
    names = iter(distinct_labels([run for run, label, _ in shown if label is None]))
    handles: list[Any] = [Patch(color=COLOURS[each], label=each) for each in species]
    for _, label, style in shown:
        named: Style = {"label": next(names) if label is None else label, "markevery": None}
        handles.append(Line2D([], [], color="0.35", **style | named))
    return handles
