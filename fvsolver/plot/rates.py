"""Rates that vary in space, in a strip above a profile."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from ..results.record import MEDIUM
from ..results.runs import Run
from .looks import is_lattice
from .style import COLOURS

# Across in the axes' width, and up in inches from their top, so that a layout can make room.
_STRIP = (0.0, 0.08, 1.0, 0.5)
_COLOURS = {"α": COLOURS["white"], "β": COLOURS["black"], "swap": "0.65"}


def draw_rates_above(ax: Axes, shown: Sequence[tuple[Run, float | None, Any]]) -> list[Any]:
    """If any of these (run, time, style) had a `Medium`, draw each set of rates in its run's style.

    Returns the legend's entries.
    """
    media: dict[Any, Any] = {}
    for run, time, style in sorted(shown, key=lambda one: (is_lattice(one[0]), -len(one[0].x))):
        piece = run.pieces[run.row_at(time)]
        if (local := piece.medium) is not None:
            rates = np.array([local.alpha, local.beta, local.swap])[:, run.rows["x"]]
            media.setdefault(piece.settings.get(MEDIUM, rates.tobytes()), (run.x, rates, style))
        elif piece.has_model:
            uniform = piece.settings["alpha"], piece.settings["beta"], 1
            media.setdefault(uniform, (run.x, np.outer(uniform, np.ones_like(run.x)), style))
    if all(isinstance(key, tuple) for key in media):
        return []
    if (strip := vars(ax).get("_rates")) not in ax.child_axes:
        inches = ax.figure.dpi_scale_trans + ScaledTranslation(0, 1, ax.transAxes)  # type: ignore[arg-type]
        above = blended_transform_factory(ax.transAxes, inches)
        vars(ax)["_rates"] = strip = ax.inset_axes(_STRIP, transform=above, sharex=ax)
    for line in list(strip.lines):
        line.remove()
    for x, rates, style in media.values():
        look = {} if len(media) == 1 else {"ls": style["ls"]} if style["ls"] else style
        for values, colour in zip(rates, _COLOURS.values(), strict=True):
            strip.plot(x, values, color=colour, lw=1.2, **look)
    strip.set(ylim=(0, 1.25 * max(rates.max() for _, rates, _ in media.values())), ylabel="rate")
    strip.tick_params(labelbottom=False)
    strip.margins(x=0)
    return [Line2D([], [], color=colour, label=name) for name, colour in _COLOURS.items()]
