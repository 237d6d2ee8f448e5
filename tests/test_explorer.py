"""The explorer among the examples, driven by the events that a window would send."""

import runpy
from pathlib import Path

import pytest
from matplotlib.backend_bases import MouseEvent
from numpy.testing import assert_allclose

import fvsolver as fv

SCRIPT = Path(__file__).parents[1] / "examples" / "explorer.py"


@pytest.mark.slow
def test_dragging_states_and_sliding_rates(monkeypatch):
    def mouse(name, axes, point):
        pixels = explorer.axes[axes].transData.transform(point)
        canvas.callbacks.process(name, MouseEvent(name, canvas, *pixels, button=1))

    def drag(axes, start, end):
        mouse("button_press_event", axes, start)
        mouse("motion_notify_event", axes, end)
        mouse("button_release_event", axes, end)

    explorer = runpy.run_path(str(SCRIPT))["Explorer"]()
    canvas = explorer.figure.canvas
    monkeypatch.setattr(canvas, "draw_idle", explorer.axes["states"].apply_aspect)
    drag("states", (0.21, 0.1), (0.1, 0.6))
    drag("states", (0.5, 0.4), (1.2, 0.6))  # out of the triangle, and of the axes
    mouse("motion_notify_event", "states", (0.3, 0.3))  # with nothing held
    drag("β", (1.2, 0.5), (2, 0.5))

    solution = explorer.solution
    assert_allclose([solution.left, solution.right], [(0.1, 0.6), (0.8, 0.2)], atol=0.005)
    assert_allclose([solution.model.alpha, solution.model.beta], [0.7, 2])
    x, white = explorer.axes["profile"].lines[0].get_data()
    expected = fv.solve_riemann(fv.Model(0.7, 2), (0.1, 0.6), (0.8, 0.2)).sample(x)[0]
    assert abs(white - expected).mean() < 0.005


@pytest.mark.slow
def test_a_slider_keeps_a_zoom_and_moves_the_other_limits(monkeypatch):
    explorer = runpy.run_path(str(SCRIPT))["Explorer"]()
    monkeypatch.setattr(explorer.figure.canvas, "draw_idle", lambda: None)
    zoom, before = (0.1, 0.3, 0.2, 0.4), explorer.axes["waves"].get_xlim()
    explorer.axes["states"].axis(zoom)
    for rate in (2, 3):
        explorer.sliders[1].set_val(rate)
    assert explorer.axes["states"].axis() == zoom
    assert explorer.axes["waves"].get_xlim()[1] > before[1]
