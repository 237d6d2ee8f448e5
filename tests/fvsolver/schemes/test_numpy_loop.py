"""The tuned kernels against loops written straight from the textbook."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fvsolver as fv
from fvsolver.schemes import LIMITERS

MODEL = fv.Model(0.7, 1.2)
#: As Sweby (1984) writes them: the slope is φ(r) times the difference ahead.
PHI = {
    "minmod": lambda r: np.clip(r, 0, 1),
    "mc": lambda r: np.maximum(0, np.min([2 * r, (1 + r) / 2, 2 + 0 * r], axis=0)),
    "van-leer": lambda r: (r + abs(r)) / (1 + abs(r)),
    "superbee": lambda r: np.maximum(np.clip(2 * r, 0, 1), np.clip(r, 0, 2)),
}


def noisy(cells):
    return np.random.default_rng(1).uniform(0.1, 0.45, (2, cells))


def after(steps, rho, **options):
    cells = rho.shape[1]
    problem = fv.Problem(MODEL, rho, domain=(0, cells), times=0)
    dt = fv.solve(problem, cells=cells, **options).dt
    return dt, fv.solve(problem.replace(times=steps * dt), cells=cells, **options).rho.values[-1]


@pytest.mark.parametrize("white", [1, 1e-2, 1e-9])  # which chooses the formula for the roots
@pytest.mark.parametrize("scheme", ["lax-friedrichs", "rusanov"])
def test_the_central_schemes(scheme, white):
    rho = noisy(20) * [[white], [1]]
    dt, result = after(5, rho, scheme=scheme)
    for _ in range(5):
        ahead = np.roll(rho, -1, axis=1)
        waves = [fv.solve_riemann(MODEL, *pair).waves for pair in zip(rho.T, ahead.T, strict=True)]
        fastest = np.array([max(-w[0].speeds[0], w[-1].speeds[1]) for w in waves])
        speed = fastest if scheme == "rusanov" else 1 / dt
        flux = (MODEL.currents(rho) + MODEL.currents(ahead) - speed * (ahead - rho)) / 2
        rho = rho - dt * (flux - np.roll(flux, 1, axis=1))
    assert_allclose(result, rho, rtol=1e-11)


@pytest.mark.parametrize("limiter", LIMITERS)
def test_muscl_with_each_limiter(limiter):
    def euler(rho):
        behind, ahead = rho - np.roll(rho, 1, axis=1), np.roll(rho, -1, axis=1) - rho
        rise = PHI[limiter](behind / ahead) * ahead / 2
        flux = fv.godunov_flux(MODEL, rho + rise, np.roll(rho - rise, -1, axis=1))
        return rho - dt * (flux - np.roll(flux, 1, axis=1))

    # Far from the cells that are compared, the corners make the data's box the whole triangle.
    rho = noisy(100)
    dt, result = after(4, np.hstack([rho, [[0, 1, 0], [0, 0, 1]]]), scheme="muscl", limiter=limiter)
    for _ in range(4):
        rho = (rho + euler(euler(rho))) / 2
    assert_allclose(result[:, 20:80], rho[:, 20:80], atol=1e-14)


def test_an_unstable_central_scheme_takes_no_shortcut_from_the_invariant_region():
    # Far from the cells that are compared, the corners make the data's box the whole triangle.
    options = {"scheme": "lax-friedrichs", "dt": 3.0, "strict": False}
    _, narrow = after(6, noisy(100), **options)
    _, whole = after(6, np.hstack([noisy(100), [[0, 1, 0], [0, 0, 1]]]), **options)
    assert narrow[:, 20:80].min() < -1
    assert_allclose(narrow[:, 20:80], whole[:, 20:80], rtol=1e-12)
