"""The generator xoshiro256++ of Blackman and Vigna in many independent lanes.

Uniform, exponential and Poisson numbers come from a spare lane.
"""

import math

import numpy as np
from numpy.typing import NDArray

from _fvsupport.jit import pointwise

#: So many lanes step together. One more, the spare, steps on its own.
LANES = 32
STRIDE = LANES + 4
_LEAST_FOR_REJECTION = 10.0

Words = NDArray[np.uint64]


def random_streams(seed: int, batch: int) -> tuple[np.random.Generator, Words]:
    """The numpy generator and the xoshiro state of one batch of replicas."""
    for_numpy, for_lanes = np.random.SeedSequence(seed, spawn_key=(batch,)).spawn(2)
    generator = np.random.Generator(np.random.PCG64(for_numpy))
    return generator, np.random.PCG64(for_lanes).random_raw(4 * STRIDE)


@pointwise
def _rotate(word: np.uint64, bits: int) -> np.uint64:
    return (word << np.uint64(bits)) | (word >> np.uint64(64 - bits))


@pointwise
def next_word(state: Words, lane: int) -> np.uint64:
    """Step one lane. Its four words lie STRIDE apart, so that a loop over lanes vectorises."""
    a, b = state[lane], state[lane + STRIDE]
    c, d = state[lane + 2 * STRIDE] ^ a, state[lane + 3 * STRIDE]
    word = _rotate(a + d, 23) + a
    d ^= b
    state[lane] = a ^ d
    state[lane + STRIDE] = b ^ c
    state[lane + 2 * STRIDE] = c ^ (b << np.uint64(17))
    state[lane + 3 * STRIDE] = _rotate(d, 45)
    return word


@pointwise
def split_word(word: np.uint64, slots: np.uint32) -> tuple[np.uint64, np.uint64]:
    """The whole part of word × slots / 2^64, and the first 63 bits of its fractional part."""
    half = np.uint64(32)
    high = (word >> half) * np.uint64(slots)
    low = (word & np.uint64(0xFFFFFFFF)) * np.uint64(slots)
    return (high + (low >> half)) >> half, ((high << half) + low) >> np.uint64(1)


@pointwise
def uniform(lanes: Words) -> float:
    """A uniform random number strictly between 0 and 1, from the spare lane."""
    return (float(next_word(lanes, LANES) >> np.uint64(12)) + 0.5) * 2.0**-52


@pointwise
def exponential(lanes: Words) -> float:
    """An exponential random number of mean 1, from the spare lane."""
    return -math.log(uniform(lanes))


@pointwise
def poisson(mean: float, lanes: Words) -> int:
    """A Poisson number: by counting arrivals, or by Hörmann's transformed rejection (1993)."""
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
