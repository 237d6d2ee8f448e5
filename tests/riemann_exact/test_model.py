import dataclasses

import numpy as np
import pytest
import samples
from numpy.testing import assert_allclose

from riemann_exact import Model
from riemann_exact.invariant_region import top_speed

STATES = samples.interior_states(np.random.default_rng(0), 300)


def test_equal_unit_rates_give_two_burgers_equations():
    w, b = STATES
    model = Model(1, 1)
    assert_allclose(model.currents(STATES), [-w * (1 - w), b * (1 - b)], atol=1e-15)
    assert_allclose(model.speeds(STATES), [2 * w - 1, 1 - 2 * b], atol=1e-14)


@pytest.mark.parametrize("alpha", [0.1, 0.3, 0.5, 0.8])
def test_rates_that_sum_to_one_give_the_leroux_system(alpha):
    beta, (w, b) = 1 - alpha, STATES
    s = 1 - w - b
    currents = Model(alpha, beta).currents(STATES)
    assert_allclose(currents, [-w * (b + alpha * s), b * (w + beta * s)], atol=1e-15)
    matrix = np.array(
        [[-alpha * (alpha + 2 * beta) / 3, -beta * (2 * alpha + beta) / 3], [alpha, -beta]]
    )
    shift = [[(2 * alpha + beta) * (2 * beta + alpha) / 9], [(beta - alpha) / 3]]
    rho, v = matrix @ STATES + shift
    assert np.ptp(matrix @ currents - [rho * v, rho + v**2], axis=1).max() < 1e-14


@pytest.mark.parametrize("rates", samples.RATES)
def test_speeds_are_the_eigenvalues_of_the_jacobian(rates):
    model, rho, step = Model(*rates), 0.02 + 0.94 * STATES, 1e-6
    columns = [
        (model.currents(rho + step * e) - model.currents(rho - step * e)) / (2 * step)
        for e in np.eye(2)[:, :, None]
    ]
    eigenvalues = np.sort(np.linalg.eigvals(np.transpose(columns)).real).T
    assert_allclose(model.speeds(rho), eigenvalues, atol=1e-6 * model.speed_limit)


@pytest.mark.parametrize("rates", samples.RATES)
def test_densities_invert_the_riemann_variables(rates):
    model = Model(*rates)
    assert_allclose(model.densities(model.riemann_variables(STATES)), STATES, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("rates", [*samples.RATES, (1e-30, 1e30), (1e-9, 1e-9)])
def test_speeds_are_ordered_and_bounded_on_the_closed_triangle(rates):
    model = Model(*rates)
    rho = samples.hard_states(np.random.default_rng(1), *rates, 1000)
    slow, fast = model.speeds(rho)
    assert (slow <= fast).all()
    assert np.abs([slow, fast, *model.particle_speeds(rho)]).max() <= model.speed_limit * (1 + 1e-9)


def test_particle_speeds_times_densities_are_the_currents():
    model = Model(0.4, 2.5)
    white, black = model.currents(STATES)
    densities = [*STATES, 1 - STATES.sum(axis=0)]
    assert_allclose(
        model.particle_speeds(STATES) * densities, [white, black, -white - black], atol=1e-15
    )


def test_a_lone_white_particle_on_both_sides_of_the_kink():
    alpha, beta, b = 0.5, 3, np.linspace(0, 1, 31)
    below = -(alpha + beta * (1 - alpha) * b * (1 - b)) / (1 + (alpha - 1) * b)
    speeds = Model(alpha, beta).particle_speeds((0, b))[0]
    assert_allclose(speeds, np.where(b < 1 / beta, below, -1), atol=1e-14)


@pytest.mark.parametrize("rates", samples.RATES)
def test_a_singular_segment_has_one_z_and_a_linear_flux(rates):
    model = Model(*rates)
    for segment in model.singular_segments:
        rho = np.linspace(segment.start, segment.end, 9)[1:-1].T
        assert (segment.z == model.riemann_variables(rho).T).all()
        speed = segment.z[0] - segment.z[1]
        assert_allclose(np.diff(model.currents(rho)), speed * np.diff(rho), atol=1e-15)


def test_the_ends_of_a_segment_have_its_speed():
    for alpha in np.arange(11, 100) / 10:
        assert Model(alpha, 0.5).speeds((1 / alpha, 0))[0] == pytest.approx(1)


def test_top_speed_covers_a_middle_state_faster_than_both_sides():
    model, sides = Model(5.8, 7.26), np.array([(0.567, 0.032), (0.039, 0.701)]).T
    z = model.riemann_variables(sides)
    middle = np.abs(model.speeds(model.densities((z[0, 1], z[1, 0])))).max()
    assert middle > 5 * np.abs(model.speeds(sides)).max()
    assert top_speed(model, sides) >= middle


@pytest.mark.slow
@pytest.mark.parametrize("rates", samples.RATES)
def test_top_speed_is_the_largest_speed_in_the_invariant_region(rates):
    model, rng = Model(*rates), np.random.default_rng(2)
    for _ in range(10):
        rho = samples.interior_states(rng, 2)
        p, q = np.meshgrid(*(np.linspace(*z, 200) for z in model.riemann_variables(rho)))
        sampled = np.abs(model.speeds(model.densities((p[p + q <= 1], q[p + q <= 1])))).max()
        assert sampled <= top_speed(model, rho) <= 1.05 * sampled


def test_shapes_are_kept_and_the_input_is_left_alone():
    model, rho = Model(1, 2), np.full((2, 3, 4), -1e-14)
    assert model.currents(rho).shape == (2, 3, 4)
    assert model.particle_speeds((0, 1)).shape == (3,)
    assert model.speeds(np.empty((2, 0))).shape == (2, 0)
    assert (rho == -1e-14).all()


@pytest.mark.parametrize("rate", [0, -1, np.inf, np.nan, 1e200, "1", None, True, 1j])
def test_bad_rates(rate):
    with pytest.raises((ValueError, TypeError), match="beta"):
        Model(1, rate)


def test_model_is_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Model(1, 1).alpha = 2


@pytest.mark.parametrize(
    ("rho", "message"),
    [
        ((0.6, 0.5), r"\(0.6, 0.5\)"),
        ([[0.1, np.nan], [0.1, 0.1]], "nan.* at index 1"),
        ((-1e-6, 0.5), "white >= 0"),
        (np.full((5, 2), 0.1), "transpose"),
        (0.3, "shape"),
    ],
)
def test_bad_states(rho, message):
    with pytest.raises(ValueError, match=message):
        Model(1, 2).currents(rho)


def test_z_outside_its_domain():
    with pytest.raises(ValueError, match=r"z_alpha <= 0\.3"):
        Model(0.3, 2).densities((0.4, 0.1))


@pytest.mark.parametrize("rates", samples.RATES)
def test_the_jacobian_is_the_derivative_of_the_currents_also_across_the_edges(rates):
    model, rng, step = Model(*rates), np.random.default_rng(2), 1e-7
    along = rng.random(30)
    edges = [along, 0 * along], [0 * along, along], [along, 1 - along]
    rho = np.hstack([samples.interior_states(rng, 30), *edges])
    gaps = [np.abs(rho.T - end).max(axis=1) for end in samples.inner_ends(*rates)]
    rho = rho[:, np.min(gaps, axis=0) > 0.05]
    jacobian = model.jacobian(rho)
    for j, shift in enumerate(step * np.eye(2)[..., None]):
        ahead, behind = (model.currents(rho + sign * shift, check=False) for sign in (1, -1))
        assert np.allclose(jacobian[:, j], (ahead - behind) / (2 * step), rtol=1e-5, atol=1e-6)
    assert np.allclose(np.trace(jacobian), model.speeds(rho).sum(axis=0), atol=1e-10)
    assert np.allclose(model.currents(rho, check=False), model.currents(rho), rtol=0, atol=1e-15)


def test_the_jacobian_where_the_two_roots_meet():
    # At α + β = 1 the currents are -w(b + αs) and b(w + βs), and have a derivative there.
    assert np.allclose(Model(0.3, 0.7).jacobian((0.3, 0.7)), [[-0.61, -0.21], [0.21, -0.19]])
    with pytest.warns(UserWarning, match="infinite at"):
        assert np.isinf(Model(2, 0.5).jacobian((0.5, 0))).any()


@pytest.mark.parametrize("rates", [(0.7, 1.2), (1, 1), (0.2, 0.3), (3, 2), (0.4, 0.6)])
def test_eigenvectors_diagonalise_the_jacobian(rates):
    model, rho = Model(*rates), np.random.default_rng(0).dirichlet([1, 1, 1], (4, 5)).T[:2]
    rho[:, 0, :2] = [[0, 0.1], [0.2, 0]]
    right, left = model.eigenvectors(rho)
    product = np.einsum("ij...,jk...,kl...->il...", left, model.jacobian(rho), right)
    identity = np.eye(2)[..., None, None]
    assert_allclose(product, identity * model.speeds(rho), atol=1e-11)
    assert_allclose(np.einsum("ij...,jk...->ik...", left, right) - identity, 0, atol=1e-12)
    assert_allclose(np.hypot(*right), 1)
    assert_allclose(model.eigenvectors(rho[:, 1, 2])[1], left[..., 1, 2])


def test_a_singular_segment_has_no_basis_and_a_corner_of_two_plain_taseps_has():
    with pytest.raises(ValueError, match="no basis"):
        Model(0.7, 2).eigenvectors((0, 0.8))
    assert_allclose(Model(1, 1).eigenvectors((0, 1)), [np.eye(2)] * 2)


@pytest.mark.parametrize("rates", [(0.7, 1.2), (1, 1), (3, 2)])
@pytest.mark.parametrize("state", [(-0.01, 0.2), (0.1, -0.02), (0.5, 0.51), (0.2, 0.3)])
def test_speeds_and_z_go_on_beyond_the_triangle(rates, state):
    model, (alpha, _), (w, b) = Model(*rates), rates, state
    eigenvalues = np.linalg.eigvals(model.jacobian(state, check=False))
    assert_allclose(np.sort(model.speeds(state, check=False)), np.sort(eigenvalues), atol=1e-12)
    smaller = np.roots([1, -(1 + alpha * w + (alpha - 1) * b), alpha * w]).min()
    assert_allclose(model.riemann_variables(state, check=False)[0], smaller, atol=1e-12)
