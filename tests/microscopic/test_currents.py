"""Currents, read from heights, against exact values. Each must also reject a wrong value."""

import numpy as np
import pytest
from scipy import stats

from microscopic import Rates, Reservoir, simulate
from microscopic.engine.moves import BondRates
from microscopic.engine.schedule import make_schedule


def paper_currents(alpha, beta, white, black):
    def root(rate, own, other):
        total = 1 + rate * own + (rate - 1) * other
        return (total - np.sqrt(total**2 - 4 * rate * own)) / 2

    p, q = root(alpha, white, black), root(beta, black, white)
    return np.array([p * (q - 1) + white * (p - q), q * (1 - p) + black * (p - q)])


def currents(result):
    """Mean and standard error, (species, x_edge), between the last two times."""
    height = result.height_replicas.values
    samples = (height[:, -2] - height[:, -1]) / np.diff(result.time)[-1]
    return samples.mean(axis=0), stats.sem(samples)


@pytest.mark.slow
@pytest.mark.parametrize(("alpha", "beta"), [(0.3, 0.4), (0.7, 1.2), (2.0, 1.7)])
def test_large_ring_carries_the_stationary_currents(alpha, beta):
    def exact_counts(x):
        site = (x * 2000).astype(int) % 10
        return site < 3, site >= 6

    result = simulate(
        alpha, beta, exact_counts, times=[2, 6], sites=2000, replicas=4, seed=3, keep_replicas=True
    )
    measured = currents(result)[0]
    assert measured == pytest.approx(
        np.tile(paper_currents(alpha, beta, 0.3, 0.4), (101, 1)).T, abs=4e-3
    )
    assert measured.mean(axis=1) == pytest.approx(paper_currents(alpha, beta, 0.3, 0.4), abs=1.5e-3)
    mean_field = -0.3 * (0.4 + alpha * 0.3), 0.4 * (0.3 + beta * 0.3)
    assert abs(measured.mean(axis=1) - mean_field).max() > 4e-3


def test_open_tasep_has_its_finite_size_current():
    result = simulate(
        1,
        1,
        lambda x: (0, 0.5),
        boundary=(Rates(0, 1, 0), Rates(0, 0, 1)),
        times=[20, 2000],
        sites=10,
        replicas=32,
        seed=4,
        keep_replicas=True,
    )
    mean, error = (values[1] for values in currents(result))
    assert (abs(mean - 12 / 42) < 4 * error).all()
    assert (abs(mean - 13 / 46) > 4 * error).all()  # the current of 11 sites


@pytest.mark.slow
@pytest.mark.parametrize(
    ("boundary", "is_felt"),
    [
        ("outflow", False),
        (("outflow", Reservoir((0.2, 0.5))), False),
        ((Reservoir((0.2, 0.5)), "outflow"), False),
        (("outflow", "wall"), True),
        (("wall", "outflow"), True),
    ],
)
def test_ends_are_not_felt_by_a_stationary_product_measure(boundary, is_felt):
    result = simulate(
        0.3,
        0.7,
        lambda x: (0.2, 0.5),
        boundary=boundary,
        times=[0, 4, 10],
        sites=20,
        cells=7,
        replicas=1000,
        seed=5,
    )
    rho = np.array([[0.2], [0.5]])
    flux = np.array([[-0.2 * (0.5 + 0.3 * 0.3)], [0.5 * (0.2 + 0.7 * 0.3)]])
    exact = rho * result.x_edge.values - flux * result.time.values[:, None, None]
    assert (abs(result.height - exact) > 4.5 * result.height_stderr + 1e-12).any() == is_felt
    assert (abs(result.rho - rho) > 4.5 * result.rho_stderr).any() == is_felt


@pytest.mark.parametrize("duration", [1e-3, 1.0, 50.0, 1e6])
def test_padding_outruns_every_influence(duration):
    schedule = make_schedule(BondRates(0.5, 3), 10, "outflow", (duration / 7, duration))
    bonds = np.diff(schedule.window)[:, 0] - 1
    remaining = np.cumsum((schedule.mean_attempts / bonds)[::-1])[::-1]
    assert remaining[0] == pytest.approx(3 * duration)
    padding = schedule.domain[0] - schedule.window[:, 0]
    assert (padding == schedule.window[:, 1] - schedule.domain[1]).all()
    assert 2 * stats.poisson.sf(padding - 1, remaining).sum() < 1e-15
    assert duration < 1 or padding[-1] < padding[0]


def test_reservoir_follows_macroscopic_time():
    # One site fills at rate β·t², so it is still empty with probability exp(−β·t³/3ε).
    source = Reservoir(lambda t: (0, t**2))
    result = simulate(
        1, 0.8, lambda x: (0, 0), domain=(0, 0.25), times=[0.5, 1],
        boundary=(source, "wall"), sites=1, replicas=2000, seed=6,
    )  # fmt: skip
    black = result.sel(species="black").squeeze("x")
    for power, agrees in ((3, True), (2, False)):
        expected = 1 - np.exp(-0.8 * 4 * black.time**power / power)
        assert ((abs(black.rho - expected) < 4 * black.rho_stderr) == agrees).all()
