"""The lattice against its master equation. Each comparison must also reject a wrong model."""

import numpy as np
import pytest
from master_equation import generator, left_end, p_value, right_end
from scipy import linalg

from microscopic import BLACK, HOLE, WHITE, Lattice, Rates, Reservoir, simulate
from microscopic.engine.moves import BondRates
from microscopic.lattice import occupations
from microscopic.reservoirs import settle


def final_counts(alpha, beta, start, time, boundary="periodic"):
    """How many of 20,000 replicas end in each configuration."""
    sites = np.array(start)
    result = simulate(
        alpha,
        beta,
        lambda x: (sites[x.astype(int)] == WHITE, sites[x.astype(int)] == BLACK),
        domain=(0, len(start)),
        times=[time],
        boundary=boundary,
        sites=len(start),
        replicas=20_000,
        seed=1,
        keep_replicas=True,
    )
    white, black = result.rho_replicas.values[:, 0].astype(int).swapaxes(0, 1)
    codes = (WHITE * white + BLACK * black) @ 3 ** np.arange(len(start))[::-1]
    return np.bincount(codes, minlength=3 ** len(start))


def law_at(time, start, states, matrix):
    return linalg.expm(time * matrix)[states.index(start)]


@pytest.mark.slow
@pytest.mark.parametrize(("alpha", "beta"), [(0.3, 0.8), (0.7, 1.6), (2.5, 1.5)])
def test_ring_follows_the_matrix_exponential(alpha, beta):
    start = (BLACK, BLACK, HOLE, WHITE, HOLE, WHITE)
    counts = final_counts(alpha, beta, start, 2.0)
    assert p_value(counts, law_at(2.0, start, *generator(alpha, beta, 6))) > 1e-3
    assert p_value(counts, law_at(2.0, start, *generator(1.15 * alpha, beta, 6))) < 1e-6


def test_number_of_attempts_is_poisson():
    start = (BLACK, WHITE, BLACK, HOLE)
    states, matrix = generator(0.5, 1, 4)
    counts = final_counts(0.5, 1, start, 1.0)
    four_attempts = np.linalg.matrix_power(np.eye(len(states)) + matrix / 4, 4)
    assert p_value(counts, law_at(1.0, start, states, matrix)) > 1e-3
    assert p_value(counts, four_attempts[states.index(start)]) < 1e-6


def test_ring_of_two_sites_has_two_bonds():
    start = (BLACK, HOLE)
    counts = final_counts(1, 0.6, start, 1.0)
    assert p_value(counts, law_at(1.0, start, *generator(1, 0.6, 2))) > 1e-3
    assert p_value(counts, law_at(1.0, start, *generator(1, 0.6, 2, {}, {}))) < 1e-6


@pytest.mark.parametrize("start", [(WHITE,), (WHITE, HOLE, HOLE, BLACK)])
@pytest.mark.parametrize(
    ("boundary", "left", "right"),
    [
        ((Rates(0.4, 3.5, 0.9), Rates(2.0, 0.3, 1.1)), (0.4, 3.5, 0.9), (2.0, 0.3, 1.1)),
        (
            (Reservoir((0.1, 0.6), False), Reservoir((0.5, 0.1), False)),
            (0.6, 0.9, 0.21),
            (0.5, 0.35, 0.6),
        ),
        ((Rates(1.0, 0.2, 0.5), "wall"), (1.0, 0.2, 0.5), (0, 0, 0)),
    ],
)
def test_open_chain_follows_its_generator(boundary, left, right, start):
    counts = final_counts(0.7, 1.5, start, 1.5, boundary)

    def law(left):
        ends = left_end(*left), right_end(*right)
        return law_at(1.5, start, *generator(0.7, 1.5, len(start), *ends))

    assert p_value(counts, law(left)) > 1e-3
    assert p_value(counts, law((left[0], left[2], left[1]))) < 1e-6


@pytest.mark.slow
def test_lattice_visits_configurations_by_the_null_vector():
    lattice = Lattice(0.7, 1.5, "...", seed=2, boundary=(Rates(1, 2, 0.5), Rates(0.6, 1, 1)))
    counts = np.zeros(27, int)
    for _ in range(3000):
        lattice.advance(25)
        counts[lattice.configuration @ (9, 3, 1)] += 1

    def stationary(alpha, beta):
        _, matrix = generator(alpha, beta, 3, left_end(1, 2, 0.5), right_end(0.6, 1, 1))
        vector = linalg.null_space(matrix.T)[:, 0]
        return vector / vector.sum()

    assert p_value(counts, stationary(0.7, 1.5)) > 1e-3
    assert p_value(counts, stationary(1.5, 0.7)) < 1e-6


@pytest.mark.parametrize(
    ("rates", "start", "clock"),
    [
        ((5, 0.3), (BLACK, BLACK, HOLE, BLACK, HOLE), 0.3),
        ((0.4, 6), (HOLE, HOLE, WHITE, HOLE, WHITE), 0.4),
        ((4, 3), (BLACK, BLACK, WHITE, BLACK, WHITE), 1.0),
    ],
)
def test_a_ring_without_a_species_is_tried_at_the_rate_of_its_only_move(rates, start, clock):
    inside = [occupations(start)]
    assert settle(BondRates(*rates), "periodic", np.zeros(1), inside)[0].largest == clock
    counts, law = final_counts(*rates, start, 2.0), generator(*rates, 5)
    assert p_value(counts, law_at(2.0, start, *law)) > 1e-3
    assert p_value(counts, law_at(2.3, start, *law)) < 1e-6


@pytest.mark.parametrize(
    ("left", "right", "clock"),
    [((3, 2, 1), (0, 0, 4), 0.3), ((0, 2, 0), (0, 0.5, 4), 5), ((0, 2, 0), (0.5, 0, 4), 5)],
)
def test_a_species_that_an_end_brings_in_keeps_its_rates(left, right, clock):
    start, ends = (BLACK, HOLE, BLACK, HOLE), (Rates(*left), Rates(*right))
    assert settle(BondRates(5, 0.3), ends, np.zeros(1), [occupations(start)])[0].largest == clock
    counts = final_counts(5, 0.3, start, 2.0, ends)
    law = generator(5, 0.3, 4, left_end(*left), right_end(*right))
    assert p_value(counts, law_at(2.0, start, *law)) > 1e-3
    assert p_value(counts, law_at(2.3, start, *law)) < 1e-6


def test_a_species_that_is_only_beyond_an_outflow_end_keeps_its_rates():
    def profile(x):
        return 0.2 * (x > 1 - 1e-9), 0 * x

    result = simulate(2, 0.1, profile, boundary="outflow", times=0.5, sites=400, cells=1, seed=1)
    # White comes in with the current α ρ (1 − ρ).
    assert result.rho.values[-1, 0, 0] == pytest.approx(0.5 * 2 * 0.2 * 0.8, rel=0.1)
