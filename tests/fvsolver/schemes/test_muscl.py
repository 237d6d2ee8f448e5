import numpy as np
import pytest
import samples

import fvsolver as fv
from fvsolver.schemes import LIMITERS
from fvsolver.schemes.invariant_region import Facet
from fvsolver.schemes.kernels.muscl import _keep_in_region, _reconstruct
from fvsolver.schemes.kernels.regimes import chunk_bounds, set_bounds
from fvsolver.schemes.kernels.window import CELL_WHITE, RIGHT_STATE, ROW, SIZE
from riemann_exact.formulas import Span

every_limiter = pytest.mark.parametrize("limiter", LIMITERS)


def wave(x):
    return 0.5 + 0.2 * np.sin(2 * np.pi * x)


SMOOTH = {
    "inside": fv.load_problem("waves").replace(times=0.1),
    "no holes": fv.Problem(fv.Model(1.7, 2), lambda x: (wave(x), 1 - wave(x)), times=0.2),
    "on a segment": fv.Problem(fv.Model(0.5, 3), lambda x: (0, wave(x) + 0.1), times=0.2),
    "one family": fv.Problem(
        fv.Model(0.7, 1.2), lambda x: fv.Model(0.7, 1.2).densities((0.8 * wave(x), 0.2)), times=0.2
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SMOOTH)
def test_second_order_before_the_first_shock(name):
    schemes = [f"muscl:{limiter}" for limiter in LIMITERS]
    study = fv.convergence(SMOOTH[name], cells=[200, 500], schemes=schemes)
    assert study.order.sel(cells=500, species="black").notnull().all()
    assert (study.order.min(["cells", "species"]) > [1.8, 1.8, 1.8, 1.6]).all()  # superbee squares


@pytest.mark.parametrize("name", ["fan-shock", "depletion"])
def test_five_times_less_error_than_godunov(name):
    study = fv.convergence(fv.load_problem(name), cells=[400], schemes=["godunov", "muscl"])
    godunov, muscl = study.error.sum("species").values
    assert godunov > 5 * muscl


@pytest.mark.slow
@every_limiter
@pytest.mark.parametrize("rates", samples.RATES[:-1])
def test_the_entropy_solution_on_edges_and_near_segments(limiter, rates):
    model, rng = fv.Model(*rates), np.random.default_rng(8)
    for _ in range(4):
        sides = samples.hard_states(rng, *rates, 2)
        time = 0.8 / model.speed_limit
        steps = fv.Steps([0], sides.T)
        problem = fv.Problem(model, steps, domain=(-1, 1), times=time, boundary="outflow")
        solution, errors = fv.solve_riemann(model, *sides.T), []
        for cells in (100, 1000):
            result = fv.solve(problem, cells=cells, scheme="muscl", limiter=limiter)
            difference = result.rho.values[-1] - solution.cell_averages(result.x_edge, time)
            errors.append(np.abs(difference).sum() * 2 / cells)
        # A contact beside a fan is smeared into it, and converges most slowly.
        assert errors[1] < max(0.65 * errors[0], 1e-3), sides
        z, box = model.riemann_variables(result.rho[-1]), model.riemann_variables(sides)
        slack = 10 * max(samples.tolerance(*rates, *sides.T), 1e-12)
        assert (z >= box.min(axis=1)[:, None] - slack).all()
        assert (z <= box.max(axis=1)[:, None] + slack).all()


@pytest.mark.parametrize("order", [1, -1], ids=["white is steep", "black is steep"])
def test_a_corrected_chunk_has_room_for_its_longest_half_slope_in_any_direction(order):
    cells = np.array([[0.2, 0.2, 0.2, 0.3, 0.5, 0.5, 0.5], [0.2] * 4 + [0.19] * 3])[::order]
    window, rows = np.zeros(SIZE), np.array([[0], [ROW]])
    window[CELL_WHITE + rows + np.arange(-1, 6)] = cells
    _reconstruct(LIMITERS["superbee"], window, 5)
    longest = np.hypot(*(cells[:, 1:-1] - window[RIGHT_STATE + rows + np.arange(5)])).max()
    assert longest == pytest.approx(0.1)

    ranges = np.transpose([cells.min(axis=1), cells.max(axis=1)])
    set_bounds(window, 0, Span(*ranges[0]), Span(*ranges[1]))
    cuts_a_corner = Facet(*np.array([0.695, -1, -1]) / 2**0.5)  # of the ranges, but holds the cells
    _keep_in_region(window, 5, (cuts_a_corner, *[Facet(1.0, 0.0, 0.0)] * 4))
    assert ((chunk_bounds(window, 0) - ranges) * [-1, 1] >= longest).all()


def test_bad_options():
    problem = SMOOTH["inside"]
    with pytest.raises(ValueError, match="minmod, mc, van-leer"):
        fv.solve(problem, scheme="muscl", limiter="ultrabee")
    with pytest.raises(ValueError, match="only the scheme muscl"):
        fv.solve(problem, limiter="mc")
    with pytest.raises(ValueError, match=r"at most 0\.5"):
        fv.solve(problem, scheme="muscl", cfl=0.9)
