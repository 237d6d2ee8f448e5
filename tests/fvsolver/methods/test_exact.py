import json
from pathlib import Path

import numpy as np
import pytest
import samples
from numpy.testing import assert_allclose

import fvsolver as fv
from riemann_exact import VariationalSolution

WAVES = fv.load_problem("waves")
VECTORS = Path(__file__).parents[2] / "data" / "heights.jsonl"


def assert_muscl_converges_to_it(problem, cells=1500):
    reference = fv.exact(problem, cells=50)
    coarse, fine = (
        fv.distance(fv.solve(problem, cells=n, scheme="muscl"), reference, "height").max()
        for n in (cells // 10, cells)
    )
    assert fine < 1.5 / cells
    assert fine < 0.6 * coarse + 1e-7


@pytest.mark.parametrize("case", [json.loads(line) for line in VECTORS.read_text().splitlines()])
def test_reference_heights(case):
    problem = WAVES.replace(model=fv.Model(case["alpha"], case["beta"]), times=[case["time"]])
    assert_allclose(fv.exact(problem, cells=10).height[0, :, :-1], case["heights"], 0, 1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("rates", samples.RATES)
def test_riemann_problems_inside_the_triangle_and_on_its_edges(rates):
    model, rng = fv.Model(*rates), np.random.default_rng(6)
    cases = [(samples.interior_states(rng, 2), 1e-12) for _ in range(5)]
    cases += [(samples.hard_states(rng, *rates, 2), 5e-7) for _ in range(25)]
    for sides, tolerance in cases:
        solution = fv.solve_riemann(model, *sides.T)
        xi = [*rng.uniform(-1, 1, 4), *(speed for wave in solution.waves for speed in wave.speeds)]
        heights = VariationalSolution(model, [-1, 0, 1], sides, sides, periodic=False).heights(
            xi, 1
        )
        assert_allclose(
            heights - sides[:, :1], solution.heights(xi), 0, tolerance, err_msg=str(sides)
        )


@pytest.mark.parametrize(
    ("rates", "left", "right"),
    [((5.8, 7.26), (0.92, 0), (0, 1)), ((1.57, 16.4), (0.31, 0.36), (0, 0.79))],
)
def test_both_rates_above_one_with_a_species_absent(rates, left, right):
    steps = fv.Steps([0], [left, right])
    result = fv.exact(
        fv.Problem(fv.Model(*rates), steps, domain=(-1, 1), boundary="outflow"), cells=40
    )
    expected = fv.solve_riemann(fv.Model(*rates), left, right).cell_averages(result.x_edge, 1)
    assert_allclose(result.rho[-1], expected, atol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("rates", samples.RATES[:-1])
def test_interacting_jumps_and_smooth_data_against_muscl(rates):
    model, rng = fv.Model(*rates), np.random.default_rng(7)
    states = samples.hard_states(rng, *rates, 6)
    steps = fv.Steps(np.sort(rng.random(5)), states.T)
    assert_muscl_converges_to_it(fv.Problem(model, steps, times=[1 / model.speed_limit]))

    def smooth(x):
        weights = np.cos(np.pi * np.subtract.outer(np.arange(3) / 3, x)) ** 8
        return states[:, :3] @ weights / weights.sum(axis=0)

    assert_muscl_converges_to_it(fv.Problem(model, smooth, times=[1 / model.speed_limit]))


def test_many_turns_round_the_ring():
    # At unit rates each species ends as one sawtooth of slope ±1/2t about its mean.
    problem = WAVES.replace(model=fv.Model(1, 1), times=[2000])
    rho = fv.exact(problem, cells=200).rho.values[0]
    assert_allclose(np.median(np.diff(rho), axis=1) * 200, [1 / 4000, -1 / 4000], rtol=1e-3)
    assert_allclose(rho.mean(axis=1), [0.35, 0.3], atol=1e-11)
    assert_muscl_converges_to_it(WAVES.replace(times=[12]), cells=500)


def test_a_contact_goes_round_unchanged():
    problem = fv.Problem(
        fv.Model(3, 2), lambda x: (0.7 + 0.2 * np.sin(2 * np.pi * x), 0), times=7.25
    )
    rho = fv.exact(problem, cells=40).rho.values
    assert_allclose(rho[1], np.roll(rho[0], 10, axis=1), atol=1e-8)


def test_a_narrow_feature_spreads_as_a_triangle_of_its_mass():
    def spike(x):
        return 0.2, 0.5 * (np.abs(x - 0.1234) < 1e-5)

    result = fv.exact(fv.Problem(fv.Model(1, 1), spike, times=0.5, boundary="outflow"), cells=500)
    front, mass = 0.1234 + 1e-5 + 0.5, 1e-5
    beyond = np.minimum(np.maximum(front - result.x_edge, 0) ** 2 / 2, mass)
    assert_allclose(result.height[1, 1], mass - beyond, atol=1e-13)


def test_a_function_with_a_jump_is_a_riemann_problem_whose_waves_leave():
    steps = fv.load_problem("depletion").replace(times=[0, 0.3, 5])
    function = steps.replace(initial=lambda x: (0.1, 0.5) if x < 0 else (0.5, 0.05))
    assert (
        fv.distance(fv.exact(steps, cells=30), fv.exact(function, cells=30), "height").max() < 1e-11
    )


def test_the_line_is_continued_by_the_end_values():
    problem = fv.Problem(
        fv.Model(1, 1), lambda x: (0.8 - 0.1 * x, 0.1 + 0.1 * x), times=100, boundary="outflow"
    )
    assert_allclose(fv.exact(problem, cells=2).rho[-1], [[0.8] * 2, [0.1] * 2], atol=1e-11)


def test_time_zero_tiny_times_and_threads():
    problem = WAVES.replace(times=[0, 1e-300, 1e-13, 0.2])
    result = fv.exact(problem, cells=130, threads=1)
    assert_allclose(result.rho[:3], [problem.cell_averages(130)] * 3, atol=1e-9)
    assert result.identical(fv.exact(problem, cells=130, threads=3))


@pytest.mark.slow
@pytest.mark.parametrize(("left", "length"), [(1e4, 1), (0, 1e-200), (-1e9, 1e10)])
def test_the_place_and_size_of_the_domain_do_not_matter(left, length):
    def solution(left, length):
        def initial(x):
            return 0.35 + 0.25 * np.sin(2 * np.pi * (x - left) / length), 0.3 + 0.05 * (
                x > left + 0.3123 * length
            )

        return fv.exact(
            WAVES.replace(initial=initial, domain=(left, left + length), times=length / 2), cells=50
        ).rho

    assert_allclose(solution(left, length), solution(0, 1), atol=1e-8)


def test_what_it_cannot_do_is_refused():
    with pytest.raises(ValueError, match="use track"):
        fv.exact(WAVES.replace(boundary=(fv.Reservoir((0.1, 0.2)), "wall")))
    with pytest.raises(ValueError, match="rounding"):
        fv.exact(WAVES.replace(times=1e300))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_neighbours_change_nothing_even_beside_narrow_features(seed):
    rng = np.random.default_rng(seed)
    knots, states = np.sort(np.r_[0, rng.random(40), 1]), rng.dirichlet([1, 1, 1], 41).T[:2]
    knots[20] = knots[19] + 1e-7
    model, x = fv.Model(*np.exp(rng.uniform(-1.5, 1.5, 2))), rng.permutation(np.linspace(0, 1, 150))
    solution = VariationalSolution(
        model, knots, states, np.roll(states, seed % 2, 1), periodic=True
    )
    for time in (1e-3, 0.3, 20):
        alone = np.transpose([solution.heights(point, time) for point in x])
        assert_allclose(solution.heights(x, time), alone, rtol=0, atol=1e-12)


@pytest.mark.slow
def test_rounding_at_the_end_of_a_segment_is_no_failure_however_late():
    steps = fv.Steps([0.3, 0.3001], [(0.79, 0.21), (0.01, 0.01), (0.79, 0.21)])
    problem = fv.Problem(fv.Model(0.29, 0.71, absent=False), steps, times=1000)
    assert fv.distance(fv.exact(problem), fv.track(problem), "height").max() < 5e-6
    with pytest.warns(UserWarning, match="rounding moves"):
        mass = fv.exact(problem, cells=3000).rho.mean("x")
    assert_allclose(mass[1], mass[0], rtol=0, atol=2e-7)


def test_a_trace_that_rises_from_a_corner_is_no_failure():
    start, end = [[0, 0], [1, 0.64]], [[1.4e-10, 0.11], [1 - 1.4e-10, 0.89]]
    profile = fv.Profile(np.array([0, 0.245, 1]), np.array(start), np.array(end))
    problem = fv.Problem(fv.Model(0.01, 3, absent=False), profile, times=0.1)
    found, tracked = fv.exact(problem, cells=100), fv.track(problem, cells=100)
    assert fv.distance(found, tracked, "height").max() < 1e-4


def test_a_feature_as_narrow_as_the_manual_says_is_found_anywhere():
    places = (np.arange(200) + np.random.default_rng(0).uniform(0.1, 0.9, 200)) / 200

    def spikes(x):
        return 0.2, 0.5 * (np.abs(x - places[np.minimum(x * 200, 199).astype(int)]) < 3.5e-6)

    black = fv.exact(fv.Problem(fv.Model(1, 1), spikes, times=[0]), cells=200).rho[0, 1]
    assert_allclose(black, 0.5 * 7e-6 * 200, rtol=1e-6)
