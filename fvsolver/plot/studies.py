"""The studies' errors, on logarithmic axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from _fvsupport.arrays import SPECIES
from _fvsupport.checks import brief, real_array
from riemann_exact.checks import Array

from ..results.kinds import doubts_of
from ..results.runs import settings_of
from ..results.tables import schemes_in_numpy
from ..schemes import title_of
from .legends import with_legend
from .looks import Look, looks_of
from .snapshots import along
from .style import (
    ACCENTS,
    COLOURS,
    DASHES,
    MARKERS,
    axes_or_new,
    cross_out,
    label_plainly,
    literal,
    time_title,
)

_NORMS = {"l1": "$L^1$ error", "l2": "$L^2$ error", "max": "largest error"}
_BY_SCHEME = ["norm", "scheme", "cells"]
_MOST_TICKS = 7
# The exact solution gives a missing species a trace below this, which stored studies may show.
_TRACE = 1e-19


def convergence(
    study: xr.Dataset, *, slopes: Sequence[float] = (1, 2), ax: Axes | None = None
) -> Axes:
    """Draw each scheme's error against the cells, with a guide for each order in `slopes`.

    The error is summed over the species that the study holds. Errors of zero are left out, and
    doubtful ones are crossed. Of several norms each has its own dashes.
    """
    study = _checked(study, "convergence", ["error"], _BY_SCHEME)
    orders = real_array(slopes)
    if orders is None or orders.ndim != 1 or not np.isfinite(orders).all():
        raise TypeError(f"slopes must be a list of orders such as (1, 2), got {brief(slopes)}")
    ax, cells = axes_or_new(ax), study.cells.values
    errors = _schemes(ax, study, "cells")
    _guides(ax, cells, errors, orders)
    _label_sizes(ax, "cells", cells)
    return with_legend(ax)


def efficiency(study: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw each scheme's error, summed over the species, against its run time.

    A grid that took longer than a finer one, as overhead can make it, is hollow and not joined.
    Schemes that ran in NumPy and not in a kernel are named in the legend.
    """
    study = _checked(study, "convergence", ["error", "seconds"], _BY_SCHEME)
    ax = axes_or_new(ax)
    _schemes(ax, study, "seconds")
    ax.set_xlabel("run time in seconds")
    label_plainly(ax.xaxis)
    names = ", ".join(literal(title_of(name)) for name in schemes_in_numpy(study))
    note = names and f"{names} ran in NumPy, many times slower than a kernel"
    return with_legend(ax, title=note)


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
    crossed = []
    for species, marker in zip(study.species.values, MARKERS, strict=False):
        one, colour = study.sel(species=species), COLOURS[species]
        if not (one.error > _TRACE).any():  # it is missing
            continue
        error, spread = _positive(one.error.values), one.error_stderr.values
        bars = ax.errorbar(sites, error, spread, fmt=marker, color=colour, ms=4.5, capsize=2.5)
        bars.set_label(species)
        label = f"noise in {species}"
        noise = ax.plot(sites, _positive(one.noise.values), ":", color=colour, label=label)
        handles += [bars, *noise]
        doubts = doubts_of(one, "error", one.error).values
        crossed.append((sites[doubts], error[doubts]))
    if study.sizes["species"] == len(SPECIES):
        handles += ax.plot(sites, total, "D", color=ACCENTS[0], mfc="none", ms=5, label="sum")
        exponent, low, high = (study[name].item() for name in names[3:])
        if np.isfinite(exponent) and np.isfinite(total).any():
            fitted = np.exp(np.nanmean(np.log(total) - exponent * np.log(sites))) * sites**exponent
            interval = f" ({low:.2f} to {high:.2f})" if np.isfinite([low, high]).all() else ""
            doubt = ", doubtful" * bool(doubts_of(study, "exponent", study.exponent))
            label = f"exponent {exponent:.2f}{interval}{doubt}".replace("-", "−")
            handles += ax.plot(sites, fitted, color=ACCENTS[0], lw=1.2, label=label)
        doubts = doubts_of(study, "total_error", study.error.sum("species")).values
        crossed.append((sites[doubts], total[doubts]))
    handles += cross_out(ax, crossed)
    _label_sizes(ax, "sites", sites)
    return with_legend(ax, handles)


def _checked(study: object, source: str, names: list[str], dims: list[str]) -> xr.Dataset:
    """The study with the dimensions `dims` and species, even after a selection, by rising size."""
    dims = [*dims, "species"]
    labels = [dim for dim in dims if dim != "norm"]  # a single norm is only an attribute
    if not isinstance(study, xr.Dataset):
        raise TypeError(f"study must be a result of {source}, got {brief(study)}")
    if missing := [name for name in [*names, *labels] if name not in study.variables]:
        raise TypeError(f"study must be a result of {source}, but it has no {', '.join(missing)}")
    if not set(study.error.dims) <= set(dims):
        raise ValueError(f"study has dimensions {study.error.dims}; select one from it with .sel")
    species = [one for one in SPECIES if one in study.species.values]
    return along(study, *dims).sel(species=species).sortby(dims[-2])


def _positive(values: Array) -> Array:
    return np.where(values > _TRACE, values, np.nan)


def _log_axes(ax: Axes, study: xr.Dataset, errors: Array) -> None:
    if np.isnan(errors).all() and not ax.has_data():
        # Logarithmic axes cannot find their own limits without data.
        ax.set(xlim=(1e-3, 1), ylim=(1e-16, 1))
        ax.text(0.5, 0.5, "no error above zero", ha="center", transform=ax.transAxes)
    settings = settings_of(study)
    norm, reference = settings.get("norm", ""), settings.get("reference", "exact")
    ax.set(xscale="log", yscale="log", ylabel=_norm_title(norm))
    against = "" if reference == "exact" else f"\nagainst {literal(reference)}"
    part = f", on {settings['part_of_domain']}" if "part_of_domain" in settings else ""
    ax.set_title((time_title(settings.get("time")) + part + against).strip())
    ax.grid(color="0.92", lw=0.6)
    ax.set_axisbelow(True)


def _schemes(ax: Axes, study: xr.Dataset, cost: str) -> Array:
    """Draw the errors against the variable `cost`. Returns them, a row for each norm and scheme."""
    total = study.error.sum("species", skipna=False)
    spent = study[cost].isel(species=0, missing_dims="ignore").broadcast_like(total)
    errors, costs = _positive(total.values), _positive(spent.values)
    _log_axes(ax, study.isel(norm=0), errors)
    names = list(map(str, study.scheme.values))
    for norm, dashes in zip(range(len(errors)), DASHES, strict=False):
        for row, (name, look) in enumerate(zip(names, looks_of(names), strict=True)):
            named = {"label": literal(title_of(name)), "gid": "scheme"} if norm == 0 else {}
            _curve(ax, costs[norm, row], errors[norm, row], look, ls=dashes, **named)
    for name, dashes in zip(study.norm.values if len(errors) > 1 else [], DASHES, strict=False):
        ax.plot([], [], color="0.35", ls=dashes, label=_norm_title(name))
        ax.set_ylabel("error")
    shown = "total_error" if study.sizes["species"] == len(SPECIES) else "error"
    doubts = doubts_of(study, shown, total).values
    cross_out(ax, [(costs[doubts], errors[doubts])])
    return np.concatenate(errors)


def _curve(ax: Axes, cost: Array, error: Array, look: Look, **line: Any) -> None:
    # Where overhead or noise has made a coarse grid the dearer, the curve would run backwards.
    is_dearer = cost > np.fmin.accumulate(cost[::-1])[::-1]
    style: dict[str, Any] = {"color": look.colour, "marker": look.marker, "ms": 5.5}
    ax.plot(cost[~is_dearer], error[~is_dearer], lw=1.3, **line, **style)
    if is_dearer.any():
        ax.plot(cost[is_dearer], error[is_dearer], ls="", mfc="none", **style)


def _norm_title(norm: str) -> str:
    return _NORMS.get(norm, f"{norm} error".strip())


def _guides(ax: Axes, cells: Array, errors: Array, orders: Array) -> None:
    """Lines of these slopes. They fan out from one point under the curves, and so never cross."""
    if len(cells) < 2 or not len(orders) or np.isnan(errors[:, -2:]).all():
        return
    ends = cells[-2:].astype(float)
    under = np.nanmin(errors[:, -2:] * (ends / ends[0]) ** orders.min())
    for order in orders:
        line = 0.5 * under * (ends / ends[0]) ** -order
        (guide,) = ax.plot(ends, line, color="0.45", ls="--", lw=0.9, gid=f"order {order:g}")
    guide.set_label(f"order{'s' * (len(orders) > 1)} {', '.join(f'{k:g}' for k in orders)}")


def _label_sizes(ax: Axes, name: str, sizes: Array) -> None:
    ticks = sizes[:: -(-len(sizes) // _MOST_TICKS)]
    if not ax.get_autoscalex_on():
        ax.set_xlim(sizes[0] / 1.2, sizes[-1] * 1.2)
    ax.set_xticks(ticks, [f"{size:,.0f}" for size in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlabel(name)
