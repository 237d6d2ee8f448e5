"""The lattice itself, site by site."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from _fvsupport.checks import brief

from ..results.cells import is_even
from ..results.runs import settings_of
from .legends import with_legend
from .style import ACCENTS, COLOURS, axes_or_new

# By site value. Holes are left blank here, which shows the particles' streaks best.
_OCCUPANTS = {"holes": "#ffffff", "white": COLOURS["white"], "black": COLOURS["black"]}


def lattice(
    history: xr.Dataset,
    paths: xr.Dataset | None = None,
    *,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw `snapshots` at evenly spaced times in the site–time plane, with any `trajectories`."""
    if not isinstance(history, xr.Dataset) or "configuration" not in history:
        raise TypeError(f"history must be a result of snapshots, got {brief(history)}")
    history = _in_order(history)
    times, sites = np.atleast_1d(history.time.values), np.atleast_1d(history.site.values)
    if "site" not in history.dims or (len(sites) > 1 and not is_even(sites)):
        raise ValueError(f"history needs evenly spaced sites, got {brief(sites)}")
    gaps = np.diff(times)
    if not len(gaps) or not np.allclose(gaps, gaps[0], rtol=1e-6, atol=0):
        raise ValueError(f"history needs two or more evenly spaced times, got {brief(times)}")
    occupants = history.configuration.transpose("time", "site", ...).values
    if occupants.ndim != 2 or not np.isin(occupants, range(len(_OCCUPANTS))).all():
        raise ValueError("history must hold one run, with 0, 1 or 2 at every time and site")
    if paths is not None and ("position" not in paths or paths.position.ndim != 2):
        raise TypeError("paths must be a result of trajectories, for one replica")
    if paths is not None and "sites" not in settings_of(paths):
        raise ValueError("paths has lost its number of sites; restore it with .assign_attrs")
    ax = axes_or_new(ax)
    palette = (255 * np.array([to_rgb(colour) for colour in _OCCUPANTS.values()])).round()
    half = np.ptp(sites) / (len(sites) - 1) / 2 if len(sites) > 1 else 0.5
    extent = sites[0] - half, sites[-1] + half, times[0] - gaps[0] / 2, times[-1] + gaps[0] / 2
    pixels = palette.astype(np.uint8)[occupants.astype(np.uint8)]
    ax.imshow(pixels, origin="lower", aspect="auto", extent=extent)
    ax.autoscale(False)
    handles: list = [
        Patch(facecolor=c, edgecolor="0.5", lw=0.5, label=k) for k, c in _OCCUPANTS.items()
    ]
    if paths is not None:
        paths = _in_order(paths)
        for path in paths.position.transpose("particle", "time").values:
            turns, place = np.divmod(path, settings_of(paths)["sites"])
            breaks = np.flatnonzero(np.diff(turns)) + 1
            points = (np.insert(values, breaks, np.nan) for values in (place, paths.time.values))
            halo = [withStroke(linewidth=3.5, foreground="white")]
            lines = ax.plot(*points, color=ACCENTS[0], lw=1.6, path_effects=halo, label="tagged")
        handles += lines
    ax.set(xlabel="site", ylabel="lattice time")
    return with_legend(ax, handles, wanted=legend)


def _in_order(data: xr.Dataset) -> xr.Dataset:
    return data.sortby([dim for dim in ("time", "site") if dim in data.dims])
