"""What differs must look different, and a picture must show all that it was given."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import fvsolver as fv
from fvsolver.cli import main

WAVES = fv.load_problem("waves")


def legend_texts(ax):
    return [text.get_text() for text in ax.get_legend().texts]


def test_own_schemes_have_their_own_colours_and_each_norm_its_curves():
    schemes = dict.fromkeys(["Roe", "HLL", "HLLC", "DG", "ENO"], "godunov")
    study = fv.convergence(WAVES, cells=[8, 16], schemes=schemes, norm=["l1", "max"], repeats=1)
    ax = fv.plot.convergence(study, slopes=())
    assert len({line.get_color() for line in ax.lines if line.get_gid() == "scheme"}) == 5
    drawn = {tuple(line.get_ydata()) for line in ax.lines}
    assert {tuple(row) for row in study.total_error.sel(scheme="Roe").values} <= drawn
    assert legend_texts(ax)[-2:] == ["$L^1$ error", "largest error"]


def test_no_two_results_share_a_label():
    exact = fv.exact(WAVES, cells=9)
    ax = fv.plot.profiles(exact, fv.sample(WAVES, [0.1, 0.5, 0.9]), exact)
    assert legend_texts(ax)[2:] == ["exact (1)", "exact at points", "exact (2)"]


@pytest.mark.parametrize("calls", [[(0, 1, 2)], [(0,), (1,), (2,)]])
def test_points_of_a_sweep_show_their_own_rates_and_what_differs(calls):
    def run(depth, white):
        road = fv.Medium(0.7, lambda x: 1 - depth * np.sin(np.pi * x) ** 2)
        return fv.solve(fv.Problem(road, (white, 0.4), times=0.01), cells=40)

    swept, depths = fv.sweep(run, depth=[0.1, 0.2, 0.3], white=[0.1]), [0.1, 0.2, 0.3]
    ax = Figure().subplots()
    for call in calls:
        fv.plot.profiles(*(swept.isel(depth=k, white=0) for k in call), ax=ax)
    assert legend_texts(ax)[-3:] == [f"Godunov, 40 cells, depth {depth}" for depth in depths]
    betas = ax.child_axes[0].lines[1::3]
    assert_allclose([1 - line.get_ydata().min() for line in betas], depths, atol=0.002)
    assert len({line.get_linestyle() for line in betas}) > 1
    assert [line.get_ls() for line in betas] == [line.get_ls() for line in ax.lines[::2]]


def test_holes_and_the_bands_of_the_latest_time_only():
    run = fv.simulate(WAVES, sites=100, cells=5, seed=1, keep_replicas=True)
    assert len(fv.plot.profiles(run, time=WAVES.times).collections) == 2
    ax = fv.plot.profiles(run, species="holes")
    holes = 1 - run.rho_replicas.isel(time=-1).sum("species")
    assert_allclose(ax.lines[0].get_ydata(), holes.mean("replica"))
    top = holes.mean("replica") + 2 * holes.std("replica", ddof=1) / 8**0.5
    assert_allclose(ax.collections[0].get_paths()[0].vertices[:, 1].max(), top.max())
    with pytest.raises(ValueError, match="species must be"):
        fv.plot.profiles(run, species="grey")


@pytest.mark.parametrize("state", [lambda u: (0, u), lambda u: (u, 0), lambda u: (1 - u, u)])
def test_the_plain_taseps_phases_have_their_usual_names(state):
    def system(behind, ahead):
        ends = state(behind), state(ahead)
        return fv.Model(0.7, 2, absent=True), *(ends[::-1] if state(0.5)[1] == 0 else ends)

    diagram = fv.phase_diagram(system, behind=[0.2, 0.9], ahead=[0.3, 0.8])
    expected = [["low density", "coexistence"], ["maximal current", "high density"]]
    assert diagram.tasep_phase.values.tolist() == expected
    assert set(legend_texts(fv.plot.phase_diagram(diagram))) == set(np.ravel(expected))


@pytest.mark.slow
def test_a_comparison_shows_each_error_against_x_also_from_its_file(in_scratch_folder, monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda self, path, **_: figures.append(self))
    assert (
        main(
            ["compare", "waves", "--cells", "50", "--sites", "100", "--seed", "1", "-o", "saved.nc"]
        )
        == 0
    )
    assert main(["plot", "saved.nc"]) == 0
    assert len(figures) == 2
    for figure in figures:
        assert "exact" in [text.get_text() for text in figure.legends[0].texts]
        errors = [line.get_ydata().mean() for line in figure.axes[-1].lines]
        assert_allclose(errors, fv.load("saved.nc").error.sum("species"), rtol=1e-9)
