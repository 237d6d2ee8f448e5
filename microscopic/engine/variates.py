"""Uniform, exponential and Poisson numbers from the spare lane of a stream, in compiled code."""

import math

import numpy as np

from _fvsupport.jit import pointwise

from .randomness import LANES, Words, next_word

_LEAST_FOR_REJECTION = 10.0


@pointwise
def uniform(lanes: Words) -> float:
    """Strictly between 0 and 1."""
    return (float(next_word(lanes, LANES) >> np.uint64(12)) + 0.5) * 2.0**-52


@pointwise
def exponential(lanes: Words) -> float:
    """One of mean 1."""
    return -math.log(uniform(lanes))


@pointwise
def poisson(mean: float, lanes: Words) -> int:
    """By counting arrivals, or for a large `mean` by Hörmann's transformed rejection (1993)."""
    if mean < _LEAST_FOR_REJECTION:
        count, arrival = 0, exponential(lanes) if mean > 0 else 1.0
        while arrival < mean:
            count, arrival = count + 1, arrival + exponential(lanes)
        return count
    b = 0.931 + 2.53 * math.sqrt(mean)
    a, hat = 0.02483 * b - 0.059, 1.1239 + 1.1328 / (b - 3.4)
    while True:
        u, v = uniform(lanes) - 0.5, uniform(lanes)
        edge = 0.5 - abs(u)
        k = np.floor((2 * a / edge + b) * u + mean + 0.43)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return int(k)
        log_chance = k * math.log(mean) - mean - math.lgamma(k + 1) if k >= 0 else -math.inf
        if math.log(v * hat / (a / edge**2 + b)) <= log_chance:
            return int(k)
