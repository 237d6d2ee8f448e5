import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import erf

import fvsolver as fv

MODEL = fv.Model(0.7, 1.2)


@pytest.mark.parametrize("cells", [1, 7, 400, 70_000])
@pytest.mark.parametrize(
    ("white", "integral"),
    [
        (lambda x: 0.3 + 0.2 * np.sin(9 * x), lambda x: 0.3 * x - 0.2 * np.cos(9 * x) / 9),
        (lambda x: 0.5 * (x < 1 / math.e), lambda x: 0.5 * np.minimum(x, 1 / math.e)),
        (lambda x: 0.5 * np.abs(x - 0.31), lambda x: 0.25 * (x - 0.31) * np.abs(x - 0.31)),
        (lambda x: 0.5 * np.sqrt(x), lambda x: x**1.5 / 3),
        (
            lambda x: 0.5 * np.exp(-(((x - 0.4321) / 2e-5) ** 2)),
            lambda x: 0.5e-5 * math.sqrt(math.pi) * erf((x - 0.4321) / 2e-5),
        ),
    ],
)
def test_functions_become_true_cell_averages(white, integral, cells):
    problem = fv.Problem(MODEL, lambda x: (white(x), 0.25))
    averages = problem.cell_averages(cells)
    assert_allclose(averages[0] / cells, np.diff(integral(problem.edges(cells))), 0, 3e-15)
    assert (averages[1] == 0.25).all()


def test_functions_of_scalars_and_with_integer_values():
    def averages(function):
        return fv.Problem(MODEL, function, domain=(-1, 1)).cell_averages(4)

    assert averages(lambda x: (1, 0) if x < 0 else (0, 1)).tolist() == [[1, 1, 0, 0], [0, 0, 1, 1]]
    assert_allclose(averages(lambda x: (math.cos(x), 0)), averages(lambda x: (np.cos(x), 0)))


@pytest.mark.slow
def test_noise_gets_a_warning():
    problem = fv.Problem(MODEL, lambda x: (0.5 * (np.sin(1e9 * x) > 0), 0.1))
    with pytest.warns(UserWarning, match="too rough"):
        problem.cell_averages(10)


def test_steps_are_averaged_exactly():
    steps = fv.Steps([-5, 0.1, 0.15, 1], [(1, 0), (0, 0.5), (0.5, 0.5), (0.25, 0), (0, 1)])
    with pytest.warns(UserWarning, match="outside the domain"):
        averages = fv.Problem(MODEL, steps).cell_averages(2)
    assert_allclose(averages, [[0.225, 0.25], [0.15, 0]], atol=1e-16)


def test_arrays_are_kept_on_their_own_grid_and_averaged_onto_another():
    data = np.random.default_rng(0).random((2, 30)) / 2
    problem = fv.Problem(MODEL, data, domain=(0.1, 0.8))
    original, data[:] = data.copy(), 0
    assert_array_equal(problem.cell_averages(30), original)
    assert_array_equal(problem.cell_averages(90), original.repeat(3, axis=1))
    assert_allclose(problem.cell_averages(7), original.repeat(7, axis=1).reshape(2, 7, 30).mean(2))


def test_a_result_continues_a_run_on_its_own_domain():
    first = fv.solve(fv.load_problem("fan-shock"), cells=50)
    for initial in (first, first.isel(time=-1), first.rho):
        problem = fv.Problem(MODEL, initial, times=0)
        assert problem.domain == pytest.approx((-1, 1))
        assert_allclose(fv.solve(problem, cells=50).rho[0], first.rho[-1], atol=1e-14)
    with pytest.raises(ValueError, match="does not cover"):
        fv.Problem(MODEL, first, domain=(0, 2))


def test_the_result_is_labelled():
    result = fv.solve(fv.Problem(MODEL, (0.1, 0.2), times=2), cells=4)
    assert result.rho.dims == ("time", "species", "x")
    assert result.height.dims == ("time", "species", "x_edge")
    assert result.time.values.tolist() == [0, 2]
    assert result.species.values.tolist() == ["white", "black"]
    assert (result.alpha, result.method, result.boundary) == (0.7, "godunov", "periodic")
    assert all("long_name" in variable.attrs for variable in result.variables.values())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"initial": lambda x: (x, 0.25)}, r"x = 0\.75"),
        ({"initial": lambda x: (np.where(x > 0.5, np.nan, 0), 0)}, r"nan.*x = 0\.5"),
        ({"initial": np.array([[0.1, 0.9], [0.1, 0.9]])}, r"x = 0\.75"),
        ({"initial": np.zeros((5, 2))}, "transpose"),
        ({"initial": "waves"}, "initial must be"),
        ({"times": -1}, "times"),
        ({"times": [1, 0.5]}, "times"),
        ({"domain": (1, 0)}, "domain"),
        ({"boundary": "open"}, "periodic"),
        ({"model": (1, 2)}, "Model"),
    ],
)
def test_bad_problems(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fv.Problem(**{"model": MODEL, "initial": (0.1, 0.1), **arguments})


@pytest.mark.parametrize(
    ("positions", "states", "message"),
    [
        ([0], [(0, 0)], "one .* more"),
        ([1, 0], [(0, 0)] * 3, "increase"),
        ([0, 1], np.zeros((2, 3)), "transpose"),
        ([0], [(0, 0), (1, 1)], "index 1"),
    ],
)
def test_bad_steps(positions, states, message):
    with pytest.raises(ValueError, match=message):
        fv.Steps(positions, states)
