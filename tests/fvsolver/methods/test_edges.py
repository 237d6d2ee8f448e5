"""A kind that is missing everywhere leaves a scalar law, which the general methods must confirm."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fvsolver as fv
from fvsolver.problems.profiles import Profile
from riemann_exact import VariationalSolution
from riemann_exact.edges import edge_flux, edge_law
from riemann_exact.scarcity import BLACK_ROW, HOLES_ROW, WHITE_ROW

RATES = [(1, 1), (0.7, 1.2), (3, 2), (0.2, 0.3), (0.1, 0.7), (0.7, 0.1)]
every_edge = pytest.mark.parametrize("missing", [WHITE_ROW, BLACK_ROW, HOLES_ROW])


def on_edge(missing, u):
    return np.array({WHITE_ROW: [0 * u, u], BLACK_ROW: [u, 0 * u], HOLES_ROW: [1 - u, u]}[missing])


def densities(rng, rates, count):
    special = np.clip([0, 1, 0.5, 1 / rates[0], 1 / rates[1], rates[1], 1 - rates[0]], 0, 1)
    return np.where(rng.random(count) < 0.25, rng.choice(special, count), rng.random(count))


@every_edge
@pytest.mark.parametrize("rates", RATES)
def test_the_scalar_flux_is_that_of_the_system(missing, rates):
    left, right = densities(np.random.default_rng(1), rates, 200).reshape(2, -1)
    model, law = fv.Model(*rates, absent=False), edge_law(*rates, missing)
    expected = fv.godunov_flux(model, on_edge(missing, left), on_edge(missing, right))
    if missing == BLACK_ROW:
        found, expected = edge_flux(law, right, left), -expected[WHITE_ROW]
    else:
        found, expected = edge_flux(law, left, right), expected[BLACK_ROW]
    assert_allclose(found, expected, atol=1e-13)


@pytest.mark.slow
@every_edge
@pytest.mark.parametrize("rates", RATES)
def test_hopf_and_lax_agree_with_the_formula_for_two_species(missing, rates):
    model, rng = fv.Model(*rates, absent=False), np.random.default_rng(2)
    for boundary in ("periodic", "outflow"):
        knots = np.r_[0, np.sort(rng.random(4)), 1] * 3 - 1
        start, end = (on_edge(missing, densities(rng, rates, 5)) for _ in range(2))
        general = VariationalSolution(model, knots, start, end, periodic=boundary == "periodic")
        where = {"domain": (-1, 2), "boundary": boundary, "times": [1e-4, 0.4, 9]}
        result = fv.exact(fv.Problem(model, Profile(knots, start, end), **where), cells=7)
        for time in where["times"]:
            expected = general.heights(result.x_edge, time)
            assert_allclose(result.height.sel(time=time), expected, atol=1e-7)


@every_edge
@pytest.mark.parametrize("rates", RATES[1:4])
def test_points_are_those_of_the_riemann_solution_to_rounding(missing, rates):
    model, rng = fv.Model(*rates, absent=False), np.random.default_rng(3)
    for time in (1e-5, 0.2, 0.3):
        sides, xi = on_edge(missing, rng.random(2)).T, rng.uniform(-3, 3, 50)
        problem = fv.Problem(model, fv.Steps([0.5], sides), boundary="outflow", times=[time])
        expected = fv.solve_riemann(model, *sides).sample(xi)
        assert_allclose(fv.sample(problem, 0.5 + time * xi)[0], expected, atol=1e-9)


@pytest.mark.parametrize(
    ("missing", "left", "right"), [(WHITE_ROW, (0, 0), (0, 1)), (BLACK_ROW, (1, 0), (0, 0))]
)
def test_between_walls_the_two_kinds_part(missing, left, right):
    initial = on_edge(missing, np.array(0.5))
    found = fv.shocks(fv.Problem(fv.Model(0.7, 0.9), initial, boundary="wall", times=20))
    assert_allclose([*found.position, *found.left[0], *found.right[0]], [0.5, *left, *right])


def test_a_sawtooth_is_all_that_is_left_after_many_turns():
    problem = fv.Problem(fv.Model(1, 1), lambda x: (0, 0.3 + 0.2 * np.sin(2 * np.pi * x)))
    black = fv.exact(problem.replace(times=[1e5]), cells=20).rho.values[0, 1]
    assert_allclose(np.median(np.diff(black)) * 20, -1 / 2e5, rtol=1e-3)
    assert_allclose(black.mean(), 0.3, atol=1e-10)


def test_with_no_holes_it_does_not_matter_that_white_is_absent_in_places():
    steps = fv.Steps([0.5], [(0, 1), (1, 0)])
    problem = fv.Problem(fv.Model(0.7, 1.2, absent=True), steps, boundary="outflow", times=0.25)
    assert_allclose(fv.sample(problem, [0.4, 0.6])[-1], [[0.3, 0.7], [0.7, 0.3]], atol=1e-12)


@pytest.mark.parametrize(
    ("model", "usual", "pulse"),
    [
        (fv.Model(2, 3, absent=True), (0, 0.7), (0.3, 0.3)),
        (fv.Medium(2, "3 + x", absent=True), (0, 0.7), (0.3, 0.3)),
        (fv.Model(2, 3, absent=True), (0.2, 0.2), (0, 0.9)),
    ],
)
def test_a_brief_pulse_that_changes_what_is_absent_is_not_overlooked(model, usual, pulse):
    ends = fv.Reservoir(usual), fv.Reservoir(lambda t: pulse if 0.1 < t < 0.15 else usual)
    with pytest.raises(ValueError, match="no white in some places but not in all"):
        fv.solve(fv.Problem(model, usual, boundary=ends, times=20), cells=50)
