"""Phase diagrams of open chains."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from _fvsupport.checks import brief

from .style import LEGEND, axes_or_new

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
}
_OTHER = "#888888"


def phase_diagram(diagram: xr.Dataset, *, legend: bool = True, ax: Axes | None = None) -> Axes:
    """Draw the phases of `fvsolver.phase_diagram`, with its first parameter across.

    Where the steady state is not unique, the picture is hatched. The phases of a plain TASEP get
    their usual names.
    """
    if not isinstance(diagram, xr.Dataset) or "phase" not in diagram or diagram.phase.ndim != 2:
        raise TypeError(f"diagram must be a result of phase_diagram, got {brief(diagram)}")
    across, up = diagram.phase.dims
    diagram = diagram.sortby([across, up])
    x, y, phases = diagram[across].values, diagram[up].values, diagram.phase.values.T
    is_plain = "tasep_phase" in diagram
    if is_plain:
        phases = diagram.tasep_phase.transpose(up, across).values
    names = [name for name in dict.fromkeys([*_COLOURS, *np.unique(phases)]) if name in phases]
    colours = [_COLOURS.get(name, _OTHER) for name in names]
    codes = np.select([phases == name for name in names], range(len(names)))
    ax = axes_or_new(ax)
    code_range = -0.5, len(names) - 0.5
    ax.pcolormesh(
        x,
        y,
        codes,
        cmap=ListedColormap(colours),
        clim=code_range,
        shading="nearest",
        rasterized=True,
    )
    handles = [
        Patch(
            facecolor=colour,
            edgecolor="0.5",
            lw=0.5,
            label=name.replace("-", "−").replace(",", ", "),
        )
        for name, colour in zip(names, colours, strict=True)
    ]
    if not diagram.is_unique.all() and min(codes.shape) > 1:
        ax.contourf(
            x,
            y,
            diagram.is_unique.transpose(up, across).values == 0,
            [0.5, 1.5],
            colors="none",
            hatches=["//"],
        )
        handles.append(Patch(fill=False, hatch="//", label="not unique"))
    ax.set(xlabel=str(across), ylabel=str(up))
    if legend:
        title = "phase" if is_plain else r"signs of $(v_\alpha, v_\beta)$"
        ax.legend(handles=handles, title=title, loc="upper left", bbox_to_anchor=(1, 1), **LEGEND)
    return ax
