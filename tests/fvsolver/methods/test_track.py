"""Front tracking, against the variational formula, the schemes and the lattice."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import RATES, hard_states, interior_states

import fvsolver as fv

WAVES = fv.load_problem("waves").replace(times=0.6)
ENDS = ["periodic", "periodic", "outflow", "wall", ("wall", "outflow"), ("outflow", "wall")]


def gap(a, b):
    return fv.distance(a, b, "height").max().item()


def test_the_error_falls_as_the_square_of_the_resolution():
    truth = fv.exact(WAVES, cells=200)
    errors = [gap(fv.track(WAVES, cells=200, resolution=n), truth) for n in (50, 200, 1000)]
    assert_allclose(np.multiply(errors, [50**2, 200**2, 1000**2]), 0.28, rtol=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_the_variational_formula_on_random_problems(seed):
    rng = np.random.default_rng(seed)
    for k in range(40):
        rates, count = RATES[k % len(RATES)], rng.integers(2, 7)
        states = hard_states(rng, *rates, count) if k % 5 else interior_states(rng, count)
        x, is_sloping = np.sort(rng.random(count - 1)), k % 9 == 0
        slopes = fv.Profile(np.r_[0, x, 1], states, np.roll(states, -1, axis=1))
        problem = fv.Problem(
            fv.Model(*rates, absent=False),
            slopes if is_sloping else fv.Steps(x, states.T),
            boundary=ENDS[rng.integers(len(ENDS))],
            times=rng.uniform(0.2, 3) / max(1, *rates),
        )
        error = gap(fv.track(problem, cells=10), fv.exact(problem, cells=10, threads=1))
        assert error < (1e-4 if is_sloping else 1e-5), problem


@pytest.mark.slow
@pytest.mark.parametrize("rates", RATES[:-1])
def test_with_a_species_absent_one_jump_is_its_riemann_problem(rates):
    rng, model = np.random.default_rng(3), fv.Model(*rates, absent=True)
    for _ in range(15):
        states = hard_states(rng, *rates, 2).round(12).T
        problem = fv.Problem(
            model, fv.Steps([0], states), domain=(-8, 8), boundary="outflow", times=1
        )
        truth = fv.solve_riemann(model, *problem.initial.states).cell_averages(np.arange(-8, 9), 1)
        assert_allclose(fv.track(problem, cells=16).rho[-1], truth, atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "ends",
    [
        (fv.Reservoir((0.1, 0.6)), fv.Reservoir((0.5, 0.1))),
        (fv.Reservoir(lambda t: (0.1, 0.4 + 0.3 * np.sin(6 * t))), "wall"),
        ("wall", fv.Reservoir(lambda t: (0.6 * (t > 1.2), 0.3))),
    ],
)
def test_the_schemes_converge_to_it_at_reservoirs(ends):
    problem = WAVES.replace(model=fv.Model(0.7, 0.9), boundary=ends, start=0.5, times=2)
    fronts = fv.track(problem, cells=100, resolution=400)
    coarse, fine = (gap(fv.solve(problem, cells=n, scheme="muscl"), fronts) for n in (200, 1600))
    assert fine < min(coarse / 4, 3e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rates", "positions", "states", "time"),
    [
        (
            (0.24, 0.17),
            [0.2, 0.7, 0.95],
            [(0.852, 0.148), (0.313, 0.666), (0.024, 0.976), (0.906, 0.094)],
            1.82,
        ),
        ((0.7, 2.5), [0.3, 0.7], [(0, 0.95), (0, 0.1), (0.1, 0.2)], 0.5),
        ((3, 0.6), [0.3, 0.6], [(0.2, 0.1), (0.1, 0), (0.9, 0)], 0.4),
    ],
)
def test_the_lattice_follows_the_reading_with_none(rates, positions, states, time):
    none = fv.Problem(fv.Model(*rates, absent=True), fv.Steps(positions, states), times=time)
    lattice = fv.simulate(none, sites=6000, cells=50, replicas=6, seed=1)
    trace = none.replace(model=fv.Model(*rates, absent=False))
    assert gap(lattice, fv.track(none)) < 0.01 < 0.025 < gap(lattice, fv.track(trace))


@pytest.mark.parametrize("absent", [False, True])
def test_a_ring_keeps_its_mass_and_has_no_seam(absent):
    states = [(0, 0.9), (0.2, 0.1), (0.7, 0), (0, 0.9)]
    here, moved = (
        fv.track(
            fv.Problem(
                fv.Model(2, 3, absent), fv.Steps(np.add([0.1, 0.3, 0.6], shift), states), times=30
            ),
            cells=10,
        ).rho
        for shift in (0, 0.3)
    )
    assert_allclose(here.mean("x")[-1], [0.25, 0.47], atol=1e-10)
    assert_allclose(moved, here.roll(x=3), atol=1e-6)


def test_a_constant_state_has_no_fronts_and_a_current():
    problem = fv.Problem(fv.Model(1, 2, absent=True), (0, 0.7), times=3)
    assert_allclose(fv.track(problem, cells=4).height[-1, :, 0], [0, -3 * 0.42])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (WAVES, {"resolution": 10**6}, "collisions of fronts"),
        (WAVES, {"resolution": 0}, "resolution"),
        (WAVES.replace(times=1e300), {}, "collisions of fronts"),
        (WAVES.replace(boundary=(fv.Rates(1, 1, 1), "wall")), {}, "densities at the left end"),
    ],
)
def test_what_cannot_end_is_refused(problem, options, message):
    with pytest.raises((ValueError, MemoryError), match=message):
        fv.track(problem, **options)


def test_kept_fronts_are_the_waves_of_a_riemann_problem():
    problem = fv.load_problem("two-shocks").replace(times=0.5)
    fronts = fv.track(problem, keep_fronts=True)
    speeds = fronts.front_x.diff("tip") / fronts.front_time.diff("tip")
    waves = fv.solve_riemann(problem.model, *problem.initial.states).waves
    assert_allclose(np.sort(speeds.values.ravel()), [wave.speeds[0] for wave in waves])
    assert not fronts.front_is_fan.any()
    assert sum(len(lines.get_segments()) for lines in fv.plot.fronts(fronts).collections) == 2


@pytest.mark.parametrize("ends", ["periodic", "outflow"])
def test_its_error_does_not_grow_in_proportion_to_the_time(ends):
    steps = fv.Steps([0.4, 0.77], [(0.477, 0.312), (0.476, 0.524), (1e-6, 0.75999924)])
    problem = fv.Problem(fv.Model(0.38, 0.42, False), steps, boundary=ends, times=[30, 3000])
    assert gap(fv.track(problem, cells=20), fv.exact(problem, cells=20)) < 6e-6


def test_nor_does_that_of_the_mass_through_a_reservoir():
    model, states = fv.Model(0.7, 0.9), [(0.1, 0.7), (0.3, 0.1)]
    problem = fv.Problem(model, (0.2, 0.2), boundary=[*map(fv.Reservoir, states)], times=[2e3, 3e3])
    crossed = -fv.track(problem, cells=1).height.diff("time")[0, :, 0]
    assert_allclose(crossed, 1e3 * fv.godunov_flux(model, *states), rtol=0, atol=2e-6)


def test_beside_a_reservoir_that_varies_it_does_and_says_so():
    ends = fv.Reservoir(lambda t: (0.1, 0.3 + 0.1 * np.sin(t / 50))), "outflow"
    with pytest.warns(UserWarning, match="can grow to"):
        fv.track(WAVES.replace(boundary=ends, times=300), resolution=10)


def test_kept_fronts_go_on_where_the_fans_are_cut_anew():
    fronts = fv.track(WAVES.replace(times=6), resolution=20, keep_fronts=True)
    begins, ends = fronts.front_time.values.T
    assert set(begins) - {0} <= set(ends) and ends.max() == 6
