"""Phase diagrams of open chains."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from _fvsupport.checks import brief

from .legends import with_legend
from .style import axes_or_new

# From light to dark as the bulk passes from the left end's control to the right end's.
_COLOURS = {
    "(+,+)": "#fdf3d9",
    "(0,+)": "#cfe5c0",
    "(-,+)": "#9fc9d9",
    "(-,0)": "#9aa0d1",
    "(-,-)": "#9a6a9f",
    "(0,0)": "#e9b0a0",
    "low density": "#fdf3d9",
    "maximal current": "#9fc9d9",
    "high density": "#9a6a9f",
    "coexistence": "#222222",
    "undefined": "#ffffff",
}
_OTHER = "#888888"


def phase_diagram(diagram: xr.Dataset, *, legend: bool = True, ax: Axes | None = None) -> Axes:
    """Draw the phases of `fvsolver.phase_diagram`, with its first parameter across.

    Where the steady state is not unique, the picture is hatched. The phases of a plain TASEP get
    their usual names. A diagram over one parameter is a band.
    """
    if not isinstance(diagram, xr.Dataset) or "phase" not in diagram:
        raise TypeError(f"diagram must be a result of phase_diagram, got {brief(diagram)}")
    diagram = diagram.isel(species=0, missing_dims="ignore")  # along which a CSV repeats the phase
    if len(dims := diagram.phase.dims) not in (1, 2):
        raise ValueError(f"diagram must run over one or two parameters, but has {dims}")
    across, up = (*dims, "")[:2]
    diagram = diagram if up else diagram.expand_dims({up: [0, 1]})
    diagram = diagram.sortby([across, up]).transpose(up, across, ...)
    is_plain = "tasep_phase" in diagram
    x, y = diagram[across].values, diagram[up].values
    phases = diagram["tasep_phase" if is_plain else "phase"].values
    names = [name for name in dict.fromkeys([*_COLOURS, *np.unique(phases)]) if name in phases]
    colours = [_COLOURS.get(name, _OTHER) for name in names]
    codes = np.select([phases == name for name in names], range(len(names)))
    ax = axes_or_new(ax)
    shades: dict[str, Any] = {"cmap": ListedColormap(colours), "clim": (-0.5, len(names) - 0.5)}
    ax.pcolormesh(x, y, codes, shading="nearest", rasterized=True, **shades)
    labels = [name.replace("-", "−").replace(",", ", ") for name in names]
    handles = [Patch(fc=c, ec="0.5", lw=0.5, label=k) for k, c in zip(labels, colours, strict=True)]
    if not diagram.is_unique.all() and min(codes.shape) > 1:
        ax.contourf(x, y, diagram.is_unique == 0, [0.5, 1.5], colors="none", hatches=["//"])
        handles.append(Patch(fill=False, hatch="//", label="not unique"))
    ax.set(xlabel=str(across), ylabel=str(up))
    if not up:
        ax.set(ylim=(0, 1), yticks=[])
    title = "phase" if is_plain else r"signs of $(v_\alpha, v_\beta)$"
    return with_legend(ax, handles, title, wanted=legend)
