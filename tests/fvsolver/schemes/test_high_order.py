import numpy as np
import pytest
import samples
from behind_shocks import order_away_from_shocks, random_ring

import fvsolver as fv

both = pytest.mark.parametrize("scheme", ["hancock", "weno5"])
WAVES = fv.load_problem("waves")


def errors(problem, cells, *schemes):
    return fv.convergence(problem, cells=[cells], schemes=schemes).total_error.values[:, 0]


@pytest.mark.parametrize("time", [0.1, 0.6])
def test_hancock_has_less_error_than_muscl_on_waves(time):
    hancock, muscl = errors(WAVES.replace(times=time), 400, "hancock", "muscl")
    assert hancock < 0.6 * muscl


def test_hancock_beats_the_stored_runs_of_clawpack():
    model, steps = fv.Model(1, 1), fv.Steps([0], [(0, 0.75), (0, 0.1)])
    fan = fv.Problem(model, steps, domain=(-1, 1), boundary="outflow", times=2)
    ring = fv.Problem(model, lambda x: (0, 3 / 8 - np.sin(2 * np.pi * x) / 4))
    assert errors(fan, 500, "hancock") < 3.76e-4
    assert errors(ring, 500, "hancock") < 1.155e-4


@pytest.mark.slow
@pytest.mark.parametrize("number", [1, 5, 30, 33, 34])
def test_hancock_is_of_second_order_away_from_shocks(number):
    assert order_away_from_shocks(random_ring(number), "hancock", (300, 1200)) > 1.6


def test_orders_on_smooth_data():
    study = fv.convergence(WAVES.replace(times=0.1), cells=[200, 400], schemes=["hancock", "weno5"])
    assert (study.total_order.sel(cells=400) > [1.9, 4]).all()
    assert study.total_error.sel(cells=400, scheme="weno5") < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("flux", [None, fv.godunov_flux])
@pytest.mark.parametrize(
    ("model", "state"),
    [
        (fv.Model(0.7, 0.8), lambda u: (0.1 * u, 0.3)),
        (fv.Model(0.7, 2, True), lambda u: (0, 1 - 0.1 * u)),
        (fv.Model(0.7, 0.8), lambda u: (0.05 * u, 1 - 0.15 * u)),
        (fv.Model(2, 0.7, False), lambda u: (0.8, 0.05 * u)),
    ],
    ids=["edge", "plain TASEP", "corner", "segment"],
)
def test_weno_keeps_its_order_on_data_that_touch_an_edge(model, state, flux):
    problem = fv.Problem(model, lambda x: state(1 + np.sin(2 * np.pi * x)), times=0.1)
    truth = fv.exact(problem, cells=80).rho.values[-1]
    coarse, fine = (fv.solve(problem, cells=n, scheme="weno5", flux=flux).rho[-1] for n in (40, 80))
    halved = truth.reshape(2, 40, 2).mean(axis=2)
    assert abs(coarse - halved).mean() > 2**3.8 * abs(fine - truth).mean()


@pytest.mark.parametrize("name", ["fan-shock", "depletion"])
def test_a_wave_along_a_side_of_the_box_is_not_flattened(name):
    *others, muscl = errors(fv.load_problem(name), 400, "hancock", "weno5", "muscl")
    assert max(others) < muscl


@pytest.mark.slow
@both
@pytest.mark.parametrize("rates", samples.RATES[:-1])
def test_the_entropy_solution_on_edges_and_near_segments(scheme, rates):
    model, rng = fv.Model(*rates), np.random.default_rng(8)
    for _ in range(3):
        sides, time = samples.hard_states(rng, *rates, 2), 0.8 / model.speed_limit
        steps = fv.Steps([0], sides.T)
        problem = fv.Problem(model, steps, domain=(-1, 1), times=time, boundary="outflow")
        solution, found = fv.solve_riemann(model, *sides.T), []
        for cells in (100, 800):
            result = fv.solve(problem, cells=cells, scheme=scheme)
            difference = result.rho.values[-1] - solution.cell_averages(result.x_edge, time)
            found.append(np.abs(difference).sum() * 2 / cells)
        assert found[1] < max(0.65 * found[0], 1e-3), sides


@pytest.mark.slow
@both
def test_the_box_of_a_function_is_kept_and_only_by_the_blending(scheme):
    z = WAVES.model.riemann_variables(WAVES.profile(np.linspace(0, 1, 10**6)))
    problem = WAVES.replace(times=np.linspace(0, 0.3, 30))
    found = fv.with_fields(fv.solve(problem, cells=3000, scheme=scheme)).z
    assert (found.min(["time", "x"]) > z.min(axis=1) - 1e-10).all()
    assert (found.max(["time", "x"]) < z.max(axis=1) + 1e-10).all()
    jump = fv.load_problem("fan-shock")
    top = jump.model.riemann_variables(np.transpose(jump.initial.states)).max(axis=1)
    # Hancock's faces keep the region by themselves, unless its limiter is none.
    central = {"limiter": lambda r: (1 + r) / 2} if scheme == "hancock" else {}
    kept = fv.with_fields(fv.solve(jump, cells=50, scheme=scheme, **central)).z
    assert (kept.max(["time", "x"]) - top).max() < 1e-12
    free = fv.with_fields(fv.solve(jump, cells=50, scheme=scheme, keep_box=False, **central)).z
    assert (free.max(["time", "x"]) - top).max() > 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["muscl", "hancock", "weno5"])
@pytest.mark.parametrize(
    ("rates", "left", "right"),
    [
        ((1, 2), (0, 0.95), (0, 0.26)),
        ((1, 3), (0, 0.37), (0, 0.92)),
        ((1, 3), (0, 0.19), (0, 0.67)),
        ((3, 1), (0.67, 0), (0.19, 0)),
        ((0.2, 0.3), (0.5, 0.5), (0.875, 0.125)),
    ],
)
def test_data_on_an_edge_keep_their_range_across_a_segment(scheme, rates, left, right):
    steps = fv.Steps([0.5], [left, right])
    problem = fv.Problem(fv.Model(*rates, False), steps, times=np.linspace(0, 0.3, 7))
    rho = fv.solve(problem, cells=50, scheme=scheme).rho
    assert (rho.min(["time", "x"]) >= np.minimum(left, right) - 1e-12).all()
    assert (rho.max(["time", "x"]) <= np.maximum(left, right) + 1e-12).all()
    twin = fv.solve(problem, cells=50, scheme=scheme, flux=fv.godunov_flux).rho
    assert abs(twin - rho).max() < 1e-6


@pytest.mark.parametrize("flux", [None, fv.godunov_flux])
def test_hancock_takes_no_densities_from_a_face_whose_z_is_that_of_a_segment(flux):
    # The segment without holes lies between the first two states, and a face can fall on it.
    def run(sign):
        states = np.array([(0.01, 0.99), (0.28, 0.72), (0.61, 0.39), (0, 0.01)])[::sign, ::sign]
        problem = fv.Problem(fv.Model(*(0.3, 0.4)[::sign], False), states.T, times=0.5)
        result = fv.solve(problem, cells=4, scheme="hancock:superbee", flux=flux)
        return result.rho.values[:, ::sign, ::sign]

    assert abs(run(1) - run(-1)).max() < 1e-6
