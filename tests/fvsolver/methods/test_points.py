"""The exact solution between walls, at points, and at its shocks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import RATES, interior_states

import fvsolver as fv

WAVES = fv.load_problem("waves")


def riemann_problems(rates, count):
    rng, model = np.random.default_rng(0), fv.Model(*rates, absent=False)
    for _ in range(count):
        states, reach = interior_states(rng, 2).T, 1.1 * model.speed_limit
        steps = fv.Steps([0], states)
        problem = fv.Problem(model, steps, domain=(-reach, reach), boundary="outflow", times=1)
        yield problem, fv.solve_riemann(model, *states)


@pytest.mark.slow
@pytest.mark.parametrize("ends", ["wall", ("wall", "outflow"), ("outflow", "wall")])
def test_the_schemes_converge_to_it_at_walls(ends):
    problem = WAVES.replace(model=fv.Model(1.7, 0.6, absent=False), boundary=ends, times=0.7)
    truth = fv.exact(problem, cells=50)
    coarse, fine = (
        fv.distance(fv.solve(problem, cells=n, scheme="muscl", pad=True), truth, "height").max()
        for n in (100, 800)
    )
    assert fine < min(coarse / 4, 3e-4)


@pytest.mark.slow
def test_a_box_ends_with_white_on_the_left_and_black_on_the_right():
    problem = fv.Problem(fv.Model(0.7, 0.9), (0.2, 0.3), boundary="wall", times=20)
    assert_allclose(fv.sample(problem, [0.1, 0.5, 0.9])[-1], [[1, 0, 0], [0, 0, 1]], atol=1e-7)
    assert_allclose(fv.shocks(problem).position, [0.2, 0.7], atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("rates", RATES[:8])
def test_points_and_shocks_are_those_of_the_riemann_solution(rates):
    for problem, solution in riemann_problems(rates, 3):
        x = np.linspace(*problem.domain, 40)
        assert_allclose(fv.sample(problem, x).sel(time=1), solution.sample(x), atol=1e-7)
        found, jumps = fv.shocks(problem), [w for w in solution.waves if w.kind == "shock"]
        assert list(found.family.values) == [wave.family for wave in jumps]
        assert_allclose(found.position, [wave.speeds[0] for wave in jumps], atol=1e-6)
        assert_allclose(found.speed, found.position, atol=1e-6)
        assert_allclose(found.left, np.reshape([wave.left for wave in jumps], (-1, 2)), atol=1e-6)


def test_points_of_a_smooth_solution_carry_z_along_characteristics():
    model, x = fv.Model(1, 1), np.linspace(-1, 2, 31)
    problem = fv.Problem(model, lambda x: (0 * x, 0.5 + 0.3 * np.sin(2 * np.pi * x)), times=0.2)
    black = fv.sample(problem, x).sel(time=0.2, species="black").values
    assert_allclose(black, problem.initial(x - 0.2 * (1 - 2 * black))[1], atol=1e-7)


def test_there_is_no_shock_until_characteristics_cross():
    breaking = 1 / (2 * 0.3 * 2 * np.pi)
    problem = fv.Problem(
        fv.Model(1, 1),
        lambda x: (0.1, 0.5 + 0.3 * np.sin(2 * np.pi * (x - 0.3))),
        times=[0.98 * breaking, 1.02 * breaking],
    )
    found = fv.shocks(problem)
    assert_allclose(
        [found.time, found.position, found.speed], [[1.02 * breaking], [0.3], [0]], atol=1e-6
    )
    assert fv.shocks(problem.replace(times=0.5 * breaking)).sizes["shock"] == 0


@pytest.mark.parametrize("x", [[], [[0.1]], "left", [np.nan], [1.5]])
def test_bad_points_are_refused(x):
    with pytest.raises((TypeError, ValueError), match="x "):
        fv.sample(WAVES.replace(boundary="wall"), x)


@pytest.mark.parametrize("black", [[0.4], [0.4, 0.2]])
def test_the_shocks_of_a_narrow_feature_are_found_in_any_domain(black):
    states = [(0.3, value) for value in (0.3, *black, 0.3)]
    steps = fv.Steps(0.1 * np.arange(len(states) - 1), states)
    near, wide = (
        fv.shocks(fv.Problem(WAVES.model, steps, domain=(-reach, reach), boundary="outflow"))
        for reach in (1, 400)
    )
    assert near.sizes["shock"] >= 2
    assert_allclose(wide.position, near.position, atol=2e-5)


def test_the_shock_of_a_narrow_smooth_pulse_is_found():
    def pulse(x):
        return 0.1, 0.3 + 0.3 * np.exp(-(((x - 0.5) / 1e-4) ** 2))

    found = fv.shocks(fv.Problem(fv.Model(1, 1), pulse, times=1e-3))
    assert_allclose(found.position, [0.5], atol=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rates", "left", "right"),
    [
        ((2.54, 0.96), (1e-7, 1e-7), (0.8, 0)),
        ((0.2, 0.3), (0.4, 0.6), (0.8, 0.2 - 1e-9)),
    ],
)
def test_beside_a_scarce_species_the_jumps_are_those_of_the_riemann_solution(rates, left, right):
    model = fv.Model(*rates, absent=False)
    found = fv.shocks(
        fv.Problem(model, fv.Steps([0.5], [left, right]), boundary="outflow", times=0.3)
    )
    jumps = [wave for wave in fv.solve_riemann(model, left, right).waves if wave.kind != "fan"]
    assert [*zip(found.family.values, found.kind.values, strict=True)] == [
        (w.family, w.kind) for w in jumps
    ]
    assert_allclose(
        [found.left, found.right], [[w.left for w in jumps], [w.right for w in jumps]], atol=1e-5
    )
    assert_allclose(found.position, [0.5 + 0.3 * wave.speeds[0] for wave in jumps], atol=1e-6)


@pytest.mark.parametrize("white", [0, 0.2])
def test_a_shock_that_has_only_just_left_a_wall(white):
    problem = fv.Problem(fv.Model(0.7, 0.9), (white, 0.5), boundary=("wall", "outflow"), times=1e-7)
    assert (fv.shocks(problem).position < 1e-6).all()


@pytest.mark.parametrize("place", np.random.default_rng(0).random(6))
def test_a_weak_jump_is_found_on_a_curved_profile(place):
    def initial(x):
        return 0, 0.5 + 0.3 * np.sin(2 * np.pi * x) + 2e-5 * (x > place)

    found = fv.shocks(fv.Problem(fv.Model(1, 1), initial, boundary="outflow", times=0.01))
    assert_allclose(found.position, [place + 0.01 * (1 - 2 * initial(place)[1])], atol=1e-6)
