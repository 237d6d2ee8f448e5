"""Users' functions are read in one way, whatever they stand for."""

import numpy as np
import pytest

import fvsolver as fv
from _fvsupport.checks import sample_profile
from _fvsupport.common.forcing import unchecked_states
from _fvsupport.rates import sample_rate
from fvsolver.schemes.user_functions import checked_limiter

X = np.linspace(0.005, 0.995, 100)


def dip(x):
    return 0.5 if 0.6 < x < 0.64 else 1


def as_limiter(function):
    before = np.array([X, X])
    return checked_limiter(function)(before, np.ones_like(before))[1, 0]


READERS = {
    "rate": lambda function: sample_rate("alpha", function, X),
    "profile": lambda function: sample_profile(lambda x: (function(x), 0), X)[0],
    "reservoir": lambda function: unchecked_states(lambda t: (0, function(t)), X)[1],
    "limiter": as_limiter,
}


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize(
    "function",
    [
        dip,
        np.vectorize(dip),
        np.vectorize(dip, otypes=[float]),
        lambda x: 1.0 * np.vectorize(dip)(x),
        lambda x: np.where((x > 0.6) & (x < 0.64), 0.5, 1),
    ],
)
def test_every_way_to_write_a_function_gives_its_values(reader, function):
    assert READERS[reader](function).tolist() == [dip(x) for x in X]


@pytest.mark.parametrize("reader", ["rate", "profile", "limiter"])
def test_a_function_of_all_the_points_is_refused(reader):
    with pytest.raises(ValueError, match="not pointwise"):
        READERS[reader](lambda x: x / np.max(x))


def test_a_vectorised_rate_is_not_cut_to_integers():
    rates = np.vectorize(lambda x: 1.5 if 0.6 < x < 0.8 else 2), "where(abs(x - 0.7) < 0.1, 1.5, 2)"
    runs = [fv.solve(fv.Problem(fv.Medium(rate, 1), (0.3, 0.2)), cells=20) for rate in rates]
    assert runs[0].rho.values == pytest.approx(runs[1].rho.values)
