"""Every legend stands below its axes, where it can cover nothing, and the figure makes room."""

import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubplotParams
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.legend import Legend
from matplotlib.offsetbox import HPacker, VPacker
from matplotlib.transforms import Bbox, IdentityTransform

# The gids of the lines whose labels may be a user's.
_NAMED_BY_USERS = "scheme", "cells"
# In letters, and as a share of the figure's width: what a journal's column holds.
_LONGEST_LINE, _WIDEST_ROW = 42, 0.8


class LegendBelow(Legend):
    """Its entries fill rows like words. It follows the axes when the figure's size changes."""

    def __init__(self, owner: Axes | Figure, handles: list[Any], title: str = "") -> None:
        style: dict[str, Any] = {"fontsize": "small", "title_fontsize": "small", "frameon": False}
        style |= {"borderpad": 0, "handletextpad": 0.5, "labelspacing": 0.3, "handlelength": 1.8}
        style["loc"] = "upper center" if isinstance(owner, Axes) else "outside lower center"
        # Given here, a label that begins with "_" would be left out.
        super().__init__(owner, handles, ["entry"] * len(handles), **style)
        self.set_title(_wrapped(title))
        for text, handle in zip(self.texts, handles, strict=True):
            text.set_text(_wrapped(handle.get_label()))
        self._columns = self.findobj(HPacker)[-1].get_children()
        self._entries = self._columns[0].get_children()
        self._anchor = Bbox.unit()
        if self.isaxes:
            self.set_bbox_to_anchor(self._anchor, IdentityTransform())

    def get_window_extent(self, renderer: Any = None) -> Bbox:
        """Where it stands at the figure's present size."""
        self._arrange(renderer)
        return super().get_window_extent(renderer)

    get_tightbbox = get_window_extent  # type: ignore[assignment]

    def draw(self, renderer: Any) -> None:
        """Draw it, in rows that suit the figure's present size."""
        self._arrange(renderer)
        super().draw(renderer)

    def remove(self) -> None:
        """Take it off its axes."""
        vars(self.axes)["legend_"] = None

    def _arrange(self, renderer: Any) -> None:
        ax: Any = self.axes
        if ax is None:
            self._fill_rows(self.parent.bbox.width, renderer)
            return
        # A layout changes the axes' width after it has measured the legend, but not their share.
        whole, margins, place = ax.figure.bbox, ax.figure.figure.subplotpars, ax.get_subplotspec()
        share = (place.get_position(ax.figure) if place else ax.get_position(True)).width
        self._fill_rows(whole.width * share / (margins.right - margins.left), renderer)
        half = 0.51 * super().get_window_extent(renderer).width
        middle = min(max(ax.bbox.intervalx.mean(), whole.x0 + half), whole.x1 - half)
        top = min((ax.xaxis.get_tightbbox(renderer) or ax.bbox).y0, ax.bbox.y0)
        self._anchor.bounds = middle, top, 0, 0

    def _fill_rows(self, width: float, renderer: Any) -> None:
        size = self.prop.get_size_in_points()
        rows: list[list[Any]] = []
        left = 0.0
        for entry in self._entries:
            needed = entry.get_window_extent(renderer).width
            if needed > left:
                rows, left = [*rows, []], _WIDEST_ROW * width
            rows[-1].append(entry)
            left -= needed + size * self.figure.dpi / 72
        packed: Any = [HPacker(0, size, align="baseline", children=row) for row in rows]
        self._columns[:] = [VPacker(0, self.labelspacing * size, align="center", children=packed)]
        self._columns[0].set_figure(self.figure)


def _wrapped(label: str) -> str:
    return label if "$" in label else textwrap.fill(label, _LONGEST_LINE)


def with_legend(
    ax: Axes, handles: list | None = None, title: str = "", *, wanted: bool = True
) -> Axes:
    """The axes with a legend: by default of all that has a label, even one that begins with "_"."""
    if handles is None:
        usual = ax.get_legend_handles_labels()[0]
        drawn = [a for a in ax.get_children() if a in usual or a.get_gid() in _NAMED_BY_USERS]
        handles = list(dict.fromkeys([*drawn, *usual]))
    if wanted and handles:
        ax.legend_ = LegendBelow(ax, handles, title)
    return ax


class MakingRoom(TightLayoutEngine):
    """The layout of a user's figure that has none, and would cut off what is outside the axes.

    It is matplotlib's tight one, until the user places something by hand. From then on each
    picture fits its legend and its rates into the place that it was given.
    """

    def __init__(self) -> None:
        super().__init__(pad=0.5, h_pad=1, w_pad=1)
        self._margins = vars(SubplotParams())
        self._places: dict[Axes, tuple[Bbox, Any]] = {}

    def execute(self, fig: Figure) -> None:
        """Lay the figure out."""
        is_untouched = vars(fig.subplotpars) == self._margins and not fig.subfigs
        if is_untouched and all(map(_is_on_grid, fig.axes)):
            for _ in range(2):  # since the ticks change with the axes' size
                super().execute(fig)
            self._margins = dict(vars(fig.subplotpars))
            return
        for ax in list[Any](fig.axes):
            now, legend = ax.get_position(original=True), ax.get_legend()
            if isinstance(legend, LegendBelow):
                given, shrunk = self._places.get(ax, (now, None))
                given = given if shrunk == now.bounds else now
                above = max([ax.bbox.y1, *(one.get_tightbbox().y1 for one in ax.child_axes)])
                extras = [ax.bbox.y0 - legend.get_window_extent().y0, above - ax.bbox.y1]
                lift, drop = (extra / ax.figure.bbox.height for extra in extras)
                height = max(given.height - lift - drop, given.height / 5)
                ax.set_position((given.x0, given.y1 - drop - height, given.width, height))
                self._places[ax] = given, ax.get_position(original=True).bounds


def _is_on_grid(ax: Axes) -> bool:
    place = ax.get_subplotspec()
    grid: Any = place and place.get_topmost_subplotspec().get_gridspec()
    return bool(grid and ax.get_in_layout() and not grid.locally_modified_subplot_params())
