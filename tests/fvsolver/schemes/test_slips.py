"""Fluxes and limiters as users first write them: each works, or the error names the slip."""

from functools import partial

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fvsolver as fv

WAVES = fv.load_problem("waves").replace(times=0.1)
ROAD = WAVES.replace(model=fv.Medium("0.7 + 0.1*sin(2*pi*x)", 1.2))
in_both = pytest.mark.parametrize("problem", [WAVES, ROAD], ids=["model", "medium"])


def scalar_minmod(r):
    return max(0, min(1, r))


def third_order(r):
    return (2 + r) / 3


def koren(r):
    return np.clip(np.minimum(2 * r, third_order(r)), 0, 2)


def local_lax_friedrichs(model, left, right, **check):
    speed = np.abs([model.speeds(left, **check), model.speeds(right, **check)]).max(axis=(0, 1))
    mean = model.currents(left, **check) + model.currents(right, **check)
    return (mean - speed * (right - left)) / 2


@in_both
@pytest.mark.parametrize(
    "limiter",
    [
        scalar_minmod,
        np.vectorize(scalar_minmod),
        lambda r: np.vectorize(scalar_minmod)(r),
        lambda r: np.max([0, np.min([1, r])]),
        lambda r: np.maximum(0, np.min(np.minimum(1, r))),
    ],
)
def test_a_limiter_for_one_number_is_asked_for_each(problem, limiter):
    ours, theirs = (
        fv.solve(problem, cells=12, scheme="muscl", limiter=one) for one in ("minmod", limiter)
    )
    assert_allclose(theirs.rho, ours.rho, atol=1e-13)


def test_a_reduction_inside_a_limiter_is_named():
    def slip(r):
        return np.maximum(0, np.minimum(2 * r, np.min([(1 + r) / 2, 2 + 0 * r])))

    with pytest.raises(ValueError, match=r"not np\.max and np\.min"):
        fv.solve(WAVES, cells=20, scheme="muscl", limiter=slip)


@pytest.mark.parametrize("scheme", ["muscl", "hancock", "in a medium"])
def test_an_asymmetric_limiter_treats_mirror_images_alike(scheme):
    rho = np.random.default_rng(0).dirichlet([1, 1, 1], 20).T[:2]
    kind, scheme = (fv.Medium, "muscl") if scheme == "in a medium" else (fv.Model, scheme)
    one, other = (
        fv.solve(fv.Problem(model, data, times=0.1), cells=20, scheme=scheme, limiter=koren).rho
        for model, data in ((kind(0.7, 1.2), rho), (kind(1.2, 0.7), rho[::-1, ::-1]))
    )
    assert_allclose(one, other.values[:, ::-1, ::-1], atol=1e-12)


@pytest.mark.slow
def test_kappa_one_third_is_of_third_order_for_both_species():
    def initial(x):  # white moves left, and black right
        return 0.2 + 0.05 * np.sin(2 * np.pi * x), 0.2 + 0.05 * np.cos(2 * np.pi * x)

    scheme = {"scheme": "muscl", "limiter": third_order, "keep_box": False, "cfl": 0.02}
    problem = fv.Problem(fv.Model(1, 1), initial, times=0.1)
    assert fv.convergence(problem, cells=[20, 40], schemes=[scheme]).order[0, 1].min() > 2.9


@in_both
@pytest.mark.parametrize("check", [{}, {"check": False}])
def test_an_unstable_run_blows_up_and_is_not_refused(problem, check):
    flux = partial(local_lax_friedrichs, **check)
    with pytest.warns(UserWarning, match="blew up"):
        result = fv.solve(problem.replace(times=30), cells=50, flux=flux, cfl=4, strict=False)
    assert result.rho[-1].isnull().all()


@pytest.mark.slow
def test_a_compiled_flux_reads_the_rates_and_is_told_that_it_cannot_call_methods():
    def drifting(model, left, right):
        return model.alpha / model.speed_limit * left

    plain, compiled = (fv.solve(WAVES, cells=9, flux=f) for f in (drifting, numba.njit(drifting)))
    assert_allclose(compiled.rho, plain.rho, atol=1e-15)
    with pytest.raises(TypeError, match="cannot call the model's methods"):
        fv.solve(WAVES, cells=9, flux=numba.njit(lambda model, left, _: model.currents(left)))


def test_a_ratio_that_a_partial_has_fixed_stays_so():
    def flux(model, left, right, ratio):
        seen.add(ratio)
        return fv.godunov_flux(model, left, right)

    seen = set()
    fv.solve(WAVES, cells=9, flux=partial(flux, ratio=1))
    assert seen == {1}


def test_a_complex_flux_is_taken_only_if_it_is_real():
    real = fv.solve(WAVES, cells=9, flux=lambda *states: fv.godunov_flux(*states) + 0j)
    assert_allclose(real.rho, fv.solve(WAVES, cells=9).rho, atol=1e-14)
    for flux in (lambda *s: fv.godunov_flux(*s) + 1j, lambda *s: tuple(fv.godunov_flux(*s) + 1j)):
        with pytest.raises(ValueError, match="complex"):
            fv.solve(WAVES, cells=9, flux=flux)


def roe(model, left, right):
    mean = (left + right) / 2
    right_vectors, left_vectors = model.eigenvectors(mean, check=False)
    speeds = abs(model.speeds(mean, check=False))
    jump = np.einsum("ikn,kn,kjn,jn->in", right_vectors, speeds, left_vectors, right - left)
    return (model.currents(left, check=False) + model.currents(right, check=False) - jump) / 2


@pytest.mark.parametrize(
    ("rates", "states"),
    [
        ((1, 2), [(0, 0.6), (0, 0.9)]),
        ((2, 1), [(0.6, 0), (0.9, 0)]),
        ((0.1, 0.1), [(0.2, 0.8), (0.4, 0.6)]),
    ],
)
@pytest.mark.parametrize("boundary", ["periodic", "wall"])
def test_roes_flux_is_upwind_for_a_plain_tasep(rates, states, boundary):
    model = fv.Model(*rates, absent=True)
    problem = fv.Problem(model, fv.Steps([0.5], states), boundary=boundary, times=0.05)
    ours, users = (fv.solve(problem, cells=20, dt=0.005, flux=flux) for flux in (None, roe))
    assert_allclose(users.rho, ours.rho, atol=1e-12)


@pytest.mark.parametrize("kind", [fv.Model, fv.Medium])
def test_roes_flux_runs_in_the_pile_at_a_wall(kind):
    problem = fv.Problem(kind(0.7, 1.2), (0.2, 0.3), boundary="wall", times=1)
    users = fv.solve(problem, cells=40, flux=roe, strict=False)
    assert fv.distance(users, fv.solve(problem, cells=40)).max() < 2e-3


@in_both
def test_roes_flux_from_the_eigenvectors_is_close_to_the_exact_one(problem):
    assert (
        fv.distance(fv.solve(problem, cells=100, flux=roe), fv.solve(problem, cells=100)).max()
        < 1e-4
    )


def test_the_exact_flux_inside_an_overshooting_one_needs_no_check_either():
    def sharpening(model, left, right):
        return fv.godunov_flux(model, left, right) + 0.3 * (right - left)

    problem = fv.load_problem("fan-shock").replace(times=0.3)
    assert fv.solve(problem, cells=40, flux=sharpening, strict=False).rho.min() < 0


def test_a_limiter_of_whole_rows_may_give_integers_and_one_that_fails_gets_a_hint():
    options = {"cells": 9, "scheme": "muscl"}
    rows = fv.solve(WAVES, limiter=lambda r: np.stack([r[0] > 1, r[1] > 1]), **options)
    assert_allclose(rows.rho, fv.solve(WAVES, limiter=lambda r: 1.0 * (r > 1), **options).rho)
    with pytest.raises(TypeError, match=r"np\.maximum"):
        fv.solve(WAVES, limiter=lambda r: np.max(0, np.min(1, r)), **options)
