import numpy as np
import pytest
import samples
from numpy.testing import assert_allclose, assert_array_equal

import fvsolver as fv
from fvsolver import Rates, Reservoir
from fvsolver.schemes import SCHEMES

every_scheme = pytest.mark.parametrize("scheme", SCHEMES)
MODEL = fv.Model(0.7, 1.2)


def pulse(t):
    return 0.1, 0.2 + 0.1 * np.sin(6 * t) ** 2


@every_scheme
def test_a_closed_box_ends_sorted_as_white_holes_black(scheme):
    result = fv.solve(
        fv.Problem(MODEL, (0.3, 0.2), boundary="wall", times=20), cells=200, scheme=scheme
    )
    x = result.x.values
    assert np.abs(result.rho[-1] - [x < 0.3, x > 0.8]).mean() < 0.02
    assert (result.height.sel(x_edge=0) == 0).all()
    assert_allclose(result.height.sel(x_edge=1), [[0.3, 0.2]] * 2, atol=1e-13)


@every_scheme
@pytest.mark.parametrize("cells", [1, 5000])
def test_the_boundary_currents_are_the_exact_fluxes(scheme, cells):
    left, inside, right = (0.1, 0.8), (0.3, 0.3), (0.7, 0.1)
    problem = fv.Problem(MODEL, inside, boundary=(Reservoir(left), Reservoir(right)), times=1e-9)
    result = fv.solve(problem, cells=cells, scheme=scheme)
    currents = (result.height[0] - result.height[1]).values[:, [0, -1]] / 1e-9
    assert_allclose(
        currents,
        fv.godunov_flux(MODEL, np.transpose([left, inside]), np.transpose([inside, right])),
        atol=1e-4,
    )


@every_scheme
def test_waves_that_move_away_do_not_enter(scheme):
    inside = (0.05, 0.9)  # both speeds are negative, as are both waves from the left end
    problem = fv.Problem(MODEL, inside, boundary=(Reservoir((0.1, 0.7)), "outflow"), times=2)
    assert_allclose(fv.solve(problem, cells=20, scheme=scheme).rho[-1].T, [inside] * 20, atol=1e-14)


@pytest.mark.slow
@every_scheme
@pytest.mark.parametrize("rates", samples.RATES)
@pytest.mark.filterwarnings("ignore:.*reservoir has a pulse")
def test_the_box_of_data_and_ends_is_kept(scheme, rates):
    model, rng = fv.Model(*rates), np.random.default_rng(9)
    for trial in range(4):
        states = samples.hard_states(rng, *rates, 4)
        flicker = Reservoir(lambda t, states=states: states[:, np.int64(t * 37) % 4])
        boundary = [(Reservoir(states[:, 0]), Reservoir(states[:, 1])), (flicker, flicker)][
            trial % 2
        ]
        times = np.linspace(0, 1 / model.speed_limit, 12)
        problem = fv.Problem(model, states[:, 2:], boundary=boundary, times=times)
        result = fv.solve(problem, cells=70, scheme=scheme, cfl=SCHEMES[scheme].largest_cfl)
        z, box = fv.with_fields(result).z, model.riemann_variables(states)
        slack = 10 * max(samples.tolerance(*rates, *states.T), 1e-12)
        assert (z.min(["time", "x"]) >= box.min(axis=1) - slack).all()
        assert (z.max(["time", "x"]) <= box.max(axis=1) + slack).all()


def test_godunov_with_changing_reservoirs_is_the_textbook_loop():
    def left(t):
        return (0.1, 0.8) if t < 3 else (0.8, 0.05)

    def right(t):
        return (0.3, 0.3) if t < 5 else (0.05, 0.9)

    rho, cells = np.full((2, 4100), 0.3), 4100
    problem = fv.Problem(
        MODEL, rho, domain=(0, cells), boundary=(Reservoir(left), Reservoir(right)), times=30
    )
    result = fv.solve(problem, cells=cells)
    for step in range(result.steps):
        padded = np.column_stack([left(step * result.dt), rho, right(step * result.dt)])
        rho = rho - result.dt * np.diff(fv.godunov_flux(MODEL, padded[:, :-1], padded[:, 1:]))
    assert_allclose(result.rho[-1], rho, atol=1e-13)


def test_a_reservoir_that_varies_feeds_characteristics_at_second_order():
    problem = fv.Problem(
        fv.Model(1, 1), pulse(0), boundary=(Reservoir(pulse), "outflow"), times=0.3
    )
    start = np.linspace(0.3, 0, 10001)
    reached = (1 - 2 * pulse(start)[1]) * (0.3 - start)
    errors = []
    for cells in (400, 800):
        result = fv.solve(problem, cells=cells, scheme="muscl")
        errors.append(
            np.abs(result.rho[-1, 1] - np.interp(result.x, reached, pulse(start)[1])).mean()
        )
    assert errors[1] < errors[0] / 3 < 1e-4


@every_scheme
def test_with_a_varying_reservoir_other_times_still_change_nothing(scheme):
    problem = fv.Problem(MODEL, (0.2, 0.2), boundary=(Reservoir(pulse), "wall"), times=[0.5])
    alone = fv.solve(problem, cells=50, scheme=scheme)
    among = fv.solve(problem.replace(times=[0.11, 0.37, 0.5, 1]), cells=50, scheme=scheme)
    assert_array_equal(alone.rho, among.rho.sel(time=[0.5]))


@pytest.mark.slow
def test_the_lattice_follows_the_scheme_between_open_ends():
    problem = fv.Problem(
        fv.Model(0.4, 0.6), (0.3, 0.3), boundary=(Reservoir(pulse), "wall"), times=1
    )
    lattice = fv.simulate(problem, sites=3000, cells=20, seed=1, trace=True)
    assert fv.distance(lattice, fv.solve(problem), "height").max() < 0.02
    assert fv.distance(lattice, fv.solve(problem.replace(boundary="wall")), "height").max() > 0.08


def test_a_study_says_when_its_reference_is_only_a_finer_grid():
    problem = fv.load_problem("waves").replace(boundary=(Reservoir((0.1, 0.2)), "wall"))
    study = fv.convergence(problem, cells=[50, 200], schemes="godunov")
    assert study.reference.startswith("hancock on up to")
    assert "no exact solution" in str(study)
    assert study.order.min() > 0.6


def test_ends_that_a_scheme_cannot_take():
    problem = fv.Problem(MODEL, (0.2, 0.2), boundary=(Reservoir(lambda t: (t, 0.5)), "wall"))
    assert fv.solve(problem.replace(times=0.5), cells=7).time[-1] == 0.5
    with pytest.raises(ValueError, match=r"time t = 0\.50"):
        fv.solve(problem)
    with pytest.raises(ValueError, match=r"densities at the right end.*steady_state"):
        fv.solve(problem.replace(boundary=("wall", Rates(1, 1, 1))))


def test_padding_brings_back_a_shock_that_turns_round_outside():
    steps = fv.Steps([0.3, 0.98], [(0, 0.45), (0, 0.05), (0, 0.8)])
    problem = fv.Problem(fv.Model(1, 1), steps, boundary="outflow", times=2)
    with pytest.warns(UserWarning, match="pad=True"):
        assert fv.convergence(problem, cells=[100], schemes="godunov").error.sum() > 0.03
    result = fv.solve(problem, cells=200, pad=True)
    assert fv.distance(result, fv.exact(problem, cells=200), "height").max() < 2e-3


@every_scheme
def test_an_outflow_end_is_the_infinite_line(scheme):
    rng = np.random.default_rng(5)
    for _ in range(3):
        left, right = samples.interior_states(rng, 2).T
        profile = fv.Formula(*(f"{a} + {b - a}*x^2" for a, b in zip(left, right, strict=True)))
        problem = fv.Problem(MODEL, profile, boundary="outflow", times=2)
        exact = fv.exact(problem, cells=200)
        assert (
            fv.distance(fv.solve(problem, cells=200, scheme=scheme), exact, "height").max() < 4e-3
        )


def test_padding_keeps_the_order_of_muscl_where_sloping_data_enter():
    problem = fv.Problem(
        MODEL, lambda x: (0.2 + 0.3 * x, 0.3 - 0.1 * x), boundary="outflow", times=0.5
    )
    study = fv.convergence(problem, cells=[200, 800], schemes="muscl", pad=True)
    assert study.order.min() > 1.3
    assert study.error.sel(cells=800).sum() < 4e-6


@pytest.mark.slow
@pytest.mark.parametrize("name", ["single-shock", "two-shocks", "fan-shock", "depletion"])
@pytest.mark.filterwarnings("error")
def test_ends_that_no_wave_reaches_need_no_padding(name):
    problem = fv.load_problem(name)
    error = fv.convergence(problem, cells=[100]).error.sel(scheme="godunov")
    padded = fv.convergence(problem, cells=[100], schemes="godunov", pad=True).error[0]
    assert_allclose(error.sum(), padded.sum(), rtol=0.05)
