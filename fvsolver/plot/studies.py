"""The studies' errors, on logarithmic axes."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from microscopic.support.arrays import SPECIES
from microscopic.support.checks import brief, real_array
from riemann_exact.checks import Array

from ..results.runs import settings_of
from ..schemes import SCHEMES, title_of
from .style import ACCENTS, COLOURS, LEGEND, MARKERS, axes_or_new, time_title

_NORMS = {"l1": "$L^1$ error", "l2": "$L^2$ error", "max": "largest error"}
_MOST_TICKS = 7


def convergence(
    study: xr.Dataset, *, slopes: Sequence[float] = (1, 2), ax: Axes | None = None
) -> Axes:
    """Draw each scheme's error against the cells, with a guide for each order in `slopes`.

    The error is summed over the species that the study holds. Errors of zero are left out.
    """
    study = _checked(study, "convergence", ["error"], ["scheme", "cells"])
    orders = real_array(slopes)
    if orders is None or orders.ndim != 1 or not np.isfinite(orders).all():
        raise TypeError(f"slopes must be a list of orders such as (1, 2), got {brief(slopes)}")
    cells = study.cells.values
    errors = _positive(study.error.sum("species", skipna=False).values)
    ax = axes_or_new(ax)
    _schemes(ax, study, np.broadcast_to(cells, errors.shape), errors)
    for order in orders:
        _guide(ax, cells, errors, order)
    _label_sizes(ax, "cells", cells)
    return ax


def efficiency(study: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw each scheme's error, summed over the species, against its run time."""
    study = _checked(study, "convergence", ["error", "seconds"], ["scheme", "cells"])
    errors = _positive(study.error.sum("species", skipna=False).values)
    ax = axes_or_new(ax)
    _schemes(ax, study, _positive(study.seconds.values), errors)
    ax.set_xlabel("run time in seconds")
    return ax


def limit(study: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw the lattice's errors against the sites, beside the sampling noise that is expected.

    Bars are one standard error. The fitted power is drawn through the sum over both species.
    """
    names = ["error", "error_stderr", "noise", "exponent", "exponent_low", "exponent_high"]
    study = _checked(study, "hydrodynamic_limit", names, ["sites"])
    sites = study.sites.values
    total = _positive(study.error.sum("species", skipna=False).values)
    ax = axes_or_new(ax)
    _log_axes(ax, study, total)
    handles: list = []
    for species, marker in zip(study.species.values, MARKERS, strict=False):
        one, colour = study.sel(species=species), COLOURS[species]
        error, spread = _positive(one.error.values), one.error_stderr.values
        bars = ax.errorbar(sites, error, spread, fmt=marker, color=colour, ms=4.5, capsize=2.5)
        bars.set_label(species)
        label = f"noise in {species}"
        noise = ax.plot(sites, _positive(one.noise.values), ":", color=colour, label=label)
        handles += [bars, *noise]
    if study.sizes["species"] == len(SPECIES):
        handles += ax.plot(sites, total, "D", color=ACCENTS[0], mfc="none", ms=5, label="sum")
        exponent, low, high = (float(study[name]) for name in names[3:])
        if np.isfinite(exponent) and np.isfinite(total).any():
            fitted = np.exp(np.nanmean(np.log(total) - exponent * np.log(sites))) * sites**exponent
            interval = f" ({low:.2f} to {high:.2f})" if np.isfinite([low, high]).all() else ""
            label = f"exponent {exponent:.2f}{interval}".replace("-", "−")
            handles += ax.plot(sites, fitted, color=ACCENTS[0], lw=1.2, label=label)
    _label_sizes(ax, "sites", sites)
    # The curves fill the axes from corner to corner, so the legend needs a strip of its own.
    low, high = ax.dataLim.minposy, ax.dataLim.ymax
    if low < high:
        ax.update_datalim([(sites[0], low * (low / high) ** 0.25)])
        ax.autoscale_view()
    ax.legend(handles=handles, loc="lower left", ncols=2, columnspacing=1, **LEGEND)
    return ax


def _checked(study: object, source: str, names: list[str], dims: list[str]) -> xr.Dataset:
    """The study with the dimensions `dims` and species, even after a selection, by rising size."""
    dims = [*dims, "species"]
    if not isinstance(study, xr.Dataset):
        raise TypeError(f"study must be a result of {source}, got {brief(study)}")
    if missing := [name for name in [*names, *dims] if name not in study.variables]:
        raise TypeError(f"study must be a result of {source}, but it has no {', '.join(missing)}")
    if "norm" in study.dims:  # the first is drawn, unless one has been selected
        study = study.isel(norm=0)
    if not set(study.error.dims) <= set(dims):
        raise ValueError(f"study has dimensions {study.error.dims}; select one from it with .sel")
    for dim in dims:
        if dim not in study.dims:
            widened = [name for name in names if not name.startswith("exponent")]
            if dim == "species" and "seconds" in widened:
                widened.remove("seconds")
            fields = {name: study[name].expand_dims(dim) for name in widened}
            study = study.drop_vars([*widened, dim]).assign(fields)
    study = study.sel(species=[kind for kind in SPECIES if kind in study.species.values])
    return study.sortby(dims[-2]).transpose(*dims, ...)


def _positive(values: Array) -> Array:
    return np.where(values > 0, values, np.nan)


def _log_axes(ax: Axes, study: xr.Dataset, errors: Array) -> None:
    if np.isnan(errors).all() and not ax.has_data():
        # Logarithmic axes cannot find their own limits without data.
        ax.set(xlim=(1e-3, 1), ylim=(1e-16, 1))
        ax.text(0.5, 0.5, "no error above zero", ha="center", transform=ax.transAxes)
    norm = settings_of(study).get("norm", "")
    ax.set(xscale="log", yscale="log", ylabel=_NORMS.get(norm, f"{norm} error".strip()))
    ax.set_title(time_title(settings_of(study).get("time")))
    ax.grid(color="0.92", lw=0.6)
    ax.set_axisbelow(True)


def _schemes(ax: Axes, study: xr.Dataset, costs: Array, errors: Array) -> None:
    _log_axes(ax, study, errors)
    spare = zip(cycle(ACCENTS[::-1]), cycle(MARKERS[::-1]), strict=False)
    for name, cost, error in zip(map(str, study.scheme.values), costs, errors, strict=True):
        colour, marker = (
            (SCHEMES[name].colour, SCHEMES[name].marker) if name in SCHEMES else next(spare)
        )
        ax.plot(cost, error, color=colour, marker=marker, ms=5, lw=1.3, label=title_of(name))
    ax.legend(**LEGEND)


def _guide(ax: Axes, cells: Array, errors: Array, order: float) -> None:
    """A line of slope −`order` under the fine end of the curve whose slope is nearest to it."""
    if len(cells) < 2:
        return
    start = min(len(cells) // 2, len(cells) - 2)
    ends, values = cells[[start, -1]].astype(float), errors[:, [start, -1]]
    levelled = values * (ends / ends[-1]) ** order
    mismatch = np.abs(np.log(levelled[:, 0] / levelled[:, 1]))
    if np.isnan(mismatch).all():
        return
    # Curves of much the same slope run side by side; go under them all.
    alike = mismatch <= np.nanmin(mismatch) + 0.3 * np.log(ends[1] / ends[0])
    line = 0.6 * levelled[alike].min() * (ends / ends[-1]) ** -order
    ax.plot(ends, line, color="0.45", ls="--", lw=0.9, gid=f"order {order:g}")
    middle = np.sqrt(ends.prod()), np.sqrt(line.prod())
    text = ax.annotate(f"order {order:g}", middle, (-2, -2), textcoords="offset points")
    text.set(color="0.3", size="small", ha="right", va="top")


def _label_sizes(ax: Axes, name: str, sizes: Array) -> None:
    ticks = sizes[:: -(-len(sizes) // _MOST_TICKS)]
    if not ax.get_autoscalex_on():
        ax.set_xlim(sizes[0] / 1.2, sizes[-1] * 1.2)
    ax.set_xticks(ticks, [f"{size:,.0f}" for size in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlabel(name)
