"""Densities against x at one time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from microscopic.dataset import SPECIES

from ..results import densities_of
from .style import COLOURS, DASHES, MARKERS, axes_or_new, label_of


def profiles(
    *results: xr.Dataset,
    time: float | None = None,
    labels: Sequence[str] | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the densities of several results at one `time`, by default the first result's last.

    Schemes are lines. A lattice is markers, in a band of two standard errors.
    """
    if not results:
        raise TypeError("give at least one result to draw")
    if labels is not None and len(labels) != len(results):
        raise ValueError(f"labels must name each of the {len(results)} results, got {labels}")
    fields = [densities_of(result) for result in results]
    time = float(fields[0].time[-1]) if time is None else time
    ax = axes_or_new(ax)
    style: dict[str, Any]
    handles: list[Any] = [Patch(color=COLOURS[species], label=species) for species in SPECIES]
    lines = markers = 0
    for index, (result, rho) in enumerate(zip(results, fields, strict=True)):
        if not (matches := np.isclose(rho.time, time, rtol=1e-12, atol=0)).any():
            raise ValueError(f"time {time} is not among a result's times {rho.time.values}")
        at = int(matches.argmax())
        if "rho_stderr" in result:
            style = {"ls": "", "marker": MARKERS[markers % 5], "ms": 3.5, "mfc": "none", "mew": 0.8}
            markers += 1
        else:
            style = {"ls": DASHES[lines % 5], "lw": 1.4}
            lines += 1
        for species in SPECIES:
            values = rho.isel(time=at).sel(species=species)
            ax.plot(rho.x, values, color=COLOURS[species], **style)
            if "rho_stderr" in result:
                band = 2 * densities_of(result.rho_stderr).isel(time=at).sel(species=species)
                ax.fill_between(
                    rho.x, values - band, values + band, color=COLOURS[species], alpha=0.2, lw=0
                )
        label = label_of(result) if labels is None else labels[index]
        handles.append(Line2D([], [], color="0.35", label=label, **style))
    ax.set(xlabel="$x$", ylabel="density", title=f"$t = {time:g}$")
    ax.margins(x=0)
    if legend:
        ax.legend(handles=handles, frameon=False, fontsize="small")
    return ax
