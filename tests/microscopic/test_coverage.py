"""How often 95% bars hold the exact value. Bars of two thirds the size must fail."""

import warnings

import numpy as np
import pytest
from scipy import stats

import fvsolver as fv

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
MODEL = fv.Model(0.7, 1.2)


def assert_covers(sigmas, quantile=1.96):
    assert np.mean(np.abs(sigmas) < quantile) >= 0.92
    assert np.mean(np.abs(sigmas) < quantile * 2 / 3) < 0.92


@pytest.mark.slow
def test_time_averages_on_a_ring_as_short_as_gives_no_warning():
    runs = [
        fv.stationary(MODEL, counts=(9, 9, 12), duration=2500, cells=3, seed=seed)
        for seed in range(50)
    ]
    exact = fv.ring_currents(MODEL, 9, 9, 12)
    assert_covers([(run.currents - exact) / run.currents_stderr for run in runs])
    assert np.mean([abs(run.rho - 0.3) < 1.96 * run.rho_stderr for run in runs]) >= 0.92


@pytest.mark.slow
def test_time_averages_on_an_open_chain():
    # With α + β = 1 the product measure is stationary between equal reservoirs.
    model, state = fv.Model(0.4, 0.6), np.array([0.2, 0.3])
    run = {"sites": 12, "boundary": [fv.Reservoir(state)] * 2, "duration": 4000, "cells": 3}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fv.ShortRunWarning)
        runs = [fv.stationary(model, seed=seed, **run) for seed in range(50)]
    assert_covers([(run.rho - state[:, None]) / run.rho_stderr for run in runs])
    assert_covers([(run.currents - model.currents(state)) / run.currents_stderr for run in runs])


@pytest.mark.parametrize(
    ("model", "counts", "duration"),
    [
        (MODEL, (60, 60, 80), 1e4),
        (MODEL, (300, 300, 400), 2e3),
        (fv.Model(0.01, 1), (20, 0, 20), 2e4),
    ],
)
def test_a_run_within_the_memory_of_its_currents_warns(model, counts, duration):
    with pytest.warns(fv.ShortRunWarning, match="raise duration to"):
        fv.stationary(model, counts=counts, duration=duration, cells=1, seed=1)


@pytest.mark.slow
def test_means_over_replicas():
    model, state, replicas = fv.Model(0.4, 0.6), np.array([[0.2], [0.3]]), 8
    problem = fv.Problem(model, state, times=[0.1, 0.2])
    run = {"sites": 1000, "cells": 10, "replicas": replicas, "keep_replicas": True, "threads": 1}
    runs = [fv.simulate(problem, seed=seed, **run) for seed in range(40)]
    currents, flowed = model.currents(state), list(map(fv.measured_currents, runs))
    heights = state * runs[0].x_edge.values - currents * runs[0].time.values[:, None, None]
    for sigmas in (
        [(run.rho - state) / run.rho_stderr for run in runs],
        [(run.height - heights) / run.height_stderr for run in runs],
        [(one.measured_current - currents) / one.measured_current_stderr for one in flowed],
    ):
        assert_covers(sigmas, stats.t.ppf(0.975, replicas - 1))
