"""Fluctuations, regular and given starts, and measured currents."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fvsolver as fv
import microscopic
from fvsolver.cli import main

MODEL, STATE, WAVES = fv.Model(0.7, 1.2), (0.3, 0.3), fv.load_problem("waves")
SMALL = {"times": [10, 20], "sites": 2000, "replicas": 6, "seed": 1}


@pytest.mark.slow
def test_both_modes_are_kpz_and_a_wrong_model_is_not():
    found = fv.fluctuations(MODEL, STATE, times=1000, replicas=8, seed=1)
    assert_allclose(found.variance, found.predicted, rtol=0.1)
    assert (abs(found.skewness - found.predicted_skewness) < 0.03 + 3 * found.skewness_stderr).all()
    misfit = (found.correlation - found.predicted_correlation) / found.correlation_stderr
    assert (misfit**2).mean() < 2.5
    wrong = fv.fluctuations(
        MODEL, STATE, times=1000, replicas=2, seed=1, lattice_model=fv.Model(0.9, 1.6)
    )
    assert (wrong.variance > 1.25 * wrong.predicted).all()


@pytest.mark.slow
@pytest.mark.parametrize("state", [(0, 0.5), (0, 0.8)])
def test_the_plain_tasep_has_one_mode(state):
    found = fv.fluctuations(fv.Model(1, 2, absent=True), state, times=200, replicas=4, seed=1)
    assert found.family.values.tolist() == ["beta"]
    assert_allclose(found.variance, found.predicted, rtol=0.1)
    with pytest.raises(ValueError, match="absent=True"):
        fv.fluctuations(fv.Model(1, 2, absent=False), state)


@pytest.mark.slow
def test_error_bars_cover_as_students_law_says():
    options = {"times": 10, "sites": 1000, "threads": 1}
    truth = fv.fluctuations(MODEL, STATE, replicas=2000, seed=1000, **options)
    runs = [fv.fluctuations(MODEL, STATE, replicas=8, seed=seed, **options) for seed in range(100)]
    runs = xr.concat(runs, "run")
    for name in ("variance", "skewness", "correlation"):
        misfit = abs(runs[name] - truth[name]) / runs[f"{name}_stderr"]
        assert 0.9 < (misfit < stats.t.ppf(0.975, 7)).mean() < 0.99
        assert 0.4 < (misfit < stats.t.ppf(0.75, 7)).mean() < 0.6
    wrong = fv.fluctuations(MODEL, STATE, seed=1, lattice_model=fv.Model(0.9, 1.6), **options)
    assert (wrong.variance - truth.variance > 3 * wrong.variance_stderr).all()


def test_error_bars_from_few_replicas_or_few_particles_get_a_warning():
    with pytest.warns(UserWarning, match="two of them cover 70%, and 95% takes 12.7"):
        fv.fluctuations(MODEL, STATE, **SMALL | {"replicas": 2})
    with pytest.warns(UserWarning, match="about 16 white"):
        fv.fluctuations(fv.Model(0.7, 0.8), (1e-3, 0.3), **SMALL | {"replicas": 8})


def test_the_lattice_has_the_susceptibility_and_not_that_of_independent_sites():
    model, rng = MODEL, np.random.default_rng(0)
    start = rng.permutation(np.repeat([1, 2, 0], [6000, 6000, 8000]))
    history = fv.snapshots(model, start, times=np.arange(1500, 4000, 50), seed=1).configuration
    waves = np.fft.rfft([history == 1, history == 2])[..., 40:160]
    found = np.einsum("itk,jtk->ij", waves, waves.conj()).real / waves[0].size / len(start)
    assert_allclose(found, model.susceptibility(STATE), atol=0.012)
    assert abs(found[0, 1] + 0.09) > 0.05


def test_the_same_bits_on_any_workers_and_from_a_checkpoint(tmp_path):
    options = SMALL | {"sites": 30_000}
    first = fv.fluctuations(MODEL, STATE, threads=1, checkpoint=tmp_path / "kept", **options)
    with ThreadPoolExecutor(3) as pool:
        assert fv.fluctuations(MODEL, STATE, executor=pool, **options).identical(first)
    again = fv.fluctuations(MODEL, STATE, checkpoint=tmp_path / "kept", **options | {"seed": None})
    assert again.identical(first)
    with pytest.raises(ValueError, match="initial"):
        fv.fluctuations(MODEL, (0.3, 0.4), checkpoint=tmp_path / "kept", **options)


def test_a_small_ring_warns_and_bad_arguments_are_refused():
    with pytest.warns(UserWarning, match="use at least"):
        fv.fluctuations(MODEL, STATE, **SMALL | {"sites": 30})
    for state, options, message in [
        ((0, 0), {}, "nothing moves"),
        (STATE, {"times": [0]}, "times"),
        (STATE, {"replicas": 1}, "replicas"),
    ]:
        with pytest.raises(ValueError, match=message):
            fv.fluctuations(MODEL, state, **SMALL | options)


@pytest.mark.slow
@pytest.mark.usefixtures("in_scratch_folder")
def test_the_command_prints_saves_and_draws(capsys):
    line = "fluctuations --alpha 0.7 --beta 1.2 --state 0.3,0.3 --times 10,20 --sites 2000"
    assert main(f"{line} --replicas 6 --seed 1 -o f.nc --csv --figure f.png".split()) == 0
    saved = fv.load("f.nc")
    assert str(saved) == str(fv.fluctuations(MODEL, STATE, **SMALL))
    assert str(saved) in capsys.readouterr().out
    assert f"{saved.variance[0, 0].item():.4g}" in saved.to_latex()
    growth, _ = fv.plot.fluctuations(saved.sel(family="beta"))
    assert_array_equal(growth.lines[0].get_ydata(), saved.variance[:, 1])


@pytest.mark.parametrize("name", ["waves", "depletion", "collision"])
def test_a_regular_start_follows_the_heights_within_two_sites(name):
    problem = fv.load_problem(name)
    run = fv.simulate(problem.replace(times=[0, 1e-3]), sites=3000, cells=3000, placement="regular")
    length = problem.domain[1] - problem.domain[0]
    heights = np.cumsum(problem.cell_averages(3000) - run.rho[0].values, axis=1)
    assert abs(heights).max() < 2
    assert run.height_stderr[0].max() < 1e-14 * length
    assert (run.rho[0].values[problem.cell_averages(3000) == 0] == 0).all()


@pytest.mark.slow
def test_a_regular_start_converges_faster():
    regular, random = (
        fv.hydrodynamic_limit(
            WAVES, sites=[250, 1000, 4000], replicas=64, seed=1, norm="height", placement=placement
        )
        for placement in ("regular", "random")
    )
    assert -0.72 < regular.exponent < -0.6 < random.exponent < -0.45
    assert (regular.error[-1] < random.error[-1] / 1.5).all()


def test_a_given_configuration_starts_every_replica():
    start = np.array([[0, 1, 0, 0] * 100, [1, 0, 0, 1] * 100])
    ours = fv.simulate(WAVES, configuration="bw.b" * 100, cells=400, replicas=3, seed=1)
    bare = microscopic.simulate(0.7, 1.2, [2, 1, 0, 2] * 100, cells=400, times=0.01)
    for run in (ours, bare):
        assert run.sites == 400
        assert_array_equal(run.rho[0], start)
    with pytest.raises(ValueError, match="has 2 sites"):
        fv.simulate(WAVES, configuration="bw", sites=10_000)
    with pytest.raises(ValueError, match="placement"):
        fv.simulate(WAVES, placement="bw")


@pytest.mark.parametrize("sites", [200, 300, 600, 1000])
def test_cells_that_the_sites_do_not_resolve_keep_their_mass(sites):
    problem = fv.Problem(fv.Model(1, 1), np.array([[0, 1] * 200, [1, 0] * 200]), times=0)
    assert_allclose(
        fv.simulate(problem, sites=sites, cells=2, replicas=64, seed=1).rho, 0.5, atol=0.02
    )


def test_measured_currents_are_the_known_ones_of_a_step():
    # Chen, de Gier, Hiki and Sasamoto, for α = β = ½ and (0, ρ) against (1, 0).
    rho, steps = 0.6, fv.Steps([0], [(0, 0.6), (1, 0)])
    known = [-((1 + rho) ** 2) * (2 - rho) / 16, rho * (3 - rho) ** 2 / 16]
    problem = fv.Problem(
        fv.Model(0.5, 0.5), steps, domain=(-1, 1), boundary="outflow", times=[0, 1, 3]
    )
    theory = fv.measured_currents(fv.exact(problem, cells=2)).measured_current
    assert_allclose(theory.sel(x_edge=0), [known, known], atol=1e-8)
    run = fv.simulate(problem, sites=1000, cells=2, replicas=24, seed=1, keep_replicas=True)
    found = fv.measured_currents(run.sortby("time", ascending=False).sortby("species"))
    found = found.sel(time=3, x_edge=0)
    assert found.since == 1
    assert (abs(found.measured_current - known) < 3 * found.measured_current_stderr + 5e-4).all()
    assert (found.measured_current_stderr < 0.003).all()
    with pytest.warns(UserWarning, match="keep_replicas"):
        fv.measured_currents(run.drop_dims("replica"))
