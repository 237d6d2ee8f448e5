"""Slope limiters. Each gives a cell's slope from the differences to its two neighbours.

They are compiled into loops that vectorise, so they use `larger`, `smaller` and `choose`, not `if`.
Those take arrays too, so the same functions serve the NumPy loop.
"""

from collections.abc import Callable
from typing import Any

from _fvsupport.jit import pointwise
from riemann_exact.arithmetic import choose, larger, smaller

Limiter = Callable[[Any, Any], Any]


@pointwise
def minmod(before: float, after: float) -> float:
    """The smaller difference, or zero at an extremum (Roe, 1986)."""
    return larger(smaller(before, after), 0.0) + smaller(larger(before, after), 0.0)


@pointwise
def monotonised_central(before: float, after: float) -> float:
    """The central difference, held within twice the smaller one (van Leer, 1977)."""
    high, low = larger(smaller(before, after), 0.0), smaller(larger(before, after), 0.0)
    return 2.0 * larger(smaller(0.25 * (before + after), high), low)


@pointwise
def van_leer(before: float, after: float) -> float:
    """The harmonic mean of the two differences (van Leer, 1974)."""
    return choose(before * after > 0.0, 2.0 * (before * after / (before + after)), 0.0)


@pointwise
def superbee(before: float, after: float) -> float:
    """The steepest slope that adds no variation and keeps second order (Roe, 1985)."""
    one, other = minmod(2.0 * before, after), minmod(before, 2.0 * after)
    return choose(abs(one) > abs(other), one, other)


LIMITERS: dict[str, Limiter] = {
    "minmod": minmod,
    "mc": monotonised_central,
    "van-leer": van_leer,
    "superbee": superbee,
}
#: How pictures and tables print a name, where that differs.
LIMITER_TITLES = {"mc": "MC", "van-leer": "van Leer"}
DEFAULT_LIMITER = "mc"


@pointwise
def with_limiter(number: int, loop: Callable[..., None], *arguments: Any) -> None:
    """`loop(limiter, *arguments)`, with the limiter at this place in LIMITERS.

    A choice inside a compiled loop would not vectorise, so each limiter gets a loop of its own.
    """
    if number == 0:
        loop(minmod, *arguments)
    elif number == 1:
        loop(monotonised_central, *arguments)
    elif number == 2:
        loop(van_leer, *arguments)
    else:
        loop(superbee, *arguments)


def symmetric(name: str) -> Limiter:
    """For the NumPy loop, the limiter of that name, whose one slope serves both faces."""
    return lambda before, after: LIMITERS[name](before, after)[None]
