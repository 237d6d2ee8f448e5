"""Time averages and tagged particles. Each comparison must also reject a wrong value."""

import numpy as np
import pytest
from master_equation import bond_currents, generator, left_end, right_end, stationary_law
from scipy import signal, stats

from microscopic import (
    BLACK,
    HOLE,
    WHITE,
    Rates,
    Reservoir,
    ShortRunWarning,
    snapshots,
    stationary,
    trajectories,
)
from microscopic.correlation import correlated_stderr
from riemann_exact import Model, ring_currents


def sigmas(result, name, expected):
    return float(np.abs((result[name] - expected) / result[f"{name}_stderr"]).max())


def test_standard_errors_of_an_autoregression():
    noise = np.random.default_rng(0).normal(size=(4000, 300))
    stderr, length = correlated_stderr(signal.lfilter([1], [1, -0.9], noise, axis=0))
    assert stderr.mean() == pytest.approx(10 / np.sqrt(4000), rel=0.05)
    assert length.mean() == pytest.approx(19, rel=0.08)


def test_a_ring_carries_its_exact_finite_size_currents():
    result = stationary(0.4, 1.5, counts=(5, 7, 8), duration=3e5, seed=1)
    assert result.rho.mean("x").values == pytest.approx([0.25, 0.35], abs=1e-12)
    assert sigmas(result, "currents", ring_currents(Model(0.4, 1.5), 5, 7, 8)) < 3
    assert sigmas(result, "currents", Model(0.4, 1.5).currents((0.25, 0.35))) > 10


def test_a_short_open_chain_has_the_null_vector_of_its_generator():
    left, right = (0.5, 2.5, 0.3), (0.2, 0.6, 1.4)
    result = stationary(
        0.6, 1.7, sites=4, boundary=(Rates(*left), Rates(*right)), duration=1e6, seed=2
    )
    for alpha, agrees in ((0.6, True), (0.8, False)):
        states, law = stationary_law(*generator(alpha, 1.7, 4, left_end(*left), right_end(*right)))
        profile = np.array([law @ (states == species) for species in (WHITE, BLACK)])
        assert (sigmas(result, "rho", profile) < 3.5) == agrees
        assert (sigmas(result, "currents", bond_currents(alpha, 1.7, states, law)) < 3.5) == agrees


def test_the_open_tasep_has_its_exact_finite_size_current():
    ends = Rates(0, 1, 0), Rates(0, 0, 1)
    black = stationary(1, 1, sites=20, boundary=ends, duration=2e5, seed=3).sel(species="black")
    assert sigmas(black, "currents", 22 / 82) < 3 < 10 < sigmas(black, "currents", 1 / 4)


@pytest.mark.slow
@pytest.mark.parametrize(("beta", "is_product"), [(0.7, True), (1.5, False)])
def test_equal_reservoirs_give_a_flat_profile_when_the_rates_sum_to_one(beta, is_product):
    ends = (Reservoir((0.2, 0.3)),) * 2
    result = stationary(0.3, beta, sites=12, boundary=ends, duration=5e5, seed=4)
    assert (sigmas(result, "rho", [[0.2], [0.3]]) < 3.5) == is_product


@pytest.mark.slow
def test_error_bars_match_the_scatter_between_runs():
    ends = Rates(0.3, 0.3, 0.3), Rates(0.3, 0.3, 0.3)
    runs = [
        stationary(1, 1, sites=30, boundary=ends, duration=3e4, cells=3, seed=k) for k in range(24)
    ]
    for name in ("rho", "currents"):
        scatter = np.std([run[name] for run in runs], axis=0, ddof=1)
        claimed = np.mean([run[f"{name}_stderr"] for run in runs], axis=0)
        assert 0.75 < (scatter / claimed).mean() < 1.3


def test_a_run_that_is_too_short_gets_a_warning():
    with pytest.warns(ShortRunWarning):
        stationary(1, 1, configuration="b" * 500 + "." * 500, duration=300, cells=10, seed=1)


@pytest.mark.parametrize("black", [0.15, 0.7])
def test_a_lone_white_particle_on_both_sides_of_the_kink(black):
    sites = np.random.default_rng(5).permutation(
        [BLACK] * round(black * 400) + [HOLE] * round(400 - black * 400)
    )
    paths = trajectories(
        0.5, 3, [WHITE, *sites], tagged=0, times=[2000, 12_000], replicas=4, seed=5
    )
    speed = float(paths.position.diff("time").mean()) / 10_000
    assert speed == pytest.approx(Model(0.5, 3).particle_speeds((0, black))[0], abs=0.015)
    assert speed != pytest.approx(Model(0.5, 3).particle_speeds((0, 0.85 - black))[0], abs=0.1)


@pytest.mark.slow
def test_the_speed_of_a_hole_in_a_fan_is_uniform():
    start = "b" * 300 + "." + "w" * 300
    paths = trajectories(
        1, 1, start, tagged=300, times=[200], boundary="wall", replicas=600, seed=6
    )
    speeds = (paths.position.values.ravel() - 300) / 200
    assert stats.kstest(speeds, stats.uniform(-1, 2).cdf).pvalue > 0.01
    assert stats.kstest(speeds, stats.triang(0.5, -1, 2).cdf).pvalue < 1e-4


@pytest.mark.slow
def test_paths_are_those_of_the_particles_in_the_snapshots():
    start, run = "bb.w.wb", {"times": np.linspace(0, 30, 1500), "seed": 7}
    history = snapshots(0.5, 1, start, **run).configuration.values
    paths = trajectories(0.5, 1, start, tagged=range(7), **run)
    position = paths.position.values.astype(int)
    assert paths.kind.values.tolist()[1:4] == ["black", "hole", "white"]
    assert (np.take_along_axis(history, position % 7, axis=1) == history[0]).all()
    assert (np.sort(position % 7) == range(7)).all()
    assert (position.sum(axis=1) == 21).all()
    assert np.abs(np.diff(position, axis=0)).max() <= 2
    assert position[-1, 0] > 7


def test_a_particle_that_leaves_is_gone_for_good():
    ends = Rates(1, 1, 1), Rates(1, 1, 1)
    paths = trajectories(1, 1, "wb..wb", tagged=[1, 4], times=range(100), boundary=ends, seed=8)
    gone = paths.position.isnull().values
    assert gone[-1].all()
    assert not gone[0].any()
    assert (np.diff(gone.astype(int), axis=0) >= 0).all()
    assert (paths.position.diff("time").fillna(0) * [1, -1] >= 0).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stationary(1, 1, duration=1), "exactly one"),
        (lambda: stationary(1, 1, sites=5, duration=1), "give counts"),
        (lambda: stationary(1, 1, counts=(1, 2), duration=1), "counts"),
        (lambda: stationary(1, 1, counts=(1, 2, 3), duration=1e300), "attempted moves"),
        (lambda: stationary(1, 1, sites=5, boundary="outflow", duration=1), "fixed ends"),
        (lambda: trajectories(1, 1, "b.", tagged=2, times=1), "from 0 to 1"),
        (
            lambda: trajectories(1, 1, "b.", tagged=1, times=1, boundary=("wall", Rates(1, 1, 1))),
            "hole",
        ),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.slow
@pytest.mark.parametrize(("ring", "diffusion"), [("bb.ww", 0.7), ("bb.wwww", 0.765926)])
def test_one_hole_has_derrida_and_evans_speed_and_diffusion(ring, diffusion):
    # The hole of α = β = 1 is a second-class particle among the black.
    time, sites = 400.0, len(ring)
    paths = trajectories(1, 1, ring, tagged=2, times=np.arange(0, 3000) * time, seed=1)
    steps = np.diff(paths.position.values[:, 0])
    assert steps.mean() / time == pytest.approx((sites - 5) / (sites - 1), abs=0.003)
    assert steps.var() / time == pytest.approx(diffusion, rel=0.07)


def test_the_bridge_model_carries_its_known_current():
    # Evans, Foster, Godrèche and Mukamel: a/(1 + a)² on a long chain.
    ends = (Rates(0, 0.4, 1),) * 2
    found = stationary(1, 1, sites=200, duration=2e5, boundary=ends, seed=1, cells=4)
    assert found.currents.values == pytest.approx(np.array([-1, 1]) * 0.4 / 1.4**2, abs=0.002)


def test_moves_that_cannot_happen_cost_nothing():
    """At the rate α this run would take 10¹² attempts."""
    result = stationary(1e3, 1e-3, counts=(0, 4, 6), duration=1e8, seed=1)
    exact = 1e-3 * 4 * 6 / (10 * 9)
    assert abs(result.currents[1] - exact) < 3.5 * result.currents_stderr[1] < 0.02 * exact
