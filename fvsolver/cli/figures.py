"""The picture files that the commands write."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np
import xarray as xr
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from _fvsupport.atomic import check_writable, replacing

from .. import plot
from ..plot.snapshots import common_times, read_runs
from ..plot.style import COLOURS

_MOST_PANELS, _MOST_TICKS = 4, 9
_PICTURES: dict[str, Any] = {
    "order": plot.convergence,
    "exponent": plot.limit,
    "variance": plot.fluctuations,
    "phase": plot.phase_diagram,
    "configuration": plot.lattice,
}


def check_figure_path(path: Path) -> None:
    """Refuse, before the run, a picture that could not be written after it."""
    if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"cannot draw into {path}: give it an ending such as .png, .pdf or .svg")
    check_writable(path)


def _profile_panels(results: Sequence[xr.Dataset], name: str, time: float | None) -> Figure:
    """The results side by side at `time`, or at up to four of the times that they share."""
    runs: Any = read_runs(results)
    times = common_times(runs) if time is None else [time]
    places = np.unique(np.linspace(0, len(times) - 1, _MOST_PANELS).round().astype(int))
    chosen = [times[place] for place in places]
    figure = Figure(figsize=(max(8, 4 * len(chosen)), 4.2), layout="constrained")
    axes = figure.subplots(1, len(chosen), sharey=True, squeeze=False)[0]
    for ax, instant in zip(axes, chosen, strict=True):
        plot.profiles(*runs, time=instant, legend=False, ax=ax)
        ax.label_outer()
        ax.locator_params(axis="x", nbins=5)
    legend: Any = plot.profiles(*runs, time=chosen[0], ax=Figure().subplots()).get_legend()
    columns = min(len(legend.texts), max(3, 2 * len(chosen)))
    place: Any = "outside lower center"
    figure.legend(handles=legend.legend_handles, frameon=False, loc=place, ncols=columns)
    models = [m for run in runs if {"alpha", "beta"} <= run.settings.keys() for m in run.models]
    rates = dict.fromkeys(f"α = {model.alpha:g}, β = {model.beta:g}" for model in models)
    some = f" ({len(chosen)} of {len(times)} times)" if len(chosen) < len(times) else ""
    figure.suptitle(f"{name}: {' and '.join(rates)}".rstrip(": ") + some, parse_math=False)
    return figure


def _error_maps(errors: xr.Dataset, name: str) -> Figure:
    total = errors.error.sum("species", skipna=False).sortby(["alpha", "beta"])
    figure = Figure(figsize=(5 * total.sizes["method"], 4), layout="constrained")
    axes = figure.subplots(1, total.sizes["method"], squeeze=False)[0]
    for ax, part in zip(axes, total.transpose("method", "beta", "alpha"), strict=True):
        figure.colorbar(ax.imshow(part, origin="lower", aspect="auto"), label="L1 error")
        for axis, rates in ((ax.xaxis, part.alpha.values), (ax.yaxis, part.beta.values)):
            ticks = range(0, len(rates), 1 + len(rates) // _MOST_TICKS)
            axis.set_ticks(ticks, [f"{rates[tick]:.3g}" for tick in ticks])
        ax.set(xlabel="α", ylabel="β", title=str(part.method.values))
    figure.suptitle(name, parse_math=False)
    return figure


def _error_bars(errors: xr.Dataset, name: str) -> Figure:
    ax = Figure(layout="constrained").subplots()
    table = errors.error.transpose("method", "species").to_pandas()
    table.plot.barh(ax=ax, color=COLOURS, logx=True, xlabel="L1 error")
    ax.figure.suptitle(name, parse_math=False)
    return ax.figure  # type: ignore[return-value]


def _figure(results: Sequence[xr.Dataset], name: str, time: float | None) -> Figure:
    first, have_rho = results[0], all("rho" in result for result in results)
    if len(results) == 1 and "front_x" in first:
        figure = Figure(layout="constrained")
        plot.fronts(first, ax=figure.subplots()).figure.suptitle(name, parse_math=False)
        return figure
    if have_rho and all("time" in result.coords for result in results):
        return _profile_panels(results, name, time)
    if len(results) == 1 and set(first.dims) == {"alpha", "beta", "method", "species"}:
        return _error_maps(first, name)
    if len(results) == 1 and "error" in first and set(first.dims) == {"method", "species"}:
        return _error_bars(first, name)
    pictures = [picture for variable, picture in _PICTURES.items() if variable in first]
    if not have_rho and (len(results) > 1 or not pictures):
        raise ValueError(
            "can draw results with densities, or one study, phase diagram or set of snapshots"
        )
    figure = Figure(figsize=(10, 4.2) if "variance" in first else None, layout="constrained")
    (plot.profiles if have_rho else pictures[0])(*results, ax=figure.subplots())
    figure.suptitle(name, parse_math=False)
    return figure


def draw(results: Sequence[xr.Dataset], name: str, path: Path, time: float | None = None) -> None:
    """Save the picture that suits these results, and say where."""
    figure = _figure(results, name, time)
    with replacing(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=130)
    click.echo(f"Figure: {path.resolve()}")
