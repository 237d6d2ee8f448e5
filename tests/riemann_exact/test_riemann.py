import itertools
import json
from pathlib import Path

import numpy as np
import oracle
import pytest
import samples
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from riemann_exact import Model, godunov_flux, solve_riemann

VECTORS = Path(__file__).parents[1] / "data" / "riemann.jsonl"


@st.composite
def problems(draw):
    rate = st.floats(0.01, 50)
    rates = draw(st.sampled_from(samples.RATES) | st.tuples(rate, rate))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    left, right = samples.hard_state(rng, *rates), samples.hard_state(rng, *rates)
    if draw(st.integers(0, 9)) == 5:
        right = tuple(np.nextafter(left, rng.normal(size=2)).clip(0, 1))
    return Model(*rates), left, right, samples.tolerance(*rates, left, right)


def test_reference_values():
    for case in map(json.loads, VECTORS.read_text().splitlines()):
        model, sides = Model(case["alpha"], case["beta"]), (case["left"], case["right"])
        solution = solve_riemann(model, *sides)
        within = {"rtol": 0, "atol": case["tolerance"], "err_msg": str(case)}
        assert_allclose(godunov_flux(model, *sides), case["flux"], **within)
        assert_allclose(solution.heights(case["xi"]), case["heights"], **within)
        if "rho" in case:
            assert_allclose(solution.sample(case["xi"]), case["rho"], **within)


@pytest.mark.parametrize(
    ("rates", "states", "pattern"),
    [
        ((0.3, 0.8), [(0.8, 0.1), (0.422, 0.11), (0.2, 0.7)], "alpha shock, beta shock"),
        ((0.7, 1.2), [(0.2, 0.1), (0.600, 0.108), (0.5, 0.4)], "alpha fan, beta shock"),
        (
            (1.7, 2),
            [(0.1, 0.5), (0.2701, 0.729), (0.7467, 0.2532), (0.5, 0.05)],
            "alpha fan, tasep fan, beta fan",
        ),
        ((0.5, 3), [(0, 0.8), (0, 1 / 3), (0, 0.1)], "beta contact, beta fan"),
        (
            (0.2, 0.3),
            [(0.1, 0.9), (0.2, 0.8), (0.7, 0.3), (0.9, 0.1)],
            "alpha fan, alpha contact, beta fan",
        ),
        ((0.7, 0.9), [(0.6, 0.4), (0.2, 0.8)], "tasep shock"),
        ((1, 1), [(0.6, 0.3), (0.2, 0.3), (0.2, 0.1)], "alpha shock, beta fan"),
        ((3, 1), [(0.5, 0), (0.9, 0)], "alpha contact"),
        ((1.5, 2), [(0, 0), (0.1, 0)], "alpha fan"),
        ((0.3, 0.1), [(0, 1), (0.3, 0.7)], "alpha fan"),
        (
            (0.103215029370154, 6.233189418075987),
            [(0, 0.1604315115308452), (0, 1), (0.01145, 0.98855), (0.07638, 0.32797)],
            "alpha contact, tasep fan, beta fan",
        ),
    ],
)
def test_wave_patterns_and_the_middle_states_of_the_paper(rates, states, pattern):
    solution = solve_riemann(Model(*rates), states[0], states[-1])
    assert ", ".join(f"{wave.family} {wave.kind}" for wave in solution.waves) == pattern
    # The paper cuts its digits, and prints as few as two.
    assert_allclose(solution.states, states, atol=1e-2 if rates == (0.3, 0.8) else 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rates", "left", "right"),
    [
        ((0.3, 0.7), (0.3, 0.7), (1, 0)),
        ((0.3, 0.4), (0.3, 0.7), (0.518500612434797, 0.48149938756514243)),
        ((0.4, 0.3), (0.4, 0.6), (0.518500612434797, 0.48149938756514243)),
        ((3, 0.5), (1 / 3, 0), (0.9, 0)),
        ((1.5, 0.5), (1 / 1.5, 0), (0.9, 0)),
        ((3, 0.5), (0.1, 0), (0.9, 0)),
    ],
)
def test_waves_at_the_inner_end_of_a_segment(rates, left, right):
    solution = solve_riemann(Model(*rates), left, right)
    assert_allclose(
        godunov_flux(Model(*rates), left, right),
        oracle.riemann(*rates, left, right, 0)[1],
        atol=2e-8,
    )
    for xi in (-0.34, 0.3):
        rho, current = oracle.riemann(*rates, left, right, xi)
        assert_allclose(solution.heights(xi), xi * np.array(rho) - current, atol=2e-8)


@pytest.mark.slow
@given(problems(), st.floats(0, 1))
def test_against_150_digits(problem, place):
    model, left, right, tolerance = problem
    solution = solve_riemann(model, left, right)
    speeds = [speed for wave in solution.waves for speed in wave.speeds] or [0]
    xi = speeds[0] - 0.05 + place * (speeds[-1] - speeds[0] + 0.1)
    rho, current = oracle.riemann(model.alpha, model.beta, left, right, xi)
    assert_allclose(solution.heights(xi), xi * np.array(rho) - current, rtol=0, atol=tolerance)
    flux = oracle.riemann(model.alpha, model.beta, left, right, 0)[1]
    assert_allclose(godunov_flux(model, left, right), flux, rtol=0, atol=tolerance)


@given(problems())
def test_waves_join_up_in_order_and_jumps_are_admissible(problem):
    model, left, right, tolerance = problem
    solution = solve_riemann(model, left, right)
    assert solution.states[-1] == solution.right
    assert [wave.left for wave in solution.waves] == list(solution.states[:-1])
    speeds = [speed for wave in solution.waves for speed in wave.speeds]
    assert speeds == sorted(speeds)
    for wave in solution.waves:
        if wave.kind != "fan":
            between = np.linspace(wave.left, wave.right, 9).T
            jumps = between - between[:, :1]
            excess = model.currents(between) - model.currents(between[:, :1])
            excess -= wave.speeds[0] * jumps
            assert np.abs(excess[:, -1]).max() <= tolerance  # Rankine–Hugoniot
            assert (jumps[:, -1] @ excess >= -tolerance).all()  # Liu


@pytest.mark.slow
@given(problems())
def test_mirror_symmetry(problem):
    model, left, right, tolerance = problem
    mirrored = Model(model.beta, model.alpha), right[::-1], left[::-1]
    xi = np.linspace(-1, 1, 41) * model.speed_limit
    heights = solve_riemann(model, left, right).heights(xi)
    assert_allclose(solve_riemann(*mirrored).heights(-xi), -heights[::-1], rtol=0, atol=tolerance)
    flux = godunov_flux(model, left, right)
    assert_allclose(godunov_flux(*mirrored), -flux[::-1], rtol=0, atol=tolerance)


@pytest.mark.slow
@pytest.mark.parametrize("rates", samples.RATES)
def test_flux_is_that_of_the_waves(rates):
    model, rng = Model(*rates), np.random.default_rng(3)
    left, right = (samples.hard_states(rng, *rates, 200) for _ in range(2))
    for flux, *sides in zip(godunov_flux(model, left, right).T, left.T, right.T, strict=True):
        error = np.abs(flux + solve_riemann(model, *sides).heights(0)).max()
        assert error <= samples.tolerance(*rates, *sides), sides


def test_flux_is_that_of_two_burgers_equations_at_unit_rates():
    def burgers(left, right):
        demand, supply = np.minimum(left, 0.5), np.maximum(right, 0.5)
        return np.minimum(demand * (1 - demand), supply * (1 - supply))

    left, right = (samples.hard_states(np.random.default_rng(k), 1, 1, 2000) for k in range(2))
    expected = -burgers(right[0], left[0]), burgers(left[1], right[1])
    assert_allclose(godunov_flux(Model(1, 1), left, right), expected, atol=1e-14)


def test_flux_broadcasts():
    flux = godunov_flux(Model(1, 2), np.full((2, 3, 1), 0.2), np.full((2, 4), 0.1))
    assert flux.shape == (2, 3, 4)
    assert godunov_flux(Model(1, 2), (0.2, 0.2), np.full((2, 2), 0.1))[0, 1] == flux[0, 0, 0]
    with pytest.raises(ValueError, match="broadcast"):
        godunov_flux(Model(1, 2), np.zeros((2, 3)), np.zeros((2, 4)))


def test_cell_averages_are_exact_across_a_shock():
    solution = solve_riemann(Model(1, 1), (0.1, 0.2), (0.1, 0.6))
    assert_allclose(solution.cell_averages([-1, 0, 1], 2), [[0.1, 0.1], [0.2, 0.44]], atol=1e-15)
    assert_allclose(solution.cell_averages([-1, 3], 0), [[0.1], [0.5]], atol=1e-15)
    assert solution.cell_averages([-1, 0, 1], 0).tolist() == [[0.1, 0.1], [0.2, 0.6]]


def test_cell_averages_integrate_the_samples():
    solution = solve_riemann(Model(1.7, 2), (0.1, 0.5), (0.5, 0.05))
    edges = np.linspace(-1, 1, 9)
    for average, cell in zip(
        solution.cell_averages(edges, 0.8).T, itertools.pairwise(edges), strict=True
    ):
        x = np.linspace(*cell, 20001)[1::2]
        assert_allclose(average, solution.sample(x / 0.8).mean(axis=1), atol=1e-9)


def test_equal_states_have_no_waves_and_solutions_print_as_tables():
    assert solve_riemann(Model(2, 3), (0, 0.5), (0, 0.5)).waves == ()
    lines = str(solve_riemann(Model(1, 1), (0.6, 0.3), (0.2, 0.1))).splitlines()
    assert lines[2].split()[:3] == ["alpha", "shock", "-0.2"]
    assert lines[3].split()[:5] == ["beta", "fan", "0.4", "to", "0.8"]


@pytest.mark.parametrize(
    "call",
    [
        lambda solution: solution.sample(np.nan),
        lambda solution: solution.heights(np.inf),
        lambda solution: solution.cell_averages([1, 0], 1),
        lambda solution: solution.cell_averages([0, 1], -1),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(ValueError, match=r"xi|edges|t must"):
        call(solve_riemann(Model(1, 1), (0.6, 0.3), (0.2, 0.1)))
