"""The pictures that the commands draw."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from .. import plot
from ..plot.errors import draw_errors
from ..plot.legends import LegendBelow, with_legend
from ..plot.snapshots import along, common_times, read_runs
from ..plot.style import COLOURS, cross_out, label_plainly, literal
from ..results.kinds import doubts_of, has_densities, kind_of
from ..studies.reference import is_doubtful
from .bundles import TRUTH

_MOST_PANELS, _MOST_TICKS = 4, 9
_HALO = [withStroke(linewidth=3, foreground="white")]


def _profile_panels(results: Sequence[xr.Dataset], name: str, time: float | None) -> Figure:
    """The results side by side at `time`, or at up to four of the times that they share.

    If one of them is the truth of a comparison, a second row has the others' errors against x.
    """
    runs: Any = read_runs(results)
    times = common_times(runs) if time is None else [time]
    places = np.unique(np.linspace(0, len(times) - 1, _MOST_PANELS).round().astype(int))
    chosen = [times[place] for place in places]
    truths = [run for run in runs if TRUTH in run.settings]
    # Only the exact solution differs enough from the rest to be worth a curve.
    runs = [
        run for run in runs if run.settings.get("method") == "exact" or TRUTH not in run.settings
    ]
    heights = [2, 1] if len(truths) == 1 else [2]
    size = max(8, 4 * len(chosen)), 2 * sum(heights) + 0.2
    figure = Figure(figsize=size, layout="constrained")
    shared: Any = {"sharex": True, "sharey": "row", "height_ratios": heights, "squeeze": False}
    axes = figure.subplots(len(heights), len(chosen), **shared)
    for (ax, *below), instant in zip(axes.T, chosen, strict=True):
        plot.profiles(*runs, time=instant, legend=False, ax=ax)
        for lower in below:
            draw_errors(lower, runs, truths[0], instant)
        for strip in ax.child_axes if ax is not axes[0, 0] else ():
            strip.set(ylabel=None, yticklabels=[])
        ax.locator_params(axis="x", nbins=5)
    for ax in axes.flat:
        ax.label_outer()
    legend: Any = plot.profiles(*runs, time=chosen[0], ax=Figure().subplots()).get_legend()
    figure.legends.append(LegendBelow(figure, legend.legend_handles))
    models = [one.model(run.name) for run in runs for one in run.pieces if one.has_model]
    rates = dict.fromkeys(f"α = {model.alpha:g}, β = {model.beta:g}" for model in models)
    some = f" ({len(chosen)} of {len(times)} times)" if len(chosen) < len(times) else ""
    figure.suptitle(f"{name}: {' and '.join(rates)}".rstrip(": ") + some, parse_math=False)
    return figure


def _error_maps(errors: xr.Dataset, figure: Figure) -> None:
    errors = along(errors, "method", "beta", "alpha", "species").sortby(["alpha", "beta"])
    total = errors.error.sum("species", skipna=False)
    own = errors.get("reference_error", 0 * errors.error).sum("species", skipna=False)
    figure.set_size_inches(5 * len(total), 4)
    axes = figure.subplots(1, len(total), squeeze=False)[0]
    for ax, part, doubts in zip(axes, total, is_doubtful(total, own).values, strict=True):
        figure.colorbar(ax.imshow(part, origin="lower", aspect="auto"), label="L1 error")
        for axis, rates in ((ax.xaxis, part.alpha.values), (ax.yaxis, part.beta.values)):
            ticks = range(0, len(rates), 1 + len(rates) // _MOST_TICKS)
            axis.set_ticks(ticks, [f"{rates[tick]:.3g}" for tick in ticks])
        ax.set(xlabel="α", ylabel="β", title=literal(str(part.method.values)))
        rows, columns = np.nonzero(doubts)
        with_legend(ax, cross_out(ax, [(columns, rows)], path_effects=_HALO))


def _error_bars(errors: xr.Dataset, ax: Axes) -> None:
    error = along(errors, "species", "method").error
    error.T.to_pandas().plot.barh(ax=ax, color=COLOURS, logx=True, legend=False, xlabel="L1 error")
    middles = np.array([bar.get_center()[1] for bar in ax.patches])  # type: ignore[attr-defined]
    doubts = doubts_of(errors, "error", error).values.ravel()
    cross_out(ax, [(error.values.ravel()[doubts], middles[doubts])], path_effects=_HALO)
    label_plainly(ax.xaxis)
    with_legend(ax)


_PICTURES: dict[str, Callable[..., Any]] = {
    "fronts": plot.fronts,
    "convergence": plot.convergence,
    "limit": plot.limit,
    "fluctuations": plot.fluctuations,
    "phase diagram": plot.phase_diagram,
    "snapshots": plot.lattice,
    "comparison": _error_bars,
}


def figure_of(results: Sequence[xr.Dataset], name: str, time: float | None) -> Figure:
    """The picture that suits these results."""
    kind = kind_of(results[0]) if len(results) == 1 else None
    figure = Figure(figsize=(10, 4.2) if kind == "fluctuations" else None, layout="constrained")
    if kind in _PICTURES:
        _PICTURES[kind](results[0], ax=figure.subplots())
    elif kind == "error map":
        _error_maps(results[0], figure)
    elif not all(map(has_densities, results)):
        raise ValueError(
            "can draw results with densities, or one study, phase diagram or set of snapshots"
        )
    elif all("time" in result.coords for result in results):
        return _profile_panels(results, name, time)
    else:
        plot.profiles(*results, ax=figure.subplots())
    figure.suptitle(name, parse_math=False)
    return figure
