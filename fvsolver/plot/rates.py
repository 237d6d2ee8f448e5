"""Rates that vary in space, in a strip above a profile."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ..results.runs import Run
from .style import COLOURS

_STRIP = (0.0, 1.03, 1.0, 0.22)
_LOOKS = {"α": (COLOURS["white"], "-"), "β": (COLOURS["black"], "-"), "swap": ("0.5", "--")}


def draw_rates_above(ax: Axes, runs: Sequence[Run], time: float | None) -> None:
    """Draw the rates of the finest of these runs that had a `Medium`, unless `ax` has some."""
    for run in sorted(runs, key=lambda run: -len(run.x)):
        model = run.pieces[run.row_at(time)].medium
        if model is None or "_rates" in vars(ax):
            continue
        vars(ax)["_rates"] = strip = ax.inset_axes(_STRIP, sharex=ax)
        rates = np.array([model.alpha, model.beta, model.swap])[:, run.rows["x"]]
        for place, (values, (name, (colour, dash))) in enumerate(
            zip(rates, _LOOKS.items(), strict=True)
        ):
            strip.plot(run.x, values, color=colour, ls=dash, lw=1.2)
            # Each name stands on its own line, at a place of its own.
            cell = len(run.x) * (1 + 3 * place) // 24
            region = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            strip.text(
                run.x[cell],
                values[cell],
                name,
                color=colour,
                va="center",
                size="small",
                bbox=region,
            )
        strip.set(ylim=(0, 1.25 * rates.max()), ylabel="rate")
        strip.tick_params(labelbottom=False)
        strip.margins(x=0)
