"""Large lattices in tiles. The tiles here are tiny, so that the master equation can check them."""

import shutil
import threading
from pathlib import Path

import numpy as np
import pytest
from master_equation import generator, left_end, p_value, right_end
from numpy.testing import assert_array_equal
from scipy import linalg, stats

from _fvsupport.jit import compiled
from microscopic import BLACK, HOLE, WHITE, Lattice, Rates, simulate
from microscopic.engine import initial, pool, tiles
from microscopic.engine.randomness import poisson, random_streams

DATA = Path(__file__).parents[2] / "data"
START = (BLACK, BLACK, HOLE, WHITE, HOLE, WHITE)
STORED = {"sites": 400, "cells": 4, "replicas": 3, "times": [0.5, 1], "seed": 1, "threads": 1}


@pytest.fixture
def tiles_of(monkeypatch):
    def choose(sites):
        monkeypatch.setattr(tiles, "TILE", sites)
        monkeypatch.setattr(tiles, "LONGEST_WHOLE", 0)

    return choose


def wave(x):
    return 0.3 + 0.2 * np.sin(2 * np.pi * x), 0.3


@compiled
def fill_poisson(mean, lanes, counts):
    for i in range(len(counts)):
        counts[i] = poisson(mean, lanes)


@pytest.mark.slow
@pytest.mark.parametrize("mean", [0.3, 9.9, 10.0, 37.5, 16000.0])
def test_poisson_numbers(mean):
    counts = np.empty(400_000, np.int64)
    fill_poisson(mean, random_streams(1, 0)[1], counts)
    found = np.bincount(counts)
    assert p_value(found, stats.poisson.pmf(np.arange(len(found)), mean)) > 1e-3
    assert p_value(found, stats.poisson.pmf(np.arange(len(found)), mean + 0.03 * mean**0.5)) < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("tile", [2])
@pytest.mark.parametrize("ends", [None, ((0.4, 3.5, 0.9), (2.0, 0.3, 1.1))])
def test_tiles_follow_the_matrix_exponential(tiles_of, tile, ends):
    tiles_of(tile)
    boundary = "periodic" if ends is None else (Rates(*ends[0]), Rates(*ends[1]))
    options = {"domain": (0, 6), "times": [1.5], "replicas": 8000, "keep_replicas": True}
    result = simulate(0.7, 1.6, START, boundary=boundary, seed=1, threads=1, **options)
    white, black = result.rho_replicas.values[:, 0].astype(int).swapaxes(0, 1)
    counts = np.bincount((WHITE * white + BLACK * black) @ 3 ** np.arange(6)[::-1], minlength=729)

    def law(alpha):
        sides = () if ends is None else (left_end(*ends[0]), right_end(*ends[1]))
        states, matrix = generator(alpha, 1.6, 6, *sides)
        return linalg.expm(1.5 * matrix)[states.index(START)]

    assert p_value(counts, law(0.7)) > 1e-3
    assert p_value(counts, law(0.95)) < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["periodic", "outflow", (Rates(1, 2, 1), "wall")])
def test_threads_change_no_bit_and_tiles_no_law(tiles_of, boundary):
    options = {"sites": 3000, "cells": 5, "times": [0.05, 0.2], "boundary": boundary, "seed": 1}
    whole = simulate(0.7, 1.2, wave, replicas=16, **options)
    tiles_of(50)
    alone, *shared = (simulate(0.7, 1.2, wave, replicas=1, threads=n, **options) for n in (1, 2, 5))
    assert all(run.identical(alone) for run in shared)
    assert (abs(alone.height - whole.height) <= 4 * 4 * whole.height_stderr + 1e-12).all()


@pytest.mark.parametrize("boundary", ["periodic", "outflow"])
def test_a_profile_is_asked_only_on_the_callers_thread(tiles_of, monkeypatch, boundary):
    callers = set()

    def profile(x):
        callers.add(threading.current_thread())
        return wave(x)

    tiles_of(50)
    options = {"sites": 1000, "times": 0.02, "boundary": boundary, "seed": 1, "replicas": 1}
    at_once = simulate(0.7, 1.2, wave, threads=1, **options)
    monkeypatch.setattr(initial, "_CHUNK", 64)
    assert simulate(0.7, 1.2, profile, threads=3, **options).identical(at_once)
    assert callers == {threading.current_thread()}


def test_a_tiled_ring_counts_what_passes_its_first_bond(tiles_of):
    tiles_of(10)
    lattice = Lattice(1, 2, "b" + "." * 99, seed=1)
    lattice.advance(1000)
    assert 100 * lattice.crossed[1] + lattice.configuration.argmax() == pytest.approx(2000, abs=150)


def test_a_checkpoint_of_version_1_goes_on_whole_at_any_size(tiles_of, tmp_path, monkeypatch):
    expected = simulate(0.7, 1.2, wave, **STORED)
    interrupted(monkeypatch, tmp_path / "kept.npz")
    tiles_of(50)
    assert simulate(0.7, 1.2, wave, checkpoint=tmp_path / "kept.npz", **STORED).identical(expected)
    assert not simulate(0.7, 1.2, wave, **STORED).identical(expected)


def test_a_checkpoint_of_version_2_resumes_within_a_slice(tmp_path):
    kept = shutil.copy(DATA / "lattice-checkpoint-v2.npz", tmp_path)
    with np.load(kept) as file:
        assert file["tile_times_0"].max() > 0
    found = simulate(0.7, 1.2, wave, checkpoint=kept, **STORED | {"sites": 6000, "replicas": 1})
    assert_array_equal(np.round(found.rho[-1, 0] * 1500), [398, 314, 478, 611])


def interrupted(monkeypatch, path):
    with monkeypatch.context() as patch:
        patch.setattr(pool, "advance", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            simulate(0.7, 1.2, wave, checkpoint=path, **STORED)
