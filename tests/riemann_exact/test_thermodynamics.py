"""Entropy, susceptibility and modes, against derivatives at high precision and known cases."""

import numpy as np
import pytest
from mpmath import diff, log, matrix, mp, mpf, sqrt
from numpy.testing import assert_allclose
from samples import RATES, hard_states, interior_states

from riemann_exact import Model, kpz


def roots(alpha, beta, w, b):
    sums = 1 + alpha * w + (alpha - 1) * b, 1 + beta * b + (beta - 1) * w
    return [(t - sqrt(t * t - 4 * k)) / 2 for t, k in zip(sums, (alpha * w, beta * b), strict=True)]


def entropy(alpha, beta, w, b):
    p, q = roots(alpha, beta, w, b)
    return w * log(p * (1 - q)) + b * log(q * (1 - p)) + (1 - w - b) * log((alpha - p) * (beta - q))


def inverse_hessian(rates, state):
    def second(*order):
        return diff(lambda w, b: entropy(*map(mpf, rates), w, b), state, order)

    inverse = matrix([[second(2, 0), second(1, 1)], [second(1, 1), second(0, 2)]]) ** -1
    return np.array(inverse.tolist(), float)


def gradient(function, states, step=1e-6):
    return np.array(
        [function(states + step * e) - function(states - step * e) for e in np.eye(2)[..., None]]
    ) / (2 * step)


@pytest.mark.slow
@pytest.mark.parametrize("rates", RATES)
def test_the_susceptibility_inverts_the_entropys_hessian(rates):
    model, states = Model(*rates), interior_states(np.random.default_rng(0), 3).T.tolist()
    with mp.workdps(60):
        for state in [*states, (1e-12, 0.9), (0.9, 1e-12), (0.5, 0.5 - 2**-40)]:
            precise = [mpf(value) for value in state]
            assert_allclose(
                model.entropy(state), float(entropy(*map(mpf, rates), *precise)), atol=1e-13
            )
            expected = inverse_hessian(rates, precise)
            assert_allclose(model.susceptibility(state), expected, atol=1e-9 * abs(expected).max())


@pytest.mark.parametrize("rates", RATES[:-1])
def test_the_flux_and_the_modes_fit_the_currents(rates):
    model, states = Model(*rates), 0.03 + 0.9 * interior_states(np.random.default_rng(1), 20)
    carried = np.einsum("in,ijn->jn", gradient(model.entropy, states), model.jacobian(states))
    assert_allclose(gradient(model.entropy_flux, states), carried, atol=1e-6)
    modes = model.normal_modes(states)
    assert_allclose(
        modes.gradients, gradient(model.riemann_variables, states).swapaxes(0, 1), atol=1e-7
    )
    covariance = np.einsum(
        "ain,ijn,bjn->abn", modes.gradients, model.susceptibility(states), modes.gradients
    )
    assert_allclose(covariance, np.eye(2)[..., None] * modes.variances, atol=1e-12)
    slopes = gradient(
        lambda z: model.speeds(model.densities(z)), model.riemann_variables(states), 1e-7
    )
    assert_allclose(modes.couplings, [slopes[0, 0], slopes[1, 1]], rtol=1e-5)


def test_the_matrix_product_free_energy_gives_the_same_covariance():
    expected = [[0.21868648545, -0.01937306072], [-0.01937306072, 0.15628714318]]
    assert_allclose(
        Model(0.7, 1.2).susceptibility((0.3928009112, 0.1864111612)), expected, atol=1e-10
    )


@pytest.mark.parametrize("beta", [0.75, 0.75 + 1e-12, 0.75 - 1e-12])
def test_rates_that_sum_to_one_have_independent_sites(beta):
    model, (w, b) = Model(0.25, beta), interior_states(np.random.default_rng(2), 20)
    assert_allclose(
        model.susceptibility((w, b)), [[w - w * w, -w * b], [-w * b, b - b * b]], atol=1e-9
    )


@pytest.mark.filterwarnings("ignore:the susceptibility diverges")
@pytest.mark.parametrize("rates", RATES)
def test_the_edges_have_the_limits_from_inside(rates):
    model, states = Model(*rates), hard_states(np.random.default_rng(3), *rates, 300)
    inside = states + 1e-13 * (1 / 3 - states)
    for field in (model.entropy, model.entropy_flux):
        assert_allclose(field(states), field(inside), atol=1e-5 * model.speed_limit)
    assert not np.isnan(model.susceptibility(states)).any()


def test_a_singular_segment_diverges_unless_the_species_is_absent():
    with pytest.warns(UserWarning, match="diverges"):
        on_it = Model(0.7, 2).susceptibility((0, 0.8))
    near = Model(0.7, 2).susceptibility((1e-12, 0.8))
    assert_allclose(on_it, [[0, near[0, 1]], [near[0, 1], np.inf]], rtol=1e-9)
    with pytest.raises(ValueError, match="diverge"):
        Model(0.7, 2).normal_modes((0, 0.5))


@pytest.mark.parametrize("black", [0.2, 0.5, 0.8])
def test_with_no_white_it_is_the_plain_tasep(black):
    model, chi = Model(0.7, 2, absent=True), black * (1 - black)
    modes = model.normal_modes((0, black))
    assert_allclose(model.susceptibility((0, black)), [[0, 0], [0, chi]])
    assert_allclose(modes.speeds[1], 2 * (1 - 2 * black), atol=1e-14)
    assert_allclose(modes.growth_rates / modes.gradients[1, 1] ** 3, [0, 2 * chi**2])
    along = np.array([[0, 0], [black - 1e-6, black + 1e-6]])
    assert_allclose(
        np.diff(model.entropy_flux(along)),
        modes.speeds[1] * np.diff(model.entropy(along)),
        atol=1e-12,
    )


def test_the_scaling_function_has_prahofer_and_spohns_constants():
    edges = np.linspace(-3, 3, 1201)
    masses, y = kpz.correlation_between(edges) * np.diff(edges), (edges[:-1] + edges[1:]) / 2
    assert_allclose([masses.sum(), masses @ y**2], [1, 0.510523], atol=3e-5)
    assert_allclose(kpz.height_variance(0), kpz.BAIK_RAINS_VARIANCE, atol=1e-5)
