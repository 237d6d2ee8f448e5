"""A lattice that is too small for a scarce species says so once, and no other lattice does."""

import re
import warnings

import numpy as np
import pytest

import fvsolver as fv

QUEUES = fv.Problem(
    fv.Model(2.5, 1.4), (0.61, 0.05), boundary=[fv.Reservoir((0.61, 0.05))] * 2, times=1e-3
)


def step(model, left, right):
    return fv.Problem(model, fv.Steps([0.5], [left, right]), times=1e-3)


def inset(state, around):
    return fv.Problem(fv.Model(1, 2, True), fv.Steps([0.4, 0.5], [around, state, around]))


def fed(model, state, side=0):
    ends = [fv.Reservoir(state), "wall"][:: 1 - 2 * side]
    return fv.Problem(model, (0.3, 0.3), boundary=ends, times=1e-3)


ONE_WHITE = step(fv.Model(1, 2), (1e-4, 0.9), (1e-4, 0.1))
RAMP = fv.Medium(1, "1 + x")


def said(method, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        method(*arguments, seed=1, **options)
    ours = [warning for warning in caught if warning.category is fv.AbsentSpeciesWarning]
    assert all(warning.filename == __file__ for warning in ours)
    return [str(warning.message) for warning in ours]


def of_lattice(problem, sites, **options):
    return said(fv.simulate, problem.replace(times=1e-6), sites=sites, replicas=1, **options)


@pytest.mark.parametrize(
    ("problem", "sites", "words"),
    [
        (QUEUES, 1000, "black is scarce.*reservoir has 7.5"),
        (ONE_WHITE, 10_000, r"white is scarce.*lattice has 1\."),
        (step(fv.Model(2, 1), (0.1, 1e-3), (0.9, 1e-3)), 2000, r"black.*lattice has 2\."),
        # Neither state is on the segment, but the fan between them crosses it.
        (step(fv.Model(0.2, 0.3), (0.1, 0.899), (0.899, 0.1)), 1000, r"holes.*lattice has 1\."),
        (step(fv.Model(1, 2), (1e-3, 0.7), (0.3, 0.3)), 1000, r"white.*lattice has 1\."),
        (inset((1e-3, 0.7), (0.3, 0.3)), 200, r"white.*lattice has 0\.2"),
        (inset((1e-2, 0.7), (0, 0.3)), 1000, r"white.*lattice has 1\."),
        (step(RAMP, (1e-3, 0.3), (1e-3, 0.3)), 1000, r"white.*lattice has 1\."),
        (fed(RAMP, (0.02, 0.7), side=1), 1000, r"white.*right reservoir has 3\."),
        (fed(fv.Model(0.1, 0.2), (0.49, 0.49)), 1000, r"holes.*left reservoir has 3\."),
        (fed(fv.Model(1, 2), lambda t: (0.02 if t else 0.2, 0.7)), 1000, "white.*left reservoir"),
    ],
)
def test_the_warning_counts_particles_and_names_the_sites_that_end_it(problem, sites, words):
    (message,) = of_lattice(problem, sites)
    assert re.search(words, message)
    enough = int(re.search(r"About ([\d,]+) sites", message)[1].replace(",", ""))
    assert not of_lattice(problem, enough + 1)
    assert of_lattice(problem, int(0.85 * enough))


def test_every_way_to_run_a_lattice_warns_once():
    with pytest.warns(UserWarning) as caught:
        fv.hydrodynamic_limit(ONE_WHITE, sites=[20, 40, 80], cells=2, seed=1)
    assert sum("white" in str(warning.message) for warning in caught) == 1
    assert (
        len(said(fv.stationary, QUEUES.model, sites=50, boundary=QUEUES.boundary, duration=1)) == 1
    )
    assert len(said(fv.simulate, QUEUES, configuration="bw.w")) == 1
    assert len(of_lattice(QUEUES, 1000, trace=True)) == 1


def test_ordinary_lattices_are_quiet():
    for name in ("bottleneck", "collision", "depletion", "fan-shock", "two-shocks", "waves"):
        assert not of_lattice(fv.load_problem(name), 200)
    assert not of_lattice(fv.load_problem("waves").replace(model=fv.Model(2, 2)), 200)
    random = np.random.default_rng(1)
    for _ in range(20):
        states = 0.1 + 0.7 * random.dirichlet([1, 1, 1], 2)[:, :2]
        problem = step(fv.Model(*4 ** random.uniform(-1, 1, 2)), *states)
        assert not of_lattice(problem.replace(boundary=[*map(fv.Reservoir, states)]), 100)


def test_a_scarce_species_that_holds_nothing_up_is_no_cause():
    assert not of_lattice(step(fv.Model(1, 2), (1e-4, 0.4), (1e-4, 0.1)), 100)
    assert not of_lattice(ONE_WHITE.replace(model=fv.Model(2, 1)), 100)
    assert not of_lattice(ONE_WHITE, 100, trace=True)
    assert not of_lattice(fed(RAMP, (0.02, 0.7), side=0), 2000)
    assert not said(fv.stationary, ONE_WHITE.model, counts=(1, 70, 29), duration=1)


def test_the_bias_that_is_warned_of_is_real():
    with pytest.warns(fv.AbsentSpeciesWarning, match="black is scarce"):
        run = fv.simulate(QUEUES.replace(times=5), sites=400, cells=1, seed=1)
    assert run.rho.values[-1, 0, 0] < 0.61 - 0.05
