"""Linear reconstruction, with any of the limiters."""

from collections.abc import Callable

import numpy as np

from riemann_exact.checks import Array
from riemann_exact.jit import pointwise, subroutine

from .limiters import LIMITERS, Limiter
from .scheme import PADDING, Stage
from .window import CELL_WHITE, LEFT_SIDE, RIGHT_SIDE, ROW, Window

#: Takes a window, the offset of a species' rows, the number of cells, and a limiter's number.
Loop = Callable[[Window, int, int, int], None]


def limited_rises(stage: Stage) -> tuple[Array, Array]:
    """In NumPy, the cells with one more at each end, and their rises to the right face."""
    assert stage.limiter is not None
    jumps = np.diff(stage.padded[:, PADDING - 2 : 2 - PADDING])
    return stage.padded[:, PADDING - 1 : 1 - PADDING], stage.limiter(
        jumps[:, :-1], jumps[:, 1:]
    ) / 2


def _with_limiter(number: int, limiter: Limiter, otherwise: Loop) -> Loop:
    """A loop of its own for this limiter, since a choice inside the loop would not vectorise."""

    def loop(window: Window, row: int, n: int, wanted: int) -> None:
        if wanted != number:
            otherwise(window, row, n, wanted)
            return
        cells, left, right = CELL_WHITE + row, LEFT_SIDE + row, RIGHT_SIDE + row
        for i in range(1, n - 1):
            value = window[cells + i]
            rise = 0.5 * limiter(value - window[cells + i - 1], window[cells + i + 1] - value)
            window[right + i], window[left + i + 1] = value - rise, value + rise

    loop.__qualname__ = f"slopes_by_{limiter.__name__}"  # which names its machine code
    return pointwise(loop)


@subroutine
def _no_limiter(window: Window, row: int, n: int, wanted: int) -> None:
    pass


_limited_slopes: Loop = _no_limiter
for _number, _limiter in enumerate(LIMITERS.values()):
    _limited_slopes = _with_limiter(_number, _limiter, _limited_slopes)


@subroutine
def reconstruct(window: Window, n: int, limiter: int) -> None:
    """Both species on both sides of each interface. `limiter` is a place in LIMITERS."""
    for row in (0, ROW):
        # The end cells stay flat, so that a reservoir acts through its Riemann problem alone.
        for i in (-1, 0, n - 1, n):
            value = window[CELL_WHITE + row + i]
            window[RIGHT_SIDE + row + i] = window[LEFT_SIDE + row + i + 1] = value
        _limited_slopes(window, row, n, limiter)
