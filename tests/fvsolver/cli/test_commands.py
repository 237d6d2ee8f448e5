import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import fvsolver as fv
from fvsolver.cli import cli, main
from fvsolver.schemes import LIMITERS, SCHEMES

pytestmark = [
    pytest.mark.usefixtures("in_scratch_folder"),
    pytest.mark.filterwarnings("default::UserWarning"),
]


@pytest.fixture
def run(capsys):
    def call(line, status=0):
        assert main(line.split()) == status, capsys.readouterr()
        return capsys.readouterr()

    return call


@pytest.fixture
def figures(monkeypatch):
    """The figures that the commands save."""
    saved, save = [], Figure.savefig

    def save_small(figure, path, **options):
        saved.append(figure)
        save(figure, path, **options | {"dpi": 40})

    monkeypatch.setattr(Figure, "savefig", save_small)
    return saved


def curves(ax):
    return [line.get_ydata() for line in ax.lines]


@pytest.mark.slow
def test_compare_prints_errors_and_says_where_its_figure_is(run, tmp_path, figures):
    output = run("compare waves --cells 200 --sites 1e3 --seed 1").out
    errors = {
        line.split()[0]: float(line.split()[-2])
        for line in output.splitlines()
        if line.startswith(("godunov", "lax", "lattice"))
    }
    assert errors["godunov"] < errors["lax-friedrichs"] < 0.05
    assert errors["lattice"] < 0.06
    assert str(tmp_path / "waves.png") in output
    assert (tmp_path / "waves.png").read_bytes().startswith(b"\x89PNG")
    godunov = fv.solve(fv.load_problem("waves"), cells=200).rho
    assert_array_equal([curves(ax)[:2] for ax in figures[0].axes[:3]], godunov)


def test_flags_override_the_problem(run):
    output = run("solve waves --alpha 2 --times 0.1 0.2 --domain -1,1 --scheme rusanov").out
    assert "alpha = 2, beta = 1.2, x in [-1, 1]" in output
    assert output.splitlines()[-1].split()[:2] == ["0.2", "0.700000"]


def test_simulate_warns_in_one_line_and_repeats_with_its_seed(run):
    first = run("simulate jam --sites 100")
    assert [line[:9] for line in first.err.splitlines() if "compiling" not in line] == ["warning: "]
    seed = first.out.splitlines()[1].split()[-1]
    assert run(f"simulate jam --sites 100 --seed {seed}").out == first.out


@pytest.mark.parametrize("states", ["0.1,0.5 --right 0.5,0.05", "0.1 0.5 --right 0.5 0.05"])
def test_riemann(run, states):
    output = run(f"riemann --alpha 1.7 --beta 2 --left {states}").out
    assert "tasep" in output
    assert "white -0.25, black 0.25" in output


@pytest.mark.slow
def test_converge_writes_a_table_and_a_picture(run, tmp_path, figures):
    line = "converge waves --time 0.1 --cells 50 100 --schemes godunov muscl:minmod"
    assert "against the exact solution" in run(f"{line} --csv a.csv --figure a.svg").out
    table = pd.read_csv(tmp_path / "a.csv")
    assert " ".join(table).startswith(
        "scheme cells species error order total_error total_order seconds reference_error"
    )
    assert table.order.iloc[-1] == pytest.approx(1.85, abs=0.15)
    totals = table.groupby(["scheme", "cells"]).error.sum().unstack()
    assert_allclose(curves(figures[0].axes[0])[:2], totals)
    assert "<svg" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.slow
def test_limit(run, tmp_path):
    assert (
        "exponent -0." in run("limit waves --sites 200,800 --seed 1 --csv a.csv --figure a.png").out
    )
    assert pd.read_csv(tmp_path / "a.csv").sites.tolist() == [200, 200, 800, 800]


@pytest.mark.parametrize("command", cli.commands)
def test_help(run, command):
    assert command in run("--help").out
    assert f"Usage: fvsolver {command}" in run(f"{command} --help").out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve wave", "waves"),
        ("solve waves --cfl 2", "cfl"),
        ("solve waves --scheme roe", "godunov"),
        ("solve waves --cells 0", "--cells"),
        ("solve waves --alpha -1", "alpha"),
        ("solve waves --times 1,0", "times"),
        ("compare waves --figure nowhere/a.png", "nowhere"),
        ("compare waves --figure a.doc", ".png"),
        ("riemann --alpha 1 --beta 1 --left 1,1 --right 0,0", "left"),
        ("riemann --alpha 1", "--beta"),
    ],
)
def test_an_error_is_one_line_that_names_the_cause(capsys, line, cause):
    assert main(line.split()) != 0
    error = capsys.readouterr().err
    assert error.startswith("error: ")
    assert error.count("\n") == 1
    assert cause in error


@pytest.mark.slow
def test_saved_results_are_drawn(run, tmp_path, figures):
    run("solve waves --cells 20 --output a.nc")
    run("compare waves --cells 20 --sites 100 --times 0.3,1 --output b.nc --csv b.csv")
    assert pd.read_csv("b.csv").method.unique().tolist() == ["godunov", "lax-friedrichs", "lattice"]
    assert (
        fv.load("b.nc").godunov_rho.sel(time=0.3).values.tolist()
        == fv.load("a.nc").rho[1].values.tolist()
    )
    assert str(tmp_path / "a.png") in run("plot a.nc b.nc").out
    (ax,) = figures[-1].axes
    assert (ax.get_title(), len(ax.lines)) == ("$t = 0.3$", 10)
    run("converge waves --cells 5,9 --output c.nc")
    assert "c.png" in run("plot c.nc").out
    assert "one study" in run("plot a.nc c.nc", status=1).err


@pytest.mark.slow
def test_sweep_goes_on_from_its_checkpoint(run, tmp_path, figures):
    line = (
        "sweep waves --alphas 1,2 --betas 1 --cells 9 --sites 50 --checkpoint kept --figure a.png"
    )
    first = run(line).out
    assert [row.split()[:2] for row in first.splitlines()[3:5]] == [["1", "1"], ["2", "1"]]
    printed = np.array([row.split()[2:] for row in first.splitlines()[3:5]], float)
    assert_allclose([ax.images[0].get_array()[0] for ax in figures[0].axes[:2]], printed.T, 0.01)
    assert len(list(tmp_path.glob("kept/*.nc"))) == 2
    assert run(line).out == first
    assert "different run" in run(f"{line} --time 2", status=1).err


def test_an_unwritable_output_is_reported_before_a_run_of_days(run):
    assert "nowhere" in run("solve waves --cells 1e7 --output nowhere/a.nc", status=1).err


def test_steady_from_flags_or_from_a_file(run, tmp_path):
    output = run("steady --alpha 1 --beta 1 --left 0 0.2 0 --right 0,0.1").out
    assert output.splitlines()[:2] == [
        "phase     (-,+)",
        "bulk      white  0.000000  black  0.200000",
    ]
    (tmp_path / "open.toml").write_text(
        "alpha = 1\nbeta = 1\nboundary = [{swap = 0, enter = 0.2, leave = 0}, 'wall']\n"
        "[initial]\nwhite = 0\nblack = 0\n"
    )
    assert run("steady open.toml --right 0,0.1").out == output
    assert "steady_state" in run("solve open.toml", status=1).err
    assert "--right" in run("steady --alpha 1 --beta 1 --left wall", status=2).err


@pytest.mark.slow
def test_everything_that_has_a_picture_is_drawn_from_its_file(run, figures):
    model = fv.Model(1, 1)
    mean = fv.stationary(model, counts=(1, 1, 1), duration=1e3, seed=1)
    rho = fv.solve(fv.load_problem("waves"), cells=5).rho
    phases = fv.phase_diagram(lambda a, b: (model, (0, a), (0, b)), a=[0.1, 0.9], b=[0.1, 0.7])
    sites = fv.snapshots(model, "bw.", times=[0, 1])
    for name, result in {"mean": mean, "rho": rho, "phases": phases, "sites": sites}.items():
        fv.save(result, f"{name}.nc")
        run(f"plot {name}.nc")
        assert figures[-1].get_suptitle().startswith(name)
    assert_array_equal(curves(figures[0].axes[0]), mean.rho)
    assert_array_equal([curves(ax) for ax in figures[1].axes], rho)
    assert len(figures[2].axes[0].get_legend().texts) == len(np.unique(phases.phase))
    is_blank = figures[3].axes[0].images[0].get_array().min(axis=2) == 255
    assert_array_equal(is_blank, sites.configuration == 0)


def test_the_help_lists_every_scheme_and_limiter(run):
    for command in ("solve", "converge"):
        text = "".join(run(f"{command} --help").out.split())
        assert all(name in text for name in [*SCHEMES, *LIMITERS])


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["nc", "csv"])
@pytest.mark.parametrize(
    "line",
    [
        "sweep waves --alphas 0.5,1 --betas 1 --cells 9 --sites 50",
        "compare waves --cells 20 --sites 50",
        "converge waves --cells 10,20",
        "limit waves --sites 40,80",
        "simulate waves --sites 50",
        "fluctuations --alpha 1 --beta 1 --state 0,0.5 --times 5,10 --sites 500",
    ],
)
def test_plot_draws_whatever_a_command_saved(run, figures, line, ending):
    run(f"{line} -o saved.{ending}")
    run(f"plot saved.{ending}")
    assert figures[-1].axes[0].has_data()


@pytest.mark.parametrize("function", [fv.solve, fv.simulate, fv.exact])
def test_every_option_that_can_be_a_flag_is_one(function):
    flags = {option.name: option for option in cli.commands[function.__name__].params}
    for name in function.__kwdefaults__.keys() - {"flux", "executor"}:
        assert flags[name].help and flags[name].default == function.__kwdefaults__[name]


def test_those_flags_reach_the_run():
    line = "solve waves --cells 9 --scheme muscl --no-keep-box --threads 1 --no-progress -o a.nc"
    assert main(line.split()) == 0 == fv.load("a.nc").keep_box
    assert (
        main(["simulate", "waves", "--configuration", "bb.w", "--keep-replicas", "-o", "b.nc"]) == 0
    )
    assert fv.load("b.nc").rho_replicas.sizes["x"] == 4
