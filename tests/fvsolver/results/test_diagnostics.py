import numpy as np
import pytest
from numpy.testing import assert_allclose

import fvsolver as fv

WAVES = fv.load_problem("waves")


def test_godunov_keeps_mass_and_box_and_loses_entropy_and_variation():
    found = fv.diagnostics(fv.solve(WAVES.replace(times=np.linspace(0, 2, 41)), cells=100))
    assert_allclose(found.mass - WAVES.cell_averages(1)[:, 0], 0, atol=1e-13)
    assert (found.entropy.diff("time") < 0).all()
    assert (found.total_variation.diff("time") < 1e-12).all()
    assert found.outside_box.max() < 1e-12


def test_the_exact_entropy_falls_only_at_shocks_and_at_their_rate():
    problem, model = WAVES.replace(times=[0, 0.1, 0.59, 0.61]), WAVES.model
    entropy = fv.diagnostics(fv.exact(problem, cells=4000)).entropy.values
    assert abs(entropy[1] - entropy[0]) < 1e-6
    shocks = fv.shocks(WAVES.replace(times=0.6))
    flux, density = (
        f(shocks.right.T) - f(shocks.left.T) for f in (model.entropy_flux, model.entropy)
    )
    produced = flux - shocks.speed.values * density
    assert (produced < 0).all()
    assert_allclose((entropy[3] - entropy[2]) / 0.02, produced.sum(), rtol=0.01)


def test_a_users_own_cells_are_judged_as_they_are():
    problem = fv.Problem(fv.Model(1, 1), (0.2, 0.3), times=1)
    cells = np.array([[[0.1, 0.3], [0.3, 0.3]], [[-0.1, 0.5], [0.3, 0.3]]])
    with pytest.warns(UserWarning, match="outside the triangle"):
        found = fv.diagnostics(fv.as_result(problem, cells).sortby("species"))
    assert_allclose(found.mass, [[0.2, 0.3]] * 2)
    assert_allclose(found.outside_triangle, [0, 0.1])
    assert_allclose(found.outside_box, [[0, 0], [0.2, 0]], atol=1e-15)
    assert_allclose(found.total_variation[0], [0.4, 0], atol=1e-15)


def test_a_species_that_is_absent_only_in_places_has_no_entropy():
    steps = fv.Steps([0.3, 0.6], [(0, 0.8), (0.7, 0.3), (0.4, 0.6)])
    run = fv.solve(fv.Problem(fv.Model(1, 3, absent=False), steps, times=0.05), cells=20)
    with pytest.warns(UserWarning, match="can grow"):
        fv.diagnostics(run, fv.Model(1, 3, absent=True))
