"""Every method means the same by zero, scarce and present, also in what it goes on from."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fvsolver as fv

pytestmark = pytest.mark.filterwarnings("error::riemann_exact.model.AbsentSpeciesWarning")

#: By the kind that is missing: rates that give it a segment, and its edge with `rest` of it left.
EDGES = {
    "white": ((0.7, 2), lambda u, rest=0: (0 * u + rest, u)),
    "black": ((2, 0.7), lambda u, rest=0: (u, 0 * u + rest)),
    "holes": ((0.2, 0.3), lambda u, rest=0: (1 - u - rest, u)),
}


def on_edge(kind, rest=0, left=0):
    rates, edge = EDGES[kind]
    steps = fv.Steps(np.add(left, [0.3, 0.7]), [edge(u, rest) for u in (0.9, 0.1, 0.6)])
    return fv.Problem(fv.Model(*rates, True), steps, domain=(left, left + 1), times=[0.5, 1])


def gap(a, b):
    return float(abs(a.rho[-1] - b.rho[-1]).mean())


def going_on(problem, result, **changes):
    arguments = {"model": problem.model, "start": float(result.time[-1]), "times": 1} | changes
    return fv.Problem(initial=result, **arguments)


@pytest.mark.parametrize("kind", EDGES)
@pytest.mark.parametrize("method", [fv.solve, fv.exact, fv.track])
def test_rounding_is_no_trace(kind, method):
    clean, noisy = (method(on_edge(kind, rest), cells=50) for rest in (0, 5e-13))
    assert gap(clean, noisy) < 1e-10
    assert_none_of(kind, noisy)


def assert_none_of(kind, result):
    white, black = result.rho.values.swapaxes(0, 1)
    left = {"white": white, "black": black, "holes": (1 - white - black).round(15)}
    assert_array_equal(left[kind], 0)


@pytest.mark.parametrize("kind", EDGES)
def test_nor_is_it_one_to_the_riemann_solver_or_a_steady_state(kind):
    (rates, edge), rate = EDGES[kind], 1 if kind == "holes" else 2
    model, states = fv.Model(*rates, True), [edge(u, 1e-13) for u in (0.9, 0.1)]
    states = states[::-1] if kind == "black" else states
    for currents in (
        fv.godunov_flux(model, *states),
        model.currents(fv.solve_riemann(model, *states).sample(0)),
        fv.steady_state(model, *states).currents,
    ):
        assert_allclose(abs(currents).max(), rate / 4)
    assert_allclose(abs(model.currents(edge(0.6, 1e-13))).max(), rate * 0.24)


@pytest.mark.parametrize("kind", EDGES)
def test_a_scarce_kind_is_named_with_the_remedy(kind):
    (rates, edge), problem = EDGES[kind], on_edge(kind, 1e-8)
    ends = [edge(u, 1e-8) for u in ((0.1, 0.9) if kind == "black" else (0.9, 0.1))]
    for method in (
        lambda p: fv.solve(p, cells=10),
        lambda p: fv.exact(p, cells=2),
        fv.track,
        lambda p: fv.simulate(p, sites=20, seed=1),
        lambda p: fv.steady_state(p.model, *ends),
    ):
        with pytest.warns(fv.AbsentSpeciesWarning, match=f"{kind} is scarce.*set such densities"):
            method(problem)
    fv.track(problem.replace(model=fv.Model(*rates, False)))
    fv.track(on_edge(kind, 1e-4))


def test_a_narrow_scarce_stretch_is_named_and_a_slope_to_zero_is_not():
    model = fv.Model(0.7, 2, True)
    with pytest.warns(fv.AbsentSpeciesWarning, match="white is scarce"):
        fv.track(fv.Problem(model, fv.Steps([0.5, 0.501], [(0, 0.8), (1e-8, 0.8), (0, 0.2)])))
    fv.track(fv.Problem(model, lambda x: (0.2 * np.sin(6 * x).clip(0) ** 2, 0.7)), resolution=30)


def test_far_tails_are_none_as_on_the_lattice():
    def initial(x):
        return 0.2 * np.exp(-(((x - 0.8) / 0.02) ** 2)), 0.45 + 0.3 * np.cos(2 * np.pi * (x - 0.3))

    problem = fv.Problem(fv.Model(0.7, 2, True), initial, times=0.3)
    with pytest.warns(fv.AbsentSpeciesWarning, match="white is scarce"):
        fronts = fv.track(problem, resolution=200)
        lattice = fv.simulate(problem, sites=5000, cells=50, replicas=8, seed=1)
    assert fv.distance(fronts, lattice, "height").max() < 0.008


@pytest.mark.slow
@pytest.mark.parametrize("kind", EDGES)
@pytest.mark.parametrize(("left", "cells"), [(0, 200), (1e5, 500)])
@pytest.mark.parametrize("first", [fv.exact, fv.track, fv.solve])
def test_what_is_missing_stays_so_from_one_method_to_the_next(kind, left, cells, first):
    problem = on_edge(kind, left=left)
    half = first(problem.replace(times=0.5), cells=cells)
    assert_none_of(kind, half)
    for second in (fv.track, fv.solve):
        assert gap(second(going_on(problem, half), cells=200), fv.track(problem, cells=200)) < 0.01


@pytest.mark.parametrize("kind", EDGES)
@pytest.mark.parametrize(("noise", "dtype"), [(4e-16, float), (1e-10, float), (1e-7, np.float32)])
def test_a_stored_result_may_show_the_rounding_of_its_grid(kind, noise, dtype):
    problem = on_edge(kind)
    half = fv.track(problem.replace(times=0.5), cells=5000).drop_attrs().drop_vars("height")
    half.rho.values[-1, int(kind == "black"), ::3] += -noise if kind == "holes" else noise
    rest = going_on(problem, half.assign(rho=half.rho.astype(dtype)))
    for method in (fv.track, fv.solve):
        assert gap(method(rest, cells=200), fv.track(problem, cells=200)) < 0.01


@pytest.mark.slow
@pytest.mark.usefixtures("in_scratch_folder")
@pytest.mark.parametrize(
    ("model", "ends"),
    [
        (fv.Model(0.7, 2), (fv.Reservoir((0.2, 0.3)), "wall")),
        (fv.Model(2, 0.7, True), ("wall", fv.Reservoir(fv.Formula(0.2, "0.3 + 0.1*t", "t")))),
        (fv.Model(0.2, 0.3, True), "wall"),
    ],
)
def test_a_walls_pile_counts_no_more_than_in_the_unbroken_run(model, ends):
    problem = fv.Problem(model, (0.3, 0.3), boundary=ends)
    fronts = partial(fv.track, resolution=50)
    truth = fronts(problem)
    methods = fv.solve, fronts, lambda p, cells: fv.simulate(p, sites=cells, seed=1)
    for first in methods:
        fv.save(first(problem.replace(times=0.4), cells=200), "first.nc")
        for second in methods:
            rest = second(fv.Problem(problem.model, "first.nc", start=0.4, times=0.7), cells=200)
            assert gap(fv.solve(going_on(problem, rest)), truth) < 0.06


def test_it_does_count_once_the_wall_the_rates_or_the_cells_have_changed():
    problem = fv.Problem(fv.Model(0.7, 2), (0.3, 0.3), boundary="wall", times=0.5)
    half = fv.solve(problem)
    for result, changes in (
        (half, {"boundary": "periodic"}),
        (half, {"model": fv.Model(0.7, 3)}),
        (half.assign(rho=half.rho.copy(data=half.rho.values[..., ::-1])), {}),
    ):
        with pytest.warns(fv.AbsentSpeciesWarning, match="no white"):
            fv.solve(going_on(problem, result, **changes))


def test_a_riemann_problem_with_one_answer_goes_on_in_silence():
    steps = fv.Steps([0.5], [(0.2, 0.2), (0, 1)])
    problem = fv.Problem(fv.Model(0.7, 2), steps, boundary="outflow", times=0.2)
    fv.solve(going_on(problem, fv.solve(problem)))
