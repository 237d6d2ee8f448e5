"""At a journal's widths, no legend or label lies on the data or beyond the figure."""

import io

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import fvsolver as fv
from fvsolver import plot

COLUMN, PAGE = (3.4, 2.8), (7, 3)
MODEL = fv.Model(0.7, 1.2)
RIEMANN = fv.solve_riemann(MODEL, (0.2, 0.1), (0.5, 0.4))


def roads(ax):
    problem = fv.load_problem("bottleneck").replace(times=0.01)
    return plot.profiles(*(fv.solve(problem, cells=cells) for cells in (100, 120)), ax=ax)


def efficiency(ax):
    schemes = {"Godunov": "godunov", "a flux with a long name": {"flux": fv.godunov_flux}}
    study = fv.convergence(fv.load_problem("fan-shock"), cells=[8, 16], schemes=schemes, repeats=1)
    return plot.efficiency(study, ax=ax)


def triangle(ax):
    return plot.triangle(RIEMANN, ax=ax)


def assert_clear(figure):
    FigureCanvasAgg(figure).draw()
    panels = [panel for ax in figure.axes for panel in (ax, *ax.child_axes)]
    for ax in figure.axes:
        legend, names = ax.get_legend(), [ax.title, ax.xaxis.label, ax.yaxis.label]
        assert not legend.get_window_extent().overlaps(ax.xaxis.get_tightbbox())
        for box in (artist.get_window_extent() for artist in (legend, *names)):
            assert not any(box.overlaps(panel.bbox) for panel in panels)
            assert np.all(box.min >= 0) and np.all(box.max <= figure.bbox.max)
        assert ax.bbox.height > 0.7 * figure.dpi


@pytest.mark.slow
@pytest.mark.parametrize("layout", [None, "constrained"])
@pytest.mark.parametrize("draw", [roads, efficiency, triangle])
def test_drawn_for_a_page_and_then_made_as_narrow_as_a_column(draw, layout):
    figure = Figure(PAGE, layout=layout)
    draw(figure.subplots())
    assert_clear(figure)
    figure.set_size_inches(COLUMN)
    assert_clear(figure)


def test_axes_that_were_placed_by_hand_keep_to_their_place():
    figure = Figure((3.4, 3.2))
    ax = roads(figure.add_axes((0.2, 0.05, 0.75, 0.85)))
    assert_clear(figure)
    first = ax.get_position().bounds
    figure.savefig(io.BytesIO(), format="png")
    assert ax.get_position().bounds == pytest.approx(first)
    assert first[::2] == pytest.approx((0.2, 0.75))


def test_margins_that_are_set_after_drawing_are_kept():
    figure = Figure(PAGE)
    ax = plot.wave_diagram(RIEMANN, ax=figure.subplots())
    figure.subplots_adjust(left=0.3)
    assert_clear(figure)
    assert ax.get_position().x0 == pytest.approx(0.3)
    ax.get_legend().remove()
    assert ax.get_legend() is None
