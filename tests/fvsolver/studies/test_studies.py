import warnings

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import fvsolver as fv

WAVES = fv.load_problem("waves")


@pytest.mark.slow
@pytest.mark.parametrize("norm", ["l1", "l2", "max", "height"])
def test_first_order_on_grids_that_do_not_double(norm):
    problem = WAVES.replace(times=0.05)
    study = fv.convergence(problem, cells=[310, 200], schemes="lax-friedrichs", norm=norm)
    assert isinstance(study, xr.Dataset)
    assert study.error.dims == study.order.dims == ("scheme", "cells", "species")
    assert study.cells.values.tolist() == [200, 310]
    assert study.order.sel(cells=200).isnull().all()
    assert_allclose(study.order.sel(cells=310), 1, atol=0.1)
    run = fv.solve(problem, cells=200, scheme="lax-friedrichs")
    assert_allclose(study.error[0, 0], fv.distance(run, fv.exact(problem, cells=200), norm)[-1])
    assert (study.seconds > 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("norm", ["l1", "max", "height"])
@pytest.mark.parametrize("state", [(0.2, 0.3), (0, 0), (0, 0.9), (0.3, 0.7), (1 / 3, 0)])
def test_no_error_gives_no_order_and_no_warning(norm, state):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        study = fv.convergence(fv.Problem(fv.Model(3, 2, False), state), cells=[5, 50], norm=norm)
    assert study.order.isnull().all()


def test_a_study_prints_as_a_table_also_after_a_selection():
    study = fv.convergence(WAVES, cells=[20, 40], schemes=["godunov"])
    title, _, header, first, second = str(study).splitlines()
    assert title == "l1 error at t = 0.6, against the exact solution"
    assert header.split()[:4] == ["scheme", "cells", "white", "error"]
    assert first.split()[:4] == ["godunov", "20", f"{study.error.values[0, 0, 0]:.2e}", "-"]
    assert second.split()[3] == f"{study.order.values[0, 1, 0]:.2f}"
    for part in (study.sel(scheme="godunov"), study.sum("species"), study[["seconds"]]):
        assert "seconds" in str(part)


@pytest.mark.slow
def test_the_lattice_converges_as_the_square_root_and_only_at_the_right_rates():
    options = {"sites": [250, 1000, 4000], "replicas": 24, "seed": 1}
    right = fv.hydrodynamic_limit(WAVES, **options)
    assert right.exponent_low < -0.5 < right.exponent_high < right.exponent_low + 0.15
    assert_allclose(right.error, right.noise, rtol=0.1)
    # One cell of n sites scatters by √(ρ(1 − ρ)/n), and a Gaussian's mean size is √(2/π) of that.
    assert_allclose(right.noise.sel(sites=4000), np.sqrt(2 / np.pi * 0.2 / 200), rtol=0.2)
    assert "exponent -0." in str(right)

    wrong = fv.hydrodynamic_limit(WAVES, lattice_model=fv.Model(1.2, 0.7), **options)
    assert wrong.exponent > -0.3
    assert (wrong.error > 1.5 * wrong.noise).sel(sites=4000).all()


@pytest.mark.slow
def test_the_error_bars_cover_the_truth_about_as_often_as_they_say():
    problem, sites = fv.Problem(fv.Model(1, 1), (0.3, 0.3), times=0), [2000, 8000]
    studies = [
        fv.hydrodynamic_limit(problem, sites=sites, replicas=8, seed=seed) for seed in range(60)
    ]
    assert 52 <= sum(bool(s.exponent_low < -0.5 < s.exponent_high) for s in studies) < 60
    assert sum(bool(s.exponent_low < -2 / 3 < s.exponent_high) for s in studies) < 15
    # At the start each of the 20 cells holds a binomial number of each species.
    truth = [
        [stats.binom(n // 20, 0.3).expect(lambda k, n=n: abs(20 * k / n - 0.3))] for n in sites
    ]
    misfit = np.array([abs(s.error.values - truth) / s.error_stderr.values for s in studies])
    assert 0.91 < (misfit < stats.t.ppf(0.975, 7)).mean() < 0.99
    assert 0.4 < (misfit < stats.t.ppf(0.75, 7)).mean() < 0.6


def test_error_bars_from_few_replicas_or_few_particles_get_a_warning():
    with pytest.warns(UserWarning, match="with 3 replicas"):
        fv.hydrodynamic_limit(WAVES, sites=[100, 200], replicas=3, seed=1)
    scarce = fv.Problem(fv.Model(1, 1), (1e-3, 0.3), times=0)
    with pytest.warns(UserWarning, match="about 3.2 white"):
        fv.hydrodynamic_limit(scarce, sites=[200, 800], seed=1)


def test_a_recorded_seed_repeats_a_study():
    first = fv.hydrodynamic_limit(WAVES, sites=[50, 100], norm="height")
    assert first.identical(
        fv.hydrodynamic_limit(WAVES, sites=[50, 100], norm="height", seed=first.seed)
    )


def test_bad_studies():
    with pytest.raises(ValueError, match="none twice"):
        fv.convergence(WAVES, cells=[10, 10])
    with pytest.raises(ValueError, match="unknown scheme"):
        fv.convergence(WAVES, schemes=["godunov", "roe"])
    with pytest.raises(ValueError, match="at least 2 sizes"):
        fv.hydrodynamic_limit(WAVES, sites=100)
    with pytest.raises(ValueError, match="replicas"):
        fv.hydrodynamic_limit(WAVES, replicas=1)


def test_derived_fields():
    result = fv.solve(WAVES.replace(model=fv.Model(1, 1)), cells=20)
    fields = fv.with_fields(result)
    assert "z" not in result
    assert fields.z.dims == fields.speed.dims == ("time", "family", "x")
    assert_allclose(fields.z, result.rho, atol=1e-15)
    assert_allclose(fields.holes + result.rho.sum("species"), 1)
    black = result.rho.sel(species="black")
    assert_allclose(fields.current.sel(species="black"), black * (1 - black))
    assert_allclose(fields.speed.sel(family="beta"), 1 - 2 * black, atol=1e-14)
    assert fv.with_fields(result.isel(time=-1)).z.equals(fields.z.isel(time=-1))
