"""Nothing is remembered of what can change, and nothing that is changed is ignored."""

import io

import numpy as np
import pytest

import fvsolver as fv
from microscopic import Lattice

MODEL = fv.Model(0.7, 1.2)
CALLS = {
    "solve": lambda p: fv.solve(p, cells=20, scheme="hancock").rho,
    "exact": lambda p: fv.exact(p, cells=20).rho,
    "track": lambda p: fv.track(p, cells=20, resolution=20).rho,
    "sample": lambda p: fv.sample(p, [0.3005]),
    "cell_averages": lambda p: p.cell_averages(20),
    "convergence": lambda p: fv.convergence(p, cells=[10], schemes="godunov").error,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CALLS)
def test_a_function_is_asked_again_in_every_call(name):
    def profile(x):
        return np.where(x < edge, 0.1, 0.6), 0.3

    edge, call = 0.3, CALLS[name]
    problem = fv.Problem(MODEL, profile, times=0.01)
    before, copy = call(problem), problem.replace(times=[0, 0.01])
    edge = 0.301
    fresh = call(fv.Problem(MODEL, profile, times=0.01))
    assert not np.array_equal(before, fresh)
    assert np.array_equal(call(problem), fresh) and np.array_equal(call(copy), fresh)


def test_nor_is_it_remembered_by_a_problem_that_a_solver_has_kept():
    level, kept = 0.1, []
    problem = fv.Problem(MODEL, lambda x: (level, 0.3), times=0.01)
    fv.convergence(problem, cells=[4], schemes=lambda p, n: kept.append(p) or p.cell_averages(n))
    level = 0.2
    assert kept[0].cell_averages(4)[0] == pytest.approx(0.2)


@pytest.mark.parametrize("name", ["alpha", "boundary", "seed", "time", "rates"])
def test_a_lattice_refuses_what_it_would_ignore(name):
    with pytest.raises(AttributeError, match=name):
        setattr(Lattice(1, 1, "bw."), name, 50)


def subclass(base, name):
    return type("Mine", (base,), {name: lambda *_: 0})


@pytest.mark.parametrize(
    "call",
    [
        lambda: fv.Problem(subclass(fv.Model, "currents")(1, 1), (0, 0)),
        lambda: fv.godunov_flux(subclass(fv.Model, "speeds")(1, 1), (0, 0), (0, 0)),
        lambda: fv.exact(subclass(fv.Problem, "cell_averages")(MODEL, (0, 0))),
        lambda: fv.Problem(MODEL, subclass(fv.Steps, "__call__")([], [(0, 0)])),
        lambda: subclass(fv.Reservoir, "at")((0, 0)),
    ],
)
def test_an_override_that_would_be_ignored_is_an_error(call):
    with pytest.raises(TypeError, match="Mine overrides"):
        call()


def test_a_subclass_may_add_things():
    problem = fv.Problem(subclass(fv.Model, "title")(0.7, 1.2), (0.1, 0.2))
    assert fv.solve(problem, cells=2).equals(fv.solve(problem.replace(model=MODEL), cells=2))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_what_we_print_suits_any_stream():
    waves, stream = fv.load_problem("waves"), io.TextIOWrapper(io.BytesIO(), "ascii")
    for value in (
        fv.fluctuations(MODEL, (0.3, 0.3), times=[1], sites=50, replicas=2),
        fv.convergence(waves, cells=[4, 8]),
        fv.solve_riemann(MODEL, (0.1, 0.2), (0.5, 0.3)),
        fv.steady_state(MODEL, (0.1, 0.2), (0.5, 0.3)),
        waves.replace(initial=fv.Formula("0.1" + " + 0" * 60, 0)),
    ):
        print(value, file=stream)
    assert stream.tell() > 500
