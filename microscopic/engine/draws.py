"""Turning random bits into attempts.

An attempt is a uniform 64-bit word times the number of slots: the whole part picks the slot, and
the fraction the tier. The word's top half nearly always settles both, so the bottom half is drawn
only when it could matter. That halves the random bits, and changes no probability.
"""

import numpy as np
from numpy.typing import NDArray

from _fvsupport.jit import pointwise

from .moves import FRACTION_UNIT, TIER_STEP
from .randomness import LANES, Words, next_word, split_word

#: Three rows of BLOCK numbers: top halves, slots and tiers.
Block = NDArray[np.uint32]

# A lane gives several words at a time, so that its state is loaded and stored less often.
_WORDS_PER_LANE = 4
_WORDS = _WORDS_PER_LANE * LANES

BLOCK = 2 * _WORDS
SLOTS, TIERS = BLOCK, 2 * BLOCK
#: In place of a slot that the top half does not settle.
UNSETTLED = np.uint32(2**32 - 1)

_HALF, _LOW = np.uint64(32), np.uint64(2**32 - 1)


@pointwise
def draw_block(
    size: int, slots: np.uint32, thresholds: tuple[int, int], lanes: Words, block: Block
) -> np.uint32:
    """Draw `size` attempts, and return the highest of their slots."""
    # Each loop keeps to one width of integer, so that its vectors need no shuffling.
    pairs = block.view(np.uint64)
    for lane in range(min(LANES, (size + 1) // 2)):
        for row in range(_WORDS_PER_LANE):
            k, word = row * LANES + lane, next_word(lanes, lane)
            first, second = (word & _LOW) * np.uint64(slots), (word >> _HALF) * np.uint64(slots)
            pairs[k] = word
            pairs[_WORDS + k] = first >> _HALF | second & ~_LOW
            pairs[2 * _WORDS + k] = first & _LOW | second << _HALF
    slow, medium = np.uint32(thresholds[0] >> 31), np.uint32(thresholds[1] >> 31)
    highest, nearest = np.uint32(0), UNSETTLED
    for k in range(size):
        fraction = block[TIERS + k]
        block[TIERS + k] = TIER_STEP * (int(fraction > slow) + int(fraction > medium))
        highest = max(highest, block[SLOTS + k])
        nearest = min(nearest, _room(fraction, slow, medium))
    # The bottom half would add less than `slots` to a fraction.
    if nearest >= slots:
        return highest
    for k in range(size):
        is_settled = _room(np.uint32(block[k] * slots), slow, medium) >= slots
        block[SLOTS + k] = block[SLOTS + k] if is_settled else UNSETTLED
    return UNSETTLED


@pointwise
def _room(fraction: np.uint32, slow: np.uint32, medium: np.uint32) -> np.uint32:
    """How far a fraction is below the next threshold, or below 1. Differences wrap round."""
    return min(np.uint32(slow - fraction), np.uint32(medium - fraction), np.uint32(~fraction))


@pointwise
def draw_in_full(
    top: np.uint32, slots: np.uint32, thresholds: tuple[int, int], lanes: Words
) -> tuple[np.uint64, np.uint32, float]:
    """The slot, tier and fraction of a word that begins with `top`."""
    word = np.uint64(top) << _HALF | next_word(lanes, LANES) >> _HALF
    slot, bits = split_word(word, slots)
    fraction = np.int64(bits)
    tier = int(fraction > thresholds[0]) + int(fraction > thresholds[1])
    return slot, np.uint32(TIER_STEP * tier), fraction * FRACTION_UNIT
