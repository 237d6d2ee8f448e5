"""What the pictures draw."""

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from matplotlib.animation import PillowWriter
from matplotlib.colors import to_rgb
from numpy.testing import assert_allclose
from PIL import Image

import fvsolver as fv
from _fvsupport.common.dataset import make_result
from fvsolver import plot
from fvsolver.plot.style import COLOURS

# The second is for matplotlib 3.9 on a recent pyparsing.
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.* deprecated.* use")

MODEL = fv.Model(0.7, 1.2)
EDGES = np.linspace(0, 2, 5)
TIMES = [0, 0.1, 1]
RHO = np.linspace(0.05, 0.45, 24).reshape(3, 2, 4)


def made(method, **attrs):
    attrs = {"alpha": 0.7, "beta": 1.2, "boundary": "outflow", "method": method, **attrs}
    return make_result(TIMES, EDGES, RHO, np.zeros((3, 2, 5)), **attrs)


EXACT, SCHEME = made("exact"), made("muscl", limiter="van-leer")
LATTICE = made("lattice", sites=4200).assign(rho_stderr=lambda result: 0 * result.rho + 0.01)
CELLS = np.array([10, 30, 100])
STUDY = xr.Dataset(
    {
        "error": (("scheme", "cells", "species"), np.dstack([[1 / CELLS, 1 / CELLS**2]] * 2)),
        "seconds": (("scheme", "cells"), [CELLS * 1e-3, CELLS * 2e-3]),
    },
    {"scheme": ["godunov", "muscl:mc"], "cells": CELLS, "species": ["white", "black"]},
    {"norm": "l1", "time": 1.0},
)
ERROR = xr.DataArray(np.outer(CELLS**-0.5, [1, 2]), {"sites": CELLS, "species": ["white", "black"]})
LIMIT = xr.Dataset({"error": ERROR, "error_stderr": ERROR / 10, "noise": ERROR / 2}).assign(
    exponent=-0.5, exponent_low=-0.6, exponent_high=-0.4
)


@pytest.fixture(autouse=True)
def _tidy():
    before = dict(mpl.rcParams)
    yield
    plt.close("all")
    assert dict(mpl.rcParams) == before


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().texts]


def line_of(ax, name):
    (line,) = (line for line in ax.lines if name in (line.get_label(), line.get_gid()))
    return line


def test_the_species_differ_in_grey():
    greys = sorted(np.dot(to_rgb(colour), [0.299, 0.587, 0.114]) for colour in COLOURS.values())
    assert np.diff([*greys, 1]).min() > 0.2


def test_profiles_show_each_method_in_its_style():
    ax = plot.profiles(SCHEME, EXACT, LATTICE, time=0.1)
    assert_allclose([line.get_ydata() for line in ax.lines], np.tile(RHO[1], (3, 1)))
    assert [line.get_linestyle() for line in ax.lines[::2]] == ["--", "-", "None"]
    assert [line.get_color() for line in ax.lines[:2]] == [COLOURS["white"], COLOURS["black"]]
    assert legend_of(ax)[2:] == ["MUSCL (van Leer), 4 cells", "exact", "lattice, 4,200 sites"]
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert_allclose([band.min(), band.max()], [RHO[1, 0, 0] - 0.02, RHO[1, 0, -1] + 0.02])


def test_heights_integrate_all_three_densities():
    ax = plot.heights(LATTICE, EXACT)
    curves = np.array([line.get_ydata() for line in ax.lines[:3]])
    assert_allclose(np.diff(curves[:2]) / 0.5, RHO[-1])
    assert_allclose(curves.sum(axis=0), EDGES)
    assert [line.get_linestyle() for line in ax.lines[::3]] == ["--", "-"]


def test_stacked_layers_are_as_thick_as_the_densities():
    layers = [patch.get_data() for patch in plot.stacked(SCHEME, 0).patches]
    thickness = [layer.values - layer.baseline for layer in layers]
    assert_allclose(thickness, [*RHO[0], 1 - RHO[0].sum(axis=0)])


@pytest.mark.parametrize(
    "draw", [plot.profiles, plot.heights, plot.stacked, plot.triangle, plot.z_plane, plot.spacetime]
)
def test_a_selected_time_is_drawn_on_the_given_axes(draw):
    ax = plt.subplots()[1]
    assert draw(LATTICE.sel(time=0.1), ax=ax) is ax
    assert ax.has_data() and len(plt.get_fignums()) == 1


def test_a_dropped_time_is_not_invented():
    assert plot.profiles(SCHEME.sel(time=1, drop=True)).get_title() == ""


@pytest.mark.parametrize("rates", [(0.7, 1.2), (0.2, 0.3), (2, 3), (1, 1), (0.5, 0.5)])
def test_wave_lines_keep_the_other_riemann_variable(rates):
    model = fv.Model(*rates)
    ax, z_ax = plot.triangle(model), plot.z_plane(model)
    for kept, lines, z_lines in zip([1, 0], ax.collections, z_ax.collections, strict=True):
        start, end = np.transpose(lines.get_segments(), (1, 2, 0))
        level = np.array(z_lines.get_segments())[:, 0, kept]
        assert_allclose(model.riemann_variables(0.3 * start + 0.7 * end)[kept], level)
        assert_allclose([start[1 - kept], end.sum(axis=0) - 1], 0, atol=1e-12)
    for segment, line, point in zip(model.singular_segments, ax.lines, z_ax.lines, strict=True):
        assert_allclose(line.get_xydata(), [segment.start, segment.end])
        assert_allclose(point.get_xydata(), [segment.z])


def test_paths_share_one_background():
    solution = fv.solve_riemann(MODEL, (0.2, 0.1), (0.5, 0.4))
    ax = plot.triangle(SCHEME, 0, ax=plot.triangle(solution))
    assert len(ax.collections) == 2
    assert_allclose(line_of(ax, "cells").get_data(), RHO[0])
    assert_allclose(line_of(ax, "states").get_xydata(), solution.states)
    assert [line_of(ax, name).get_linestyle() for name in ("α fan", "β shock")] == ["-", "--"]


def test_in_z_waves_run_along_the_axes_and_a_ring_closes():
    ax = plot.z_plane(fv.solve_riemann(MODEL, (0.2, 0.1), (0.5, 0.4)))
    assert np.ptp(line_of(ax, "α fan").get_ydata()) < 1e-12
    assert np.ptp(line_of(ax, "β shock").get_xdata()) < 1e-12
    ring = line_of(plot.z_plane(SCHEME.assign_attrs(boundary="periodic")), "cells")
    assert_allclose(ring.get_data(), MODEL.riemann_variables(RHO[-1])[:, [0, 1, 2, 3, 0]])


def test_wave_diagram_ends_where_the_waves_are():
    solution = fv.solve_riemann(MODEL, (0.2, 0.1), (0.5, 0.4))
    fan, shock = solution.waves
    ax = plot.wave_diagram(solution, time=2)
    assert_allclose(line_of(ax, "α fan").get_xdata()[::2], 2 * np.array(fan.speeds))
    assert_allclose(line_of(ax, "β shock").get_xydata(), [(0, 0), (2 * shock.speeds[0], 2)])
    assert ax.get_ylim() == (0, 2)
    contact = plot.wave_diagram(fv.solve_riemann(fv.Model(0.5, 3), (0, 0.8), (0, 0.5)))
    assert [line.get_linestyle() for line in contact.lines] == [":"]
    assert not plot.wave_diagram(fv.solve_riemann(MODEL, (0.2, 0.1), (0.2, 0.1))).lines


def test_spacetime_puts_uneven_times_in_their_places():
    ax = plot.spacetime(SCHEME, "holes")
    (mesh,) = ax.collections
    assert_allclose(mesh.get_array(), 1 - RHO.sum(axis=1))
    assert_allclose(mesh.get_coordinates()[:, 0, 1], [0, 0.05, 0.55, 1])
    assert mesh.colorbar.ax.get_ylabel() == "density of holes"


def test_convergence_has_errors_and_guides():
    ax = plot.convergence(STUDY)
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert_allclose(line_of(ax, "MUSCL (MC)").get_data(), [CELLS, 2 / CELLS**2])
    for order in 1, 2:
        run, rise = np.diff(np.log(line_of(ax, f"order {order}").get_data()))
        assert_allclose(rise / run, -order)


def test_efficiency_of_a_selection():
    ax = plot.efficiency(STUDY.sel(scheme="godunov", species="black"))
    assert_allclose(line_of(ax, "Godunov").get_data(), [CELLS * 1e-3, 1 / CELLS])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("draw", "study"), [(plot.convergence, STUDY), (plot.efficiency, STUDY), (plot.limit, LIMIT)]
)
def test_errors_of_zero_are_left_out_quietly(draw, study):
    ax = draw(study.map(lambda values: 0 * values))
    ax.figure.draw_without_rendering()
    assert all(np.isnan(np.asarray(line.get_ydata(), float)).all() for line in ax.lines)
    assert [text.get_text() for text in ax.texts] == ["no error above zero"]


def test_limit_has_bars_noise_and_the_fit():
    ax = plot.limit(LIMIT)
    bars = np.array(ax.containers[1].lines[2][0].get_segments())[..., 1]
    assert_allclose(bars, np.outer(ERROR[:, 1], [0.9, 1.1]))
    assert_allclose(line_of(ax, "noise in white").get_ydata(), ERROR[:, 0] / 2)
    fit = line_of(ax, "exponent −0.50 (−0.60 to −0.40)")
    assert_allclose(fit.get_ydata(), 3 * CELLS**-0.5)
    assert legend_of(plot.limit(LIMIT.assign(exponent=np.nan)))[-1] == "sum"
    assert legend_of(plot.limit(LIMIT.sel(species="black"))) == ["black", "noise in black"]


@pytest.mark.slow
def test_animation_has_a_frame_for_each_common_time_on_fixed_axes(tmp_path, monkeypatch):
    ax = plt.subplots(layout="constrained")[1]
    mark = ax.axvline(1)
    views, grab = [], PillowWriter.grab_frame

    def watched(writer):
        grab(writer)
        views.append((ax.axis(), ax.get_position().bounds))

    monkeypatch.setattr(PillowWriter, "grab_frame", watched)
    path = tmp_path / "run.gif"
    assert plot.animate(SCHEME, LATTICE.sel(time=[0, 1]), path, fps=5, dpi=40, ax=ax) is ax
    with Image.open(path) as gif:
        assert (gif.n_frames, gif.info["duration"]) == (2, 200)
    assert views[0] == views[1]
    assert ax.get_ylim()[0] < RHO.min() < RHO.max() < ax.get_ylim()[1]
    assert ax.lines[0] is mark
    assert_allclose([line.get_ydata() for line in ax.lines[1:]], np.tile(RHO[-1], (2, 1)))
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.slow
def test_an_interrupted_animation_keeps_the_old_file(tmp_path, monkeypatch):
    def interrupted(writer):
        writer.outfile.write_text("half")
        raise KeyboardInterrupt

    monkeypatch.setattr(PillowWriter, "finish", interrupted)
    path = tmp_path / "run.gif"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        plot.animate(SCHEME.sel(time=1), path=path, dpi=40)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: plot.profiles(), TypeError, "at least one"),
        (lambda: plot.profiles(SCHEME, time=0.5), ValueError, "not among"),
        (lambda: plot.profiles(SCHEME, labels="a"), ValueError, "labels"),
        (lambda: plot.heights(SCHEME, time="last"), TypeError, "time"),
        (lambda: plot.stacked(SCHEME, ax=[1, 2]), TypeError, "ax must"),
        (lambda: plot.stacked(SCHEME.sel(species=["white"])), ValueError, "white and black"),
        (lambda: plot.triangle((0.2, 0.1)), TypeError, "solution must"),
        (lambda: plot.triangle(SCHEME.drop_attrs()), ValueError, "rates"),
        (lambda: plot.z_plane(MODEL, time=1), ValueError, "all times"),
        (lambda: plot.wave_diagram(SCHEME), TypeError, "solve_riemann"),
        (lambda: plot.spacetime(SCHEME, "grey"), ValueError, "species"),
        (lambda: plot.convergence(LIMIT), TypeError, "convergence"),
        (lambda: plot.convergence(STUDY, slopes=1), TypeError, "slopes"),
        (lambda: plot.limit(STUDY), TypeError, "hydrodynamic_limit"),
        (lambda: plot.animate(SCHEME, path=3), TypeError, "path"),
        (lambda: plot.animate(SCHEME, "run.mp4"), ValueError, "gif"),
        (lambda: plot.animate(SCHEME, "missing/run.gif"), ValueError, "no folder"),
        (lambda: plot.animate(SCHEME, "run.gif", fps=0), ValueError, "fps"),
        (lambda: plot.animate(EXACT.sel(time=0), EXACT.sel(time=1), "a.gif"), ValueError, "common"),
    ],
)
def test_bad_input_is_refused_before_a_figure_opens(call, error, message, in_scratch_folder):
    with pytest.raises(error, match=message):
        call()
    assert not plt.get_fignums()


def test_the_lattice_is_drawn_site_by_site_with_paths_that_break_at_the_seam():
    run = {"times": np.linspace(0, 20, 41), "seed": 1}
    history = fv.snapshots(fv.Model(1, 1), "b.w..", **run)
    ax = fv.plot.lattice(history, fv.trajectories(fv.Model(1, 1), "b.w..", tagged=0, **run))
    brightness = ax.images[0].get_array().sum(axis=2)
    places = ax.lines[0].get_xdata()
    assert np.isnan(places).any()
    assert places[~np.isnan(places)].tolist() == brightness.argmin(axis=1).tolist()


def test_a_scheme_keeps_its_look_in_every_picture_and_alike_runs_are_told_apart():
    problem = fv.load_problem("waves")

    def mine(model, left, right):
        return fv.godunov_flux(model, left, right)

    def looks(ax):
        return {
            handle.get_label().split(",")[0]: (handle.get_mfc(), handle.get_marker())
            for handle in ax.get_legend().legend_handles
            if hasattr(handle, "get_marker")
        }

    schemes = {"mine": {"flux": mine}, "Godunov": "godunov"}
    study = fv.convergence(problem, cells=[10, 20, 40], schemes=schemes)
    runs = [fv.solve(problem, cells=9), fv.solve(problem, cells=9, flux=mine)]
    expected = looks(fv.plot.convergence(study, slopes=()))
    assert looks(fv.plot.efficiency(study.isel(scheme=[1, 0]))) == expected
    assert looks(fv.plot.profiles(*runs)) == expected
    legend = fv.plot.profiles(runs[0], fv.solve(problem, cells=9, cfl=0.3)).get_legend()
    assert [text.get_text()[-7:] for text in legend.texts[2:]] == ["cfl 0.9", "cfl 0.3"]

    study["seconds"] = study.seconds * 0 + [3.0, 1.0, 2.0]
    assert fv.plot.efficiency(study).lines[0].get_xdata().tolist() == [1, 2]


def test_two_times_on_one_axes_differ():
    result = fv.solve(fv.load_problem("waves"))
    ax = fv.plot.profiles(result, time=0)
    fv.plot.profiles(result, time=0.6, ax=ax)
    assert ax.get_title() == ""
    assert ax.lines[0].get_alpha() < ax.lines[-1].get_alpha() == 1
    assert [text.get_text() for text in ax.get_legend().texts[-2:]] == ["$t = 0$", "$t = 0.6$"]
