"""Going through a large array in parts, so that nothing has to copy all of it."""

import itertools
import math
from collections.abc import Iterator, Sequence


def slabs(shape: Sequence[int], most: int) -> Iterator[tuple[slice, ...]]:
    """Indices that cover an array of this `shape` in order, each with at most so many entries."""
    steps = [max(1, most // max(1, math.prod(shape[axis + 1 :]))) for axis in range(len(shape))]
    starts = (range(0, max(size, 1), step) for size, step in zip(shape, steps, strict=True))
    for corner in itertools.product(*starts):
        yield tuple(slice(start, start + step) for start, step in zip(corner, steps, strict=True))
