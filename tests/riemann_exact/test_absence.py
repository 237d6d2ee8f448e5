"""The rule for a strictly absent species, against the plain TASEP and against itself."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from samples import RATES, hard_states, interior_states

from riemann_exact import Model, godunov_flux, solve_riemann

XI = np.linspace(-3.1, 3.1, 63)


def plain_tasep(left, right, xi):
    if left <= right:
        return np.where(xi < 1 - left - right, left, right)
    return np.clip((1 - xi) / 2, right, left)


@pytest.mark.parametrize(("left", "right"), [(1, 0), (0.9, 0.2), (0.95, 0.7), (0.27, 0.9)])
def test_each_edge_is_a_plain_tasep(left, right):
    no_white = solve_riemann(Model(0.7, 2, absent=True), (0, left), (0, right))
    assert_allclose(no_white.sample(XI), [0 * XI, plain_tasep(left, right, XI / 2)], atol=1e-14)
    no_black = solve_riemann(Model(3, 0.5, absent=True), (right, 0), (left, 0))
    assert_allclose(no_black.sample(-XI), [plain_tasep(left, right, XI / 3), 0 * XI], atol=1e-14)
    no_holes = solve_riemann(Model(0.2, 0.3, absent=True), (1 - left, left), (1 - right, right))
    assert_allclose(no_holes.sample(XI)[1], plain_tasep(left, right, XI), atol=1e-14)


def test_currents_and_speeds_on_the_segments():
    model = Model(3, 2, absent=True)
    assert_allclose(model.currents([[0, 0.8], [0.7, 0]]), [[0, -0.48], [0.42, 0]])
    assert np.isclose(model.speeds((0, 0.7)), 2 * (1 - 1.4)).any()
    assert_allclose(Model(0.2, 0.3, absent=True).currents((0.5, 0.5)), [-0.25, 0.25])
    assert_allclose(Model(3, 2).currents((0, 0.7)), [0, 0.3])


@pytest.mark.slow
@pytest.mark.parametrize("rates", RATES)
def test_the_flux_is_that_of_the_riemann_solution(rates):
    rng, model = np.random.default_rng(1), Model(*rates, absent=True)
    left, right = hard_states(rng, *rates, 150), hard_states(rng, *rates, 150)
    through_zero = [
        -solve_riemann(model, a, b).heights(0) for a, b in zip(left.T, right.T, strict=True)
    ]
    assert_allclose(godunov_flux(model, left, right).T, through_zero, atol=1e-7 * model.speed_limit)


@pytest.mark.parametrize("rates", RATES)
def test_inside_the_triangle_the_readings_agree(rates):
    left, right = interior_states(np.random.default_rng(2), 200).reshape(2, 2, 100).swapaxes(0, 1)
    none, trace = Model(*rates, absent=True), Model(*rates)
    assert_array_equal(godunov_flux(none, left, right), godunov_flux(trace, left, right))
    assert_array_equal(none.speeds(left), trace.speeds(left))


@pytest.mark.parametrize("absent", ["yes", 2, 0.5])
def test_absent_is_true_false_or_unsaid(absent):
    with pytest.raises((TypeError, ValueError), match="absent"):
        Model(1, 2, absent)
