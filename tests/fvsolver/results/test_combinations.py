"""What makes a result × what is done to it × what reads it.

Each combination gives the number of the direct route, or an error that names the cause.
"""

import functools

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import fvsolver as fv
from fvsolver.cli import main

pytestmark = [
    pytest.mark.filterwarnings("error::FutureWarning"),
    pytest.mark.filterwarnings("ignore:the heights at two times", "ignore:alpha has a feature"),
    pytest.mark.usefixtures("in_scratch_folder"),
]
CELLS = {"cells": 6}
LATTICE = {"sites": 60, "replicas": 8, "seed": 1, **CELLS}
MAKERS = {
    "solve": functools.partial(fv.solve, **CELLS),
    "simulate": functools.partial(fv.simulate, **LATTICE),
    "exact": functools.partial(fv.exact, **CELLS),
    "track": functools.partial(fv.track, resolution=10, **CELLS),
}
MIXED, NO_WHITE = fv.Steps([0.5], [(0.2, 0.3), (0.3, 0.5)]), fv.Steps([0.5], [(0, 0.3), (0, 0.6)])
MODEL, PLAIN = fv.Model(0.7, 1.2), fv.Model(1, 3, absent=True)
MEDIUM, PLAIN_MEDIUM = fv.Medium(0.7, "1 + x/2"), fv.Medium(1, "2 + x", absent=True)
TIDE = fv.Reservoir(fv.Formula(0.1, "0.3 + 0.1*t", "t")), "wall"
#: The method and the data; the model and the ends up to t = 0.2; and those from then on.
RUNS = [
    ("solve", MIXED, MODEL, "outflow", fv.Model(0.7, 0.3), TIDE),
    ("solve", MIXED, MEDIUM, TIDE, fv.Medium("1 - x/2", 2), "periodic"),
    ("solve", NO_WHITE, PLAIN, "periodic", PLAIN_MEDIUM, "wall"),
    ("solve", NO_WHITE, PLAIN_MEDIUM, "wall", fv.Model(1, 2, absent=False), "outflow"),
    ("simulate", MIXED, MODEL, "wall", MEDIUM, "periodic"),
    ("simulate", NO_WHITE, PLAIN_MEDIUM, "periodic", PLAIN, "periodic"),
    ("exact", NO_WHITE, PLAIN, "periodic", fv.Model(2, 2, absent=True), "outflow"),
    ("track", MIXED, MODEL, "outflow", fv.Model(2, 0.5), "periodic"),
]


def stored(result, name):
    fv.save(result, name)
    return fv.load(name)


def joined(parts, new_defaults=False):
    if new_defaults and "use_new_combine_kwarg_defaults" not in xr.get_options():
        pytest.skip("this xarray has only the old defaults")
    with xr.set_options(**{"use_new_combine_kwarg_defaults": True} if new_defaults else {}):
        return xr.concat(parts, "time")


def swept(*results):
    return fv.sweep(lambda k: results[k], k=range(len(results)))


#: From the two runs, and two others on the same grid, a result that should hold the two.
ROUTES = {
    "joined": lambda parts, _: joined(parts),
    "new defaults": lambda parts, _: joined(parts, True).isel(x=slice(None, None, -1)),
    "swept": lambda parts, others: swept(joined(others), joined(parts)).sel(k=1),
    "averaged": lambda parts, _: swept(joined(parts), joined(parts)).mean("k", keep_attrs=True),
    "netCDF": lambda parts, _: stored(joined(parts, True), "a.nc"),
    "CSV": lambda parts, _: stored(joined(parts), "a.csv"),
}


@functools.cache
def two_runs(index):
    method, data, model, ends, later_model, later_ends = RUNS[index]
    first = MAKERS[method](fv.Problem(model, data, boundary=ends, times=0.2))
    later = fv.Problem(later_model, first, boundary=later_ends, start=0.2, times=[0.2, 0.3, 0.4])
    return first, MAKERS[method](later)


def current(result, time):
    return fv.with_fields(result).current.sel(time=time).sortby("x").transpose("species", "x")


def flow(result, time):
    return fv.measured_currents(result).measured_current.sel(time=time)


def band(result, time):
    bands = fv.plot.profiles(result, time=time).collections
    return [np.ptp(one.get_paths()[0].vertices[:, 1]) for one in bands]


@pytest.mark.slow
@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("index", range(len(RUNS)))
def test_each_time_is_read_as_its_own_run(index, route):
    method, data, model, ends, later_model, later_ends = RUNS[index]
    first, second = two_runs(index)
    whole, is_table = ROUTES[route](two_runs(index), two_runs(index - 1)), route == "CSV"
    assert fv.distance(whole, first).max() < 1e-14
    assert fv.distance(whole, second.sel(time=[0.3, 0.4])).max() < 1e-14
    if is_table:  # which holds a Medium's rates, but no attributes and no heights
        with pytest.raises(ValueError, match="unknown"):
            fv.measured_currents(whole)
    for run, time, own_model, own_ends in (
        (first, 0.2, model, ends),
        (second, 0.4, later_model, later_ends),
    ):
        one = whole.isel(time=[whole.time.values.tolist().index(time)]) if is_table else whole
        if is_table and isinstance(own_model, fv.Model):
            with pytest.raises(TypeError, match="lost its rates"):
                fv.with_fields(one)
            continue
        assert_allclose(current(one, time), current(run, time), atol=1e-14)
        if data is NO_WHITE and own_model.absent:  # a plain TASEP
            beta = run.local_beta.values if isinstance(own_model, fv.Medium) else own_model.beta
            black = run.rho.values[-1, 1]
            assert_allclose(current(one, time)[1], np.ravel(beta)[-6:] * black * (1 - black))
        if is_table:
            continue
        assert_allclose(flow(whole, time), flow(run, time), atol=1e-12)
        row = whole.time.values.tolist().index(time)
        assert fv.Problem(own_model, whole.isel(time=row), start=time, times=1).boundary == own_ends
        if route == "netCDF":
            again = fv.load_problem("a.nc", start=time, times=1)
            assert (again.model, again.boundary) == (own_model, own_ends)
    if method == "simulate":
        assert band(whole, 0.4) == pytest.approx(band(second, 0.4))


@pytest.mark.slow
@pytest.mark.parametrize("model", [fv.Model(1, 2, absent=True), fv.Medium(1, 2, 3, absent=True)])
@pytest.mark.filterwarnings("ignore::microscopic.ShortRunWarning")
def test_a_stationary_state_is_read_as_any_run(model):
    runs = [fv.stationary(model, counts=(0, 16, 4), duration=20, cells=4, seed=k) for k in (1, 2)]
    black = runs[0].rho.values[1]
    for result in (runs[0], stored(runs[0], "a.nc"), swept(*runs).sel(k=0)):
        assert_allclose(fv.with_fields(result).current[1], 2 * black * (1 - black))
        assert band(result, None)
    mean, table = swept(*runs).mean("k"), stored(runs[0], "a.csv")
    for averaged in (mean, stored(mean, "a.csv"), table.coarsen(x=2).mean()):
        with pytest.warns(UserWarning, match="no longer holds"):
            assert not band(averaged, None)


@pytest.mark.parametrize("model", [MODEL, MEDIUM])
def test_a_restart_keeps_the_state_beyond_outflow_unless_it_changes_something(model):
    problem = fv.Problem(model, fv.Formula("0.1 + 0.3*x", 0.3), boundary="outflow", times=[1, 2])
    run = {"cells": 8, "dt": 1 / 32}
    whole = fv.solve(problem, **run)
    half = stored(whole.sel(time=[1]), "half.nc")
    middle = fv.solve(fv.Problem(model, half, start=1, times=1.5), **run)
    rest = fv.solve(fv.Problem(model, joined([half, middle]), start=1.5, times=2), **run)
    assert_allclose(rest.rho[-1], whole.rho[-1], atol=1e-14)
    edited = half.assign(rho=half.rho * 0.9)
    for other, data in ((fv.Medium(0.7, "1 + x/3"), half), (model, edited)):
        found, expected = (
            fv.solve(fv.Problem(other, cells, boundary="outflow", start=1, times=2), **run)
            for cells in (data, data.rho.values[-1])
        )
        assert_allclose(found.rho, expected.rho, atol=1e-14)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_lattice_shows_the_rates_of_its_bonds():
    slow = fv.Medium(1, "where(abs(x - 0.5) < 0.001, 0.25, 1)")
    found = fv.stationary(slow, counts=(0, 10, 10), duration=1, seed=1).local_beta
    assert found.values.tolist() == [1] * 9 + [0.25] + [1] * 10
    found = fv.simulate(fv.Problem(slow, (0.2, 0.3), times=0.1), sites=20, cells=4).local_beta
    assert_allclose(found, [1, 5 / (4 + 1 / 0.25), 1, 1])


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "solve --cells 12 --scheme hancock:minmod --cfl 0.3 --boundary outflow --pad",
        "simulate --sites 40 --cells 4 --replicas 9 --trace --keep-replicas",
        "track --cells 5 --resolution 7",
    ],
)
def test_the_command_repeats_a_saved_run_unless_flags_say_otherwise(line):
    command, *flags = line.split()
    assert main([command, "waves", *flags, "-o", "a.nc"]) == 0
    assert main([command, "a.nc", "-o", "b.nc"]) == 0
    assert fv.load("b.nc").identical(fv.load("a.nc"))
    other = ["--scheme", "godunov", "--no-pad"] if command == "solve" else []
    assert main([command, "a.nc", "--cells", "2", *other, "-o", "b.nc"]) == 0
    assert fv.load("b.nc").sizes["x"] == 2


@pytest.mark.slow
@pytest.mark.parametrize("keep_attrs", [True, False])
@pytest.mark.parametrize("is_joined", [True, False])
@pytest.mark.parametrize(
    "models",
    [(fv.Model(1, 1), fv.Model(1, 3)), (MEDIUM, fv.Medium(0.7, "1 + x/3")), (MEDIUM, MODEL)],
)
def test_a_mean_over_different_rates_has_none(models, is_joined, keep_attrs):
    first = two_runs(0)[0]
    data = {"initial": first, "start": 0.2} if is_joined else {"initial": MIXED}
    runs = [MAKERS["solve"](fv.Problem(model, **data, times=[0.3])) for model in models]
    points = [joined([first, run]) if is_joined else run for run in runs]
    every = swept(points[0], points[1], points[0])
    mean = every.mean("k", keep_attrs=keep_attrs)
    for result in (mean, stored(mean, "a.nc")):
        with pytest.raises((TypeError, ValueError), match=r"lost its rates.*mean over"):
            fv.with_fields(result.sel(time=[0.3]))
    if is_joined and keep_attrs:  # and so the first run's rates are known
        assert_allclose(current(mean.sel(time=[0.2]), 0.2), current(first, 0.2))
        with pytest.raises(ValueError, match="lost its rates"):
            fv.with_fields(mean)
    assert fv.plot.profiles(mean).lines
    if models[0] is MEDIUM:
        late = every.sel(time=[0.3])
        for same in (
            late.sel(k=0, drop=True),
            late.sel(k=[0, 2]).mean("k", keep_attrs=keep_attrs),
            stored(late, "a.csv").sel(k=0),
        ):
            assert_allclose(current(same, 0.3), current(runs[0], 0.3), atol=1e-14)


def test_a_refusal_names_its_true_cause():
    with pytest.raises(ValueError, match=r"swap = 2; .* Model\(0.35, 0.6\), .* multiplied by 2"):
        fv.exact(fv.Problem(fv.Medium(0.7, 1.2, 2), MIXED))
    with pytest.raises(ValueError, match=r"run in a Medium.*plot\.profiles"):
        fv.plot.triangle(two_runs(1)[0])
    rows = np.random.default_rng(1).random((2000, 5))
    rows[0, :3] = rows[1, :3]  # so that four columns would be labels, with 2000 values each
    np.savetxt("a.csv", rows, delimiter=",", header="a,b,c,d,e", comments="")
    with pytest.raises(ValueError, match="do not form a grid"):
        fv.load("a.csv")


@pytest.mark.parametrize("model", [MODEL, MEDIUM])
def test_a_point_of_a_sweep_is_written_without_the_times_of_the_others(model):
    def run(end):
        return fv.solve(fv.Problem(model, (0.2, 0.3), boundary="wall", times=[end]), cells=3)

    table = stored(fv.sweep(run, end=[0.1, 0.2]).sel(end=0.1), "a.csv")
    assert table.time.values.tolist() == [0.1]
    assert_allclose(table.rho, run(0.1).rho)
