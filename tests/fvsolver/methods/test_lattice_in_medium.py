"""The lattice where rates vary in space, against the master equation and the schemes."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from master_equation import generator, left_end, p_value, right_end, stationary_law
from media import ENDS, SMOOTH, by_edge
from scipy import linalg

import fvsolver as fv
from microscopic import BLACK, HOLE, WHITE
from microscopic.engine import bonds
from microscopic.engine.moves import BondRates
from microscopic.engine.schedule import make_schedule

pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning"),
    pytest.mark.usefixtures("in_scratch_folder"),
]
WAVES = fv.load_problem("waves")


def bond_generator(rates, sites, left=None, right=None):
    """Edge j is the bond on the left of site j. The first closes a ring."""
    states, matrix = generator(0, 0, sites, left or {}, right or {})
    matrix = matrix - generator(0, 0, sites, {}, {})[1]  # which leaves the ends alone
    for k, state in enumerate(states):
        for j in range(0 if left is None else 1, sites):
            pairs = {(HOLE, WHITE): 0, (BLACK, HOLE): 1, (BLACK, WHITE): 2}
            if (kind := pairs.get((state[j - 1], state[j]))) is not None:
                after = list(state)
                after[j - 1], after[j] = state[j], state[j - 1]
                matrix[k, [states.index(tuple(after)), k]] += rates[kind, j], -rates[kind, j]
    return states, matrix


RANDOM = np.random.default_rng(2).uniform(0.2, 2.5, (3, 6))


ONE_SLOW_BOND = np.where(np.arange(6) == 2, 0.1, np.ones((3, 6)))


@pytest.mark.slow
@pytest.mark.parametrize("is_open", [False, True])
@pytest.mark.parametrize("rates", [RANDOM, ONE_SLOW_BOND])
def test_the_lattice_follows_the_matrix_exponential(rates, is_open):
    start, ends, boundary = (BLACK, BLACK, HOLE, WHITE, HOLE), (), "periodic"
    if is_open:
        boundary = fv.Reservoir((0.1, 0.6), deep=False), fv.Rates(2, 0.3, 1.1)
        ends = left_end(*(rates[::-1, 0] * (0.6, 0.6, 0.3))), right_end(2, 0.3, 1.1)
    medium = fv.Medium(*map(by_edge, rates), absent=True)
    problem = fv.Problem(medium, (0.3, 0.3), times=[0.3], boundary=boundary)
    result = fv.simulate(problem, configuration=start, replicas=20_000, seed=1, keep_replicas=True)
    white, black = result.rho_replicas.values[:, 0].astype(int).swapaxes(0, 1)
    counts = np.bincount((WHITE * white + BLACK * black) @ 3 ** np.arange(5)[::-1], minlength=243)
    for shift, agrees in ((0, True), (1, False)):
        states, matrix = bond_generator(np.roll(rates, shift, axis=1), 5, *ends)
        assert (p_value(counts, linalg.expm(1.5 * matrix)[states.index(start)]) > 1e-3) == agrees


def test_time_averages_have_the_null_vector():
    result = fv.stationary(fv.Medium(*map(by_edge, RANDOM)), counts=(1, 2, 2), duration=2e5, seed=1)
    states, law = stationary_law(*bond_generator(RANDOM, 5), counts=(1, 2))
    profile = np.array([law @ (states == species) for species in (WHITE, BLACK)])
    assert (abs(result.rho - profile) < 4 * result.rho_stderr).all()
    assert (abs(result.rho - [[0.2], [0.4]]) > 10 * result.rho_stderr).any()


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ENDS)
def test_the_lattice_follows_the_scheme_and_not_the_mean_rates(boundary):
    medium = fv.Medium("1 + x", "where(abs(x - 0.5) < 0.2, 0.5, 2)", "1.2 - 0.6*x")
    problem = fv.Problem(medium, (0.2, 0.3), boundary=boundary, times=0.5)
    lattice = fv.simulate(problem, sites=1500, cells=20, seed=1)
    assert fv.distance(lattice, fv.solve(problem, scheme="muscl"), "height").max() < 0.012
    mean = problem.replace(model=fv.Medium(1.5, 1.4, 0.9))
    assert fv.distance(lattice, fv.solve(mean), "height").max() > 0.03


def test_the_lattice_converges():
    problem = WAVES.replace(model=SMOOTH, times=0.2)
    study = fv.hydrodynamic_limit(problem, sites=[200, 800, 3200], seed=1)
    assert -0.6 < study.exponent < -0.4


def test_threads_executors_and_checkpoints_change_no_bit():
    problem, run = WAVES.replace(model=SMOOTH, boundary=ENDS[3]), {"sites": 1500, "seed": 1}
    expected = fv.simulate(problem, threads=1, **run)
    assert expected.deep_ends == "left"
    with ThreadPoolExecutor(3) as pool:
        assert fv.simulate(problem, executor=pool, checkpoint="kept", **run).identical(expected)
    assert fv.simulate(problem, checkpoint="kept", **run).identical(expected)
    with pytest.raises(ValueError, match="rates"):
        other = fv.Medium(SMOOTH.alpha, SMOOTH.beta, "1 - 0.29*sin(2*pi*x)")
        fv.simulate(problem.replace(model=other), checkpoint="kept", **run)


def test_half_a_word_settles_an_attempt_only_if_no_other_half_could_change_it():
    rng, sites = np.random.default_rng(3), 100_003
    rates = BondRates(*rng.choice([1e-9, 0.3, 0.7, 1.0], (3, sites + 1)))
    moves = bonds.tabulate(rates, make_schedule(rates, sites, "periodic", (1.0,)))
    slots, settled = np.uint32(sites), 0
    # Words just beside a threshold, and beside the next slot.
    for bond in rng.integers(sites - 1, size=300).tolist():
        for fraction in (*moves.thresholds[bond].tolist(), 2**63):
            top = ((bond << 63) + fraction) // sites // 2**31 + int(rng.choice([-2, -1, 0, 0, 1]))
            coarse = moves.coarse[top * sites >> 32]
            slot, tier = bonds._from_top_half(np.uint32(top), slots, coarse)
            for word in (top << 32, (top + 1 << 32) - 1) if slot < sites else ():
                place, rest = divmod(word * sites, 2**64)
                allowed = [rest // 2 < limit for limit in moves.thresholds[place].tolist()]
                assert (slot, tier) == (place, np.dot(allowed, [4, 8, 16]))
                settled += 1
    assert 500 < settled < 2000
