import warnings

import numpy as np
import pytest

import fvsolver as fv


def height_error(problem, result):
    solution = fv.solve_riemann(problem.model, *problem.initial.states)
    change = solution.heights(result.x_edge) - problem.initial(result.x_edge) * result.x_edge.values
    return np.abs(result.height[-1] - result.height[0] - change).max()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["single-shock", "two-shocks", "fan-shock", "depletion"])
def test_the_riemann_problems_of_the_paper_by_their_heights(name):
    problem = fv.load_problem(name)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = fv.simulate(problem, sites=4200, replicas=16, seed=1)
    assert height_error(problem, result) < 0.012
    wrong = fv.Model(0.6 * problem.model.alpha, 0.6 * problem.model.beta)
    assert height_error(problem.replace(model=wrong), result) > 0.024


@pytest.mark.slow
def test_the_lattice_follows_godunov_past_shock_formation():
    problem = fv.load_problem("waves")
    lattice = fv.simulate(problem, sites=10_000, cells=50, seed=2)
    assert fv.distance(fv.solve(problem, cells=2000), lattice).max() < 0.015
    assert fv.distance(fv.solve(problem.replace(model=fv.Model(1, 1))), lattice).max() > 0.03


@pytest.mark.slow
def test_an_absent_species_gets_a_warning_and_a_trace_restores_the_equations():
    problem = fv.load_problem("jam")
    with pytest.warns(fv.AbsentSpeciesWarning, match="no white.*trace=True"):
        absent = fv.simulate(problem, sites=4000, seed=3)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        few, many = (fv.simulate(problem, sites=n, seed=3, trace=True) for n in (400, 6400))
    assert height_error(problem, absent) > 0.2
    # The currents are Hölder-½ in the trace, so the error falls only as sites^(-1/4).
    assert height_error(problem, many) < min(0.1, 0.7 * height_error(problem, few))


def test_a_box_that_touches_a_singular_point_is_enough_for_the_warning():
    steps = fv.Steps([0.5], [(0.1, 0.9), (0.9, 0.1)])
    with pytest.warns(fv.AbsentSpeciesWarning, match="no holes"):
        fv.simulate(fv.Problem(fv.Model(0.2, 0.3), steps), sites=10, seed=1)
