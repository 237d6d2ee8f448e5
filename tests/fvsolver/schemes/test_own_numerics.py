"""Users' fluxes and limiters in the plain loop, which also checks the tuned kernels."""

import numpy as np
import pytest
import samples
from numpy.testing import assert_allclose, assert_array_equal

import fvsolver as fv
from fvsolver.schemes import SCHEMES, scheme_names

WAVES = fv.load_problem("waves")
MODEL = WAVES.model
EXACT_FLUX = [name for name in scheme_names() if SCHEMES[name.partition(":")[0]].has_exact_flux]
TIDE = fv.Reservoir(lambda t: (0.1, 0.3 + 0.2 * np.sin(6 * t)))


def godunov(model, left, right):
    flux = fv.godunov_flux(model, left, right)
    left[:] = right[:] = np.nan  # which must harm nothing
    return flux


def lax_wendroff(model, left, right, ratio):
    jump = model.currents(right, check=False) - model.currents(left, check=False)
    return model.currents((left + right) / 2 - ratio / 2 * jump, check=False)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", EXACT_FLUX)
@pytest.mark.parametrize(
    "boundary", ["periodic", "outflow", "wall", (TIDE, fv.Reservoir((0.5, 0.1)))]
)
def test_the_exact_flux_gives_the_kernels_result(scheme, boundary):
    problem = WAVES.replace(boundary=boundary, times=[0, 0.07, 0.25])
    options = {"cells": 70, "scheme": scheme, "pad": scheme == "muscl"}
    own, tuned = fv.solve(problem, flux=godunov, **options), fv.solve(problem, **options)
    assert_allclose(own.rho, tuned.rho, rtol=0, atol=1e-10)
    assert_allclose(own.height, tuned.height, rtol=0, atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["muscl", "hancock", "weno5"])
@pytest.mark.parametrize("rates", samples.RATES)
def test_also_on_rough_data_and_across_tiles(scheme, rates):
    rng = np.random.default_rng(3)
    knots = samples.interior_states(rng, 40)
    rho = np.array([np.interp(np.linspace(0, 6, 2100) ** 2, range(40), row) for row in knots])
    rho[:, 1000:1100] = knots[:, rng.integers(40, size=100)]
    problem = fv.Problem(fv.Model(*rates), rho, times=0)
    problem = problem.replace(times=6.5 * fv.solve(problem, cells=2100, scheme=scheme).dt)
    own, tuned = (fv.solve(problem, cells=2100, scheme=scheme, flux=f) for f in (godunov, None))
    assert_allclose(own.rho, tuned.rho, rtol=0, atol=1e-9)
    assert np.ptp(tuned.rho.values.mean(axis=2), axis=0).max() < 1e-15


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["muscl", "hancock"])
@pytest.mark.parametrize("name", ["waves", "fan-shock"])
def test_a_limiter_as_sweby_writes_it(scheme, name):
    problem, options = fv.load_problem(name), {"cells": 50, "scheme": scheme}
    own = fv.solve(problem, limiter=lambda r: (r + abs(r)) / (1 + abs(r)), **options)
    assert_allclose(own.rho, fv.solve(problem, limiter="van-leer", **options).rho, atol=1e-11)
    assert own.limiter == "own limiter"


def test_a_limiter_of_zero_is_first_order():
    flat = fv.solve(WAVES, cells=50, scheme="hancock", limiter=lambda r: 0, dt=0.01)
    assert_allclose(flat.rho, fv.solve(WAVES, cells=50, dt=0.01).rho, atol=1e-13)


def test_a_flux_is_given_the_ratio_of_each_step_and_other_times_change_nothing():
    def recording(model, left, right, *, ratio):
        ratios.append(ratio)
        return lax_wendroff(model, left, right, ratio)

    ratios = []
    alone = fv.solve(WAVES.replace(times=[0.025]), cells=50, flux=recording, dt=0.01)
    assert ratios == pytest.approx([0.5, 0.5, 0.25])
    assert (alone.steps, alone.dt, alone.method) == (3, 0.01, "recording")
    among = fv.solve(WAVES.replace(times=[0.013, 0.025, 0.04]), cells=50, flux=recording, dt=0.01)
    assert_array_equal(among.rho[1], alone.rho[0])


@pytest.mark.slow
def test_lax_wendroff_is_of_second_order_and_overshoots():
    schemes = {"LW": {"flux": lax_wendroff, "strict": False}}
    study = fv.convergence(WAVES.replace(times=0.1), cells=[100, 200], schemes=schemes)
    assert study.total_order[0, 1] == pytest.approx(2, abs=0.1)
    problem = fv.Problem(MODEL, fv.Steps([0.5], [(0, 0.3), (0.5, 0.3)]), times=0.1, start=0.05)
    with pytest.raises(
        ValueError, match=r"outside the triangle.*strict=False.*cell \d+ .*t = 0.05"
    ):
        fv.solve(problem, cells=50, flux=lax_wendroff)
    result = fv.solve(problem, cells=50, flux=lax_wendroff, strict=False)
    assert result.rho.min() < -0.01
    assert_allclose(result.rho.mean("x"), [[0.25, 0.3]] * 2)


@pytest.mark.parametrize("scheme", ["godunov", "lax-friedrichs"])
def test_an_unstable_step_grows_as_von_neumann_says(scheme):
    # Black alone at a density of 1/4 moves at ½, and a cfl of 1.5 makes a zigzag grow.
    zigzag = np.resize([1, 0, -1, 0] if scheme == "lax-friedrichs" else [1, -1], 8)
    problem = fv.Problem(fv.Model(1, 1), (0.25, 0.25 + 1e-9 * zigzag), domain=(0, 8), times=15)
    with pytest.raises(ValueError, match=r"cfl of 1\.5.*at most dt = 2"):
        fv.solve(problem, cells=8, scheme=scheme, dt=3)
    black = fv.solve(problem, cells=8, scheme=scheme, dt=3, strict=False).rho.values[:, 1]
    growth = 1.5 if scheme == "lax-friedrichs" else 2
    assert black[1].std() / black[0].std() == pytest.approx(growth**5, rel=1e-4)


def test_a_run_that_blows_up_says_so_and_keeps_what_came_before():
    with pytest.warns(UserWarning, match="blew up.*NaN from t = 30"):
        result = fv.solve(
            WAVES.replace(times=[0.05, 30]), cells=50, cfl=1.5, flux=lax_wendroff, strict=False
        )
    assert result.rho.notnull().all(["species", "x"]).values.tolist() == [True, False]


def nan_at_seven(model, left, right):
    return np.where(np.arange(left.shape[1]) == 7, np.nan, left)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"flux": nan_at_seven}, r"nan.*cell 7 \(x = 0\.75\).*t = 0"),
        ({"flux": nan_at_seven, "strict": False}, "nan.*cell 7"),
        (
            {"flux": lambda model, left, right: left.T},
            r"shape \(2, 11\), got shape \(11, 2\).*t = 0",
        ),
        ({"flux": lambda model, left, right: None}, "got None"),
        ({"flux": "hll"}, "must be a function"),
        ({"flux": godunov, "scheme": "rusanov"}, "itself a flux"),
        ({"scheme": godunov}, "as flux="),
        ({"scheme": "muscl", "limiter": np.sqrt}, "limiter gave nan for r = -.*cell"),
        ({"scheme": "muscl", "limiter": lambda r: r[0]}, "limiter must return"),
        ({"scheme": "muscl:mc", "limiter": "minmod"}, "already names a limiter"),
        ({"scheme": "weno5:mc"}, "takes a limiter"),
        ({"dt": 0.01, "cfl": 0.5}, "not both"),
        ({"dt": -1}, "dt must be positive"),
    ],
)
def test_faults_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fv.solve(WAVES, cells=10, **options)
