"""The generator xoshiro256++ of Blackman and Vigna in many independent lanes."""

import numpy as np
from numpy.typing import NDArray

from _fvsupport.jit import pointwise

#: So many lanes step together. One more, the spare, steps on its own.
LANES = 32
STRIDE = LANES + 4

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
