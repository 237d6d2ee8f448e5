import math

import numpy as np
import pytest

from _fvsupport.checks import check_count, check_densities, sample_profile
from _fvsupport.common.boundaries import check_boundary
from _fvsupport.workers import check_threads
from microscopic import Lattice, Rates, Reservoir, simulate


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 0}, "alpha must be positive and finite, got 0"),
        ({"beta": math.nan}, "beta .* nan"),
        ({"beta": "1"}, "beta must be a number"),
        ({"domain": (1, 0)}, "domain .* left < right"),
        ({"times": -1}, "times .* negative"),
        ({"times": [0, 2, 1]}, "1.0 at index 2 follows 2.0"),
        ({"times": []}, "times is empty"),
        ({"times": 1e300}, "attempted moves"),
        ({"sites": 1e12, "times": 0}, "lower sites"),
        ({"sites": 2.5}, "sites must be a whole number"),
        ({"cells": 0}, "cells must be at least 1"),
        ({"replicas": True}, "replicas must be a number"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"seed": 1.5}, "seed"),
        ({"progress": "yes"}, "progress"),
        ({"boundary": "open"}, "'periodic', 'outflow', 'wall'"),
        ({"boundary": Reservoir((0, 0))}, r"\(left, right\) pair"),
        ({"boundary": ("wall", "periodic")}, "right end"),
        ({"boundary": (Reservoir(lambda t: (0.5, t)), "wall")}, r"time t = 0\.500"),
        ({"initial": (0.2, 0.3)}, "function of x"),
        ({"initial": lambda x: x}, "two real densities"),
        ({"initial": lambda x: (0.1j, 0)}, "two real densities"),
        ({"initial": lambda x: (x, 0.5)}, r"\(0.55, 0.5\) at x = 0.55"),
        ({"initial": lambda x: (np.where(x > 0.7, np.nan, 0), 0)}, "nan.* x = 0.75"),
        ({"initial": lambda x: np.column_stack((x, 0 * x))}, "transpose"),
        ({"initial": lambda x: (x / np.max(x), 0)}, "not pointwise"),
        ({"initial": lambda x: (0.5 if np.all(x < 0.5) else 0, 0)}, "not pointwise"),
    ],
)
def test_bad_arguments_get_one_clear_line(options, message):
    arguments = {"alpha": 1, "beta": 1, "initial": lambda x: (0.2, 0.3), "sites": 10, **options}
    with pytest.raises((ValueError, TypeError), match=message) as caught:
        simulate(**arguments)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Lattice(1, 1, "wb?"), r"'\?' at site 2"),
        (lambda: Lattice(1, 1, [0, 256]), "256 at site 1"),
        (lambda: Lattice(1, 1, [[0], [1]]), "flat list"),
        (lambda: Lattice(1, 1, ""), "empty"),
        (lambda: Lattice(1, 1, "wb", boundary="outflow"), "use simulate"),
        (lambda: Lattice(1, 1, "wb").advance(-1), "duration"),
        (lambda: Rates(1, -1, 0), "Rates enter"),
        (lambda: Reservoir((0.7, 0.7)), "triangle"),
        (lambda: Reservoir(0.5), "pair"),
        (lambda: check_densities(np.zeros((5, 2))), "transpose"),
        (lambda: check_densities([[0, -1e-9], [0, 0]]), "index 1"),
    ],
)
def test_bad_objects_are_refused(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize("size", [1, 2, 5])
@pytest.mark.parametrize(
    "profile",
    [
        lambda x: (x / 2, 0),
        lambda x: np.array([x / 2, 0]),
        lambda x: [math.fabs(x) / 2, 0],
        lambda x: (x / 2, 0) if x > 0 else (1, 0),
    ],
)
def test_profiles_are_read_in_any_style(profile, size):
    x = np.linspace(0.1, 0.9, size)
    assert np.array_equal(sample_profile(profile, x), [x / 2, 0 * x])


def test_rounding_is_projected_into_the_triangle():
    rho = check_densities([[-1e-13, 0.3, 1 + 1e-13], [0.5, 0.7 + 1e-13, 0]])
    assert (rho >= 0).all()
    assert (rho.sum(axis=0) <= 1).all()


def test_plain_forms(monkeypatch):
    assert check_count("sites", 1e4) == check_count("sites", np.int32(10_000)) == 10_000
    assert check_boundary(["wall", "wall"]) == "wall"
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert (check_threads(None), check_threads(3)) == (1, 3)
