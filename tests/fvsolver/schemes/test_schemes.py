import numpy as np
import pytest
import samples
from numpy.testing import assert_allclose, assert_array_equal

import fvsolver as fv
from fvsolver.schemes import SCHEMES
from fvsolver.schemes.kernels import tiles

every_scheme = pytest.mark.parametrize("scheme", SCHEMES)
WAVES = fv.load_problem("waves")


def rough_data(rng, rates, cells):
    states = samples.hard_states(rng, *rates, rng.integers(2, 5))
    return states[:, rng.integers(states.shape[1], size=cells)]


def smooth_data(rng, rates, cells):
    states = (
        samples.hard_states(rng, *rates, 4)
        if rng.random() < 0.5
        else samples.interior_states(rng, 4)
    )
    x = np.linspace(0, 4, cells)
    return np.array([np.interp(x, range(4), row, period=4) for row in states])


def dt_of(problem, **options):
    return fv.solve(problem.replace(times=0), **options).dt


@pytest.mark.slow
@pytest.mark.parametrize("rates", samples.RATES)
@pytest.mark.parametrize("boundary", ["periodic", "outflow"])
def test_godunov_is_the_textbook_loop_over_the_exact_flux(rates, boundary):
    model, rng = fv.Model(*rates), np.random.default_rng(4)
    for data in (rough_data(rng, rates, 50), *(smooth_data(rng, rates, 4500) for _ in range(3))):
        rho, cells, steps = data, data.shape[1], 37
        problem = fv.Problem(model, data, domain=(0, cells), boundary=boundary)
        dt = dt_of(problem, cells=cells)
        height = np.insert(np.cumsum(rho, axis=1), 0, 0, axis=1)
        for _ in range(steps):
            left, right = (rho[:, -1], rho[:, 0]) if boundary == "periodic" else data.T[[0, -1]]
            padded = np.column_stack([left, rho, right])
            flux = fv.godunov_flux(model, padded[:, :-1], padded[:, 1:])
            rho, height = rho - dt * np.diff(flux), height - dt * flux
        result = fv.solve(problem.replace(times=steps * dt), cells=cells)
        # On the edge with no holes this loop's rounding makes some, and their root counts.
        tolerance = 5e-7 if model.singular_segments or sum(rates) == 1 else 1e-11
        assert result.steps == steps
        assert_allclose(result.rho[-1], rho, rtol=0, atol=tolerance)
        assert_allclose(result.height[-1], height, rtol=1e-12, atol=10 * tolerance)


def test_shortcuts_cost_no_more_than_rounding():
    rho = WAVES.cell_averages(5000)
    dt = dt_of(WAVES, cells=5000)
    flux = fv.godunov_flux(WAVES.model, np.roll(rho, 1, axis=1), rho)
    expected = rho - 5000 * dt * (np.roll(flux, -1, axis=1) - flux)
    assert_allclose(fv.solve(WAVES.replace(times=dt), cells=5000).rho[-1], expected, 0, 1e-14)


def test_lax_friedrichs_is_the_classical_scheme():
    rho, dt = WAVES.cell_averages(50), dt_of(WAVES, cells=50)
    for _ in range(20):
        before, after = np.roll(rho, 1, axis=1), np.roll(rho, -1, axis=1)
        jump = WAVES.model.currents(after) - WAVES.model.currents(before)
        rho = (before + after) / 2 - 50 * dt / 2 * jump
    result = fv.solve(WAVES.replace(times=20 * dt), cells=50, scheme="lax-friedrichs")
    assert_allclose(result.rho[-1], rho, atol=1e-14)


@pytest.mark.slow
@every_scheme
@pytest.mark.parametrize("rates", samples.RATES)
def test_mass_triangle_and_box_are_kept_at_the_largest_cfl(scheme, rates):
    model, rng = fv.Model(*rates), np.random.default_rng(5)
    options = {"cells": 60, "scheme": scheme, "cfl": SCHEMES[scheme].largest_cfl}
    for make in [rough_data, smooth_data] * 4:
        problem = fv.Problem(model, make(rng, rates, 60))
        times = dt_of(problem, **options) * np.array([0, 1, 2, 3, 5, 10, 30, 100, 300])
        rho = fv.solve(problem.replace(times=times), **options).rho.values.swapaxes(0, 1)
        assert np.ptp(rho.mean(axis=2), axis=1).max() < 1e-14
        assert min(rho.min(), 1 - rho.sum(axis=0).max()) > -1e-13
        z = model.riemann_variables(rho)
        slack = max(samples.tolerance(*rates, *rho[:, 0].T), 1e-12) * 10
        assert (z.min(axis=(1, 2)) >= z[:, 0].min(axis=1) - slack).all()
        assert (z.max(axis=(1, 2)) <= z[:, 0].max(axis=1) + slack).all()
        if scheme == "godunov":
            variation = np.abs(z - np.roll(z, 1, axis=2)).sum(axis=2)
            assert np.diff(variation).max() <= 60 * slack


@pytest.mark.parametrize(
    ("name", "scheme", "error"),
    [
        ("fan-shock", "godunov", 4.4e-3),
        ("fan-shock", "lax-friedrichs", 1.9e-2),
        ("fan-shock", "rusanov", 1e-2),
        ("depletion", "godunov", 2.7e-2),
        ("depletion", "lax-friedrichs", 8.4e-2),
        ("jam", "godunov", 4e-2),
    ],
)
def test_convergence_to_riemann_solutions(name, scheme, error):
    problem = fv.load_problem(name)
    solution = fv.solve_riemann(problem.model, *problem.initial.states)
    errors = []
    for cells in (400, 1600):
        result = fv.solve(problem, cells=cells, scheme=scheme)
        errors.append(
            np.abs(result.rho[-1] - solution.cell_averages(result.x_edge, 1)).sum() * 2 / cells
        )
    assert errors[0] < 1.05 * error
    assert errors[1] < 0.55 * errors[0]


@every_scheme
def test_the_answer_at_one_time_ignores_the_other_times(scheme):
    alone = fv.solve(WAVES.replace(times=[0.5]), cells=200, scheme=scheme)
    times = [0, 1e-9, *np.linspace(0.01, 0.49, 23), 0.5, 0.9]
    among = fv.solve(WAVES.replace(times=times), cells=200, scheme=scheme)
    assert among.time.values.tolist() == times
    assert_array_equal(alone.rho, among.rho.sel(time=[0.5]))
    assert_array_equal(alone.height, among.height.sel(time=[0.5]))


@pytest.mark.slow
@every_scheme
def test_threads_change_nothing(scheme):
    problem = WAVES.replace(times=[1e-3, 3e-3])
    one, three = (fv.solve(problem, cells=30_000, scheme=scheme, threads=n) for n in (1, 3))
    assert one.identical(three)


@pytest.mark.slow
@every_scheme
def test_what_another_tile_left_in_the_window_changes_nothing(scheme, monkeypatch):
    rng = np.random.default_rng(3)

    def run(problem):
        monkeypatch.setattr(tiles, "_aligned_buffer", lambda: rng.random(tiles.SIZE))
        return fv.solve(problem, cells=70, scheme=scheme)

    for rates in samples.RATES[:-1]:
        left, right = map(fv.Reservoir, samples.interior_states(rng, 2).T)
        steps = fv.Steps([0.3, 0.6], samples.hard_states(rng, *rates, 3).T)
        problem = fv.Problem(fv.Model(*rates, False), steps, boundary=(left, right), times=0.2)
        assert run(problem).identical(run(problem))


def test_a_grid_too_large_for_one_call():
    data = np.tile(WAVES.cell_averages(100), 3000)
    small = fv.solve(WAVES.replace(times=0.3), cells=100)
    large = fv.solve(fv.Problem(WAVES.model, data, domain=(0, 3000), times=0.3), cells=300_000)
    assert_allclose(large.rho[-1], np.tile(small.rho[-1], 3000), atol=1e-12)


@every_scheme
@pytest.mark.parametrize("boundary", ["periodic", "outflow"])
@pytest.mark.parametrize("cells", [1, 2, 3, 100])
@pytest.mark.parametrize("state", [(0.5, 0.5), (0.2, 0.3), (0, 0)])
def test_a_constant_state_stays_and_its_heights_fall_by_the_currents(
    scheme, boundary, cells, state
):
    problem = fv.Problem(fv.Model(1, 1), state, times=3, boundary=boundary)
    result = fv.solve(problem, cells=cells, scheme=scheme)
    assert (np.array(state)[:, None] == result.rho.values.T).all()
    fall = (result.height[0] - result.height[1]).values.T
    assert_allclose(
        fall, np.broadcast_to(3 * problem.model.currents(state), fall.shape), atol=1e-13
    )


@every_scheme
def test_two_cells_relax_to_their_mean(scheme):
    problem = fv.Problem(fv.Model(1, 1), np.array([[0.1, 0.3], [0.2, 0.4]]), times=200)
    result = fv.solve(problem, cells=2, scheme=scheme, cfl=0.4)
    assert_allclose(result.rho[-1].mean("x"), [0.2, 0.3], atol=1e-14)
    if scheme != "lax-friedrichs":  # which swaps the two cells for ever
        assert_allclose(result.rho[-1], [[0.2, 0.2], [0.3, 0.3]], atol=1e-9)


def test_slow_data_take_long_steps():
    slow = fv.Problem(fv.Model(1, 1), lambda x: (0.49 + 0.005 * np.sin(2 * np.pi * x), 0.49))
    assert fv.solve(slow).dt == pytest.approx(0.9 / 400 / 0.03, rel=1e-3)
    on_segment = fv.Problem(fv.Model(50, 1), fv.Steps([0.5], [(0.5, 0), (0.9, 0)]))
    assert fv.solve(on_segment).dt == pytest.approx(0.9 / 400)


def test_a_standing_contact_stays_sharp():
    problem = fv.Problem(fv.Model(0.2, 0.2), fv.Steps([0.5], [(0.3, 0.7), (0.6, 0.4)]), times=10)
    result = fv.solve(problem)
    assert_allclose(result.rho[1], result.rho[0], atol=1e-13)


def test_a_decaying_density_becomes_zero_and_never_subnormal():
    steps = fv.Steps([0.4, 0.5], [(0, 0.3), (0.2, 0.3), (0, 0.3)])
    problem = fv.Problem(fv.Model(0.7, 1.2), steps, times=np.arange(30), boundary="outflow")
    white = np.abs(fv.solve(problem, scheme="lax-friedrichs").rho.values[:, 0])
    assert white[white > 0].min() < 1e-60
    assert white[white > 0].min() > 1e-100


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": "upwind"}, "godunov, lax-friedrichs, rusanov"),
        ({"cfl": 1.01}, "cfl"),
        ({"cfl": 0}, "cfl"),
        ({"cfl": np.nan}, "cfl"),
        ({"cells": 0}, "cells"),
        ({"cells": 2.5}, "cells"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        fv.solve(WAVES, **options)
