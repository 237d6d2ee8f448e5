"""A run joined to its continuations is the unbroken run, also after a change of rates."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import fvsolver as fv
from fvsolver.cli import main

pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning"),
    pytest.mark.usefixtures("in_scratch_folder"),
]
WAVES = fv.load_problem("waves")
OLD, NEW = WAVES.model, fv.Model(2, 0.5)
OPEN = WAVES.replace(boundary=(fv.Reservoir((0.1, 0.5)), "wall"))


def concat(parts):
    return xr.concat(parts, "time", data_vars="all", coords="minimal", compat="override")


@pytest.mark.slow
@pytest.mark.parametrize("repeats_start", [True, False])
@pytest.mark.parametrize(("method", "problem"), [(fv.solve, OPEN), (fv.exact, WAVES)])
def test_three_parts_give_the_currents_and_heights_of_one(method, problem, repeats_start):
    whole = method(problem.replace(times=[0, 0.2, 0.4, 0.6]), cells=200)
    parts = [whole.sel(time=[0, 0.2])]
    for start, end in ((0.2, 0.4), (0.4, 0.6)):
        fv.save(parts[-1], "part.nc")
        times = [start, end] if repeats_start else [end]
        parts.append(method(fv.Problem(OLD, "part.nc", start=start, times=times), cells=200))
    expected = fv.measured_currents(whole).measured_current
    for joined in (concat(parts), concat(parts[::-1]), concat(parts).sortby("species")):
        assert_allclose(fv.measured_currents(joined).measured_current, expected, atol=3e-3)
        assert fv.distance(joined, whole, "height").max() < 5e-4
    late = concat(parts).sel(time=slice(0.4, None))
    assert_allclose(fv.measured_currents(late).measured_current, expected[-1:], atol=3e-3)


def test_a_lattice_joins_too():
    run = {"sites": 2000, "cells": 2, "keep_replicas": True}
    first = fv.simulate(fv.Problem(OLD, (0.2, 0.3), times=1), seed=1, **run)
    joined = concat([first, fv.simulate(fv.Problem(NEW, first, start=1, times=2), seed=2, **run)])
    found, mean = fv.measured_currents(joined), joined.rho.mean("x")
    expected = np.array([OLD.currents(mean[0]), NEW.currents(mean[-1])])[..., None]
    assert (abs(found.measured_current - expected) < 4 * found.measured_current_stderr).all()
    assert found.measured_current_stderr.max() < 0.01


def test_what_cannot_be_joined_is_an_error():
    first = fv.solve(WAVES.replace(times=0.5), cells=8)
    for initial in (first.rho, first.rho.values[-1]):
        rest = fv.solve(fv.Problem(NEW, initial, start=0.5, times=[1]), cells=8)
        with pytest.raises(ValueError, match="count from different times"):
            fv.measured_currents(concat([first, rest]))
        with pytest.raises(ValueError, match="joins runs of"):
            fv.diagnostics(concat([first, rest]))
        with pytest.raises(ValueError, match="put the earliest first"):
            fv.with_fields(concat([rest, first]))


@pytest.mark.slow
@pytest.mark.parametrize("start", [0.3, 0.6])
def test_the_command_goes_on_from_a_saved_result(start):
    run = fv.solve(WAVES.replace(times=[0, 0.3, 0.6]), cells=50)
    fv.save(run, "run.nc")
    assert main(f"solve run.nc --start {start} --time 1 --cells 50 --output on.nc".split()) == 0
    problem = fv.Problem(OLD, run.sel(time=start), start=start, times=1)
    assert fv.load("on.nc").equals(fv.solve(problem, cells=50))
    assert fv.load_problem("run.nc", start=0).initial == WAVES.initial
    with pytest.raises(ValueError, match=r"there is no time 0\.5"):
        fv.load_problem("run.nc", start=0.5, times=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "average",
    [
        lambda run: run.coarsen(x=10).mean(),
        lambda run: run.rolling(x=5, center=True, min_periods=1).mean(),
        lambda run: run.coarsen(time=2).mean(),
    ],
)
def test_the_band_of_averaged_densities_is_right_or_is_left_out(average):
    problem = fv.Problem(OLD, (0.3, 0.3), times=[0.2, 0.4])
    run = fv.simulate(problem, sites=2000, replicas=16, seed=1, keep_replicas=True)

    def band(result):
        (path,) = fv.plot.profiles(result).collections[0].get_paths()
        x, y = path.vertices.T
        return np.mean([np.ptp(y[x == place]) for place in result.x.values]) / 4

    assert band(run.isel(x=slice(0, None, 3))) == pytest.approx((0.21 / 20 / 16) ** 0.5, rel=0.15)
    scatter = average(run).rho_replicas.isel(time=-1).sel(species="white").std("replica", ddof=1)
    assert band(average(run)) == pytest.approx(scatter.mean() / 4)
    with pytest.warns(UserWarning, match="no longer holds"):
        assert not fv.plot.profiles(average(run.drop_dims("replica"))).collections


def test_what_a_join_has_lost_is_not_guessed():
    first = fv.simulate(WAVES.replace(times=0.5), sites=100, cells=5, seed=1)
    later = fv.Problem(NEW, first, start=0.5, times=[1], boundary="wall")
    joined = concat([first, fv.simulate(later, sites=150, cells=5, replicas=5, seed=2)])
    with pytest.raises(ValueError, match="different ends"):
        fv.Problem(NEW, joined.drop_vars("restart_1"), start=1, times=2)
    with pytest.warns(UserWarning, match="may not hold at the later times"):
        fv.with_fields(joined[["rho"]])
    assert fv.plot.profiles(joined).collections


def test_a_restart_from_the_seam_has_the_later_times():
    first = fv.solve(WAVES.replace(times=0.25), cells=8)
    fv.save(
        concat([first, fv.solve(fv.Problem(OLD, first, start=0.25, times=[0.5, 1]), cells=8)]),
        "a.nc",
    )
    assert fv.load_problem("a.nc", start=0.25).times == (0.25, 0.5, 1)


@pytest.mark.parametrize("method", [fv.solve, fv.track])
def test_a_restart_that_was_not_given_its_start_is_joined_only_once_it_is_shifted(method):
    first = method(fv.load_problem("waves").replace(times=0.5), cells=20)

    def later(**clock):
        return method(fv.Problem(fv.Model(0.7, 0.3), first, **clock), cells=20)

    def currents(second):
        return fv.measured_currents(xr.concat([first, second], "time")).measured_current.values

    with pytest.raises(ValueError, match=r"began at t = 0; .* start=0\.5"):
        currents(later(times=[0.75, 1]))
    own = later(times=[0.5, 1])
    shifted = own.assign_coords(time=own.time + 0.5)
    assert currents(shifted) == pytest.approx(currents(later(start=0.5, times=[1, 1.5])))
