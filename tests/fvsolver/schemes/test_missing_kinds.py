"""A kind that is missing everywhere: it stays so, and users' fluxes see the users' own model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fvsolver as fv
from fvsolver.schemes import SCHEMES

#: For each missing kind: the state with u of what hops right, and rates with a singular segment.
EDGES = {
    "white": (lambda u: (0 * u, u), (0.7, 2)),
    "black": (lambda u: (1 - u, 0 * u), (3, 0.6)),
    "holes": (lambda u: (1 - u, u), (0.2, 0.3)),
}
every_kind = pytest.mark.parametrize("kind", EDGES)


def on_edge(kind, model, boundary, **options):
    state = EDGES[kind][0]
    tide = fv.Reservoir(lambda t: state(0.6 + 0.3 * t))
    pairs = {"tide": (tide, "wall"), "fed": ("wall", fv.Reservoir(state(0.7)))}
    return fv.Problem(
        model,
        lambda x: state(0.5 + 0.4 * np.sin(2 * np.pi * x)),
        boundary=pairs.get(boundary, boundary),
        **{"times": [0, 0.1, 0.3]} | options,
    )


def amounts(result):
    white, black = result.rho.values.swapaxes(0, 1)
    return {"white": white, "black": black, "holes": [1 - white - black, 1 - black - white]}


@pytest.mark.slow
@every_kind
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("boundary", ["periodic", "wall", "tide"])
def test_what_is_missing_stays_exactly_missing(kind, scheme, boundary):
    rates = EDGES[kind][1]
    problem = on_edge(kind, fv.Model(*rates, True), boundary)
    for model in (problem.model, fv.Model(*rates, False), fv.Model(0.8, 0.6)):
        result = fv.solve(problem.replace(model=model), cells=24, scheme=scheme)
        assert not np.any(amounts(result)[kind])


@every_kind
@pytest.mark.parametrize("scheme", ["muscl", "hancock", "weno5"])
def test_also_in_the_numpy_loop_and_the_run_goes_on(kind, scheme):
    def noisy(model, left, right):
        return fv.godunov_flux(model, left, right) + 1e-16 * left[::-1]

    problem = on_edge(kind, fv.Model(*EDGES[kind][1], True), "wall", times=0.1)
    result = fv.solve(problem, cells=20, scheme=scheme, flux=noisy)
    later = fv.solve(fv.Problem(problem.model, result, start=0.1, times=0.2), cells=20)
    assert not np.any(amounts(result)[kind]) and not np.any(amounts(later)[kind])


@every_kind
def test_rounding_in_the_data_is_not_gathered_into_a_trace(kind):
    exact = on_edge(kind, fv.Model(*EDGES[kind][1], False), "wall")
    rho = exact.cell_averages(4000) * (1 - 1.5e-12) + 5e-13
    assert not np.any(amounts(fv.solve(exact.replace(initial=rho), cells=4000))[kind])


def test_a_flux_that_really_makes_white_is_not_covered_up():
    def leaking(model, left, right):
        return fv.godunov_flux(model, left, right, check=False) + [[1e-8], [0]] * left[1]

    problem = on_edge("white", fv.Model(0.8, 0.6), "periodic")
    assert amounts(fv.solve(problem, cells=20, flux=leaking, strict=False))["white"].max() > 1e-10


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("corner", [(0, 0), (1, 0), (0, 1)])
def test_a_single_kind_between_walls_stays_alone(scheme, corner):
    problem = fv.Problem(fv.Model(0.3, 0.45, False), corner, boundary="wall")
    assert (corner == fv.solve(problem, cells=10, scheme=scheme).rho.values[-1].T).all()


def plain_tasep_flux(kind, model):
    """Godunov's flux for J = rate·u(1 − u), from the textbook."""
    rate = {"white": model.beta, "black": model.alpha, "holes": 1}[kind]
    carried = {"white": [[0], [1]], "black": [[-1], [0]], "holes": [[-1], [1]]}[kind]

    def flux(given, left, right):
        assert given is model
        left, right = (1 - side[0] if kind == "black" else side[1] for side in (left, right))
        sent, taken = np.minimum(left, 0.5), np.maximum(right, 0.5)
        return carried * (rate * np.minimum(sent * (1 - sent), taken * (1 - taken)))

    return flux


@pytest.mark.slow
@every_kind
@pytest.mark.parametrize("scheme", ["godunov", "weno5"])
@pytest.mark.parametrize(("boundary", "dt"), [("periodic", None), ("tide", None), ("fed", 0.008)])
def test_a_flux_written_for_the_users_model_gives_the_kernels_result(kind, scheme, boundary, dt):
    model = fv.Model(*EDGES[kind][1], True)
    problem, options = on_edge(kind, model, boundary, times=0.1), {"cells": 20, "dt": dt}
    tuned = fv.solve(problem, scheme=scheme, **options)
    for flux in (plain_tasep_flux(kind, model), fv.godunov_flux):
        own = fv.solve(problem, scheme=scheme, flux=flux, **options)
        assert_allclose(own.rho, tuned.rho, rtol=0, atol=1e-12)
        assert_allclose(own.height, tuned.height, rtol=0, atol=1e-13)


@every_kind
def test_the_ratio_is_on_the_users_clock(kind):
    def recording(model, left, right, ratio):
        ratios.append(ratio)
        return fv.godunov_flux(model, left, right)

    ratios, problem = [], on_edge(kind, fv.Model(*EDGES[kind][1], True), "tide", times=0.025)
    fv.solve(problem, cells=20, flux=recording, dt=0.01)
    assert ratios == pytest.approx([0.2, 0.2, 0.1])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "rates"), [("white", (6, 2)), ("black", (2, 6)), ("holes", (0.2, 0.3))]
)
def test_a_flux_that_smooths_at_the_models_speeds_converges(kind, rates):
    def local_lax_friedrichs(model, left, right):
        speed = np.abs([model.speeds(left), model.speeds(right)]).max(axis=(0, 1))
        return (model.currents(left) + model.currents(right) - speed * (right - left)) / 2

    problem = on_edge(kind, fv.Model(*rates, True), "periodic", times=0.05)
    study = fv.convergence(problem, cells=[50, 100], schemes=[{"flux": local_lax_friedrichs}])
    assert study.total_order[0, 1] == pytest.approx(1, abs=0.15)
