"""Linear reconstruction, with any of the limiters."""

from collections.abc import Callable
from typing import Any

from _fvsupport.jit import pointwise, subroutine

from ..limiters import LIMITERS, Limiter
from .window import CELL_WHITE, LEFT_STATE, RIGHT_STATE, ROW, Window

Loop = Callable[..., None]


def for_each_limiter(build: Callable[[Limiter], Loop], number: int = 0) -> Loop:
    """`lambda k, *arguments: build(limiter k of LIMITERS)(*arguments)`, in a form that compiles.

    A choice inside the loop would not vectorise, so each limiter gets a loop of its own, and a
    chain of `if k == number` picks one.
    """
    if number == len(LIMITERS):
        return _no_limiter
    limiter = list(LIMITERS.values())[number]
    loop = build(limiter)
    loop.__qualname__ = f"{loop.__name__}_by_{limiter.__name__}"  # which names its machine code
    own, otherwise = pointwise(loop), for_each_limiter(build, number + 1)

    def select(wanted: int, *arguments: Any) -> None:
        if wanted == number:
            own(*arguments)
        else:
            otherwise(wanted, *arguments)

    select.__qualname__ = f"select_{loop.__qualname__}"
    return pointwise(select)


@pointwise
def _no_limiter(wanted: int, *arguments: Any) -> None:
    pass


@for_each_limiter
def _limited_slopes(limiter: Limiter) -> Loop:
    def slopes(window: Window, row: int, n: int) -> None:
        cells, left, right = CELL_WHITE + row, LEFT_STATE + row, RIGHT_STATE + row
        for i in range(1, n - 1):
            value = window[cells + i]
            half_slope = 0.5 * limiter(value - window[cells + i - 1], window[cells + i + 1] - value)
            window[right + i], window[left + i + 1] = value - half_slope, value + half_slope

    return slopes


@subroutine
def reconstruct(window: Window, n: int, limiter: int) -> None:
    """Both species left and right of each interface. `limiter` is a place in LIMITERS."""
    for row in (0, ROW):
        # The end cells stay flat, so that a reservoir acts through its Riemann problem alone.
        for i in (-1, 0, n - 1, n):
            value = window[CELL_WHITE + row + i]
            window[RIGHT_STATE + row + i] = window[LEFT_STATE + row + i + 1] = value
        _limited_slopes(limiter, window, row, n)
