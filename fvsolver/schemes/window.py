"""The scratch buffer in which a stretch of the grid takes several steps without leaving the cache.

It is one flat array with a row for each quantity. Because the rows start at constant offsets, the
compiler can see that they never overlap, and vectorises the loops over them. Only a loop that is
given its rows as `Neighbours` tests that as it runs.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from numba import types
from numba.extending import intrinsic

from _fvsupport.jit import pointwise, subroutine
from riemann_exact.arithmetic import fma
from riemann_exact.box import Edge
from riemann_exact.formulas import Span, State, resolve

#: A window holds a tile of the grid, and on each side a halo that its steps use up.
TILE = 2048
HALO = 16
_MARGIN = 12
ROW = TILE + 2 * HALO + 2 * _MARGIN


def _rows(first: int) -> int:
    return first * ROW + _MARGIN


# Cell i, and the interface on its left, are at offset + i. Ghost cells lie in the margins.
CELL_WHITE, CELL_BLACK = _rows(0), _rows(1)  # the first two of the six rows of a State
FLUX_WHITE, FLUX_BLACK, SONIC = _rows(6), _rows(7), _rows(8)
#: These have an entry for each chunk of interfaces: in one short row, four, six, one and one.
PER_CHUNK = ROW // 24 // 4 * 4
REGIME, BOUNDS, OUTLINES, SURVEYED, NEAR_FACETS = (
    _rows(9) + k * PER_CHUNK for k in (0, 1, 5, 11, 12)
)
LEFT_STATE, RIGHT_STATE = _rows(11), _rows(17)  # a State on either side of each interface
STEP_START = _rows(23)  # white and black before the first of several stages
FANS = _rows(25)  # seven rows for the sonic interfaces, packed together
STAGE_SUM = _rows(32)  # the fluxes of white and black, summed over the stages so far
SIZE = 34 * ROW

#: A bare pointer to the buffer. An array's test for negative indices would hide the offsets.
Window = Any


#: The kinds of end. A free end is an outflow end, or the edge of a halo.
FREE, RESERVOIR, WALL = range(3)


class Setup(NamedTuple):
    """What stays the same throughout a call of the time loop."""

    alpha: float
    beta: float
    ratio: float  # dt/dx of a whole step
    periodic: bool
    ends: tuple[int, ...]  # their kinds, left and right
    ends_vary: bool
    box: tuple[Span, Span]  # of p and of q
    edge: Edge
    limiter: int  # its place in LIMITERS


class Step(NamedTuple):
    """Where the time loop is."""

    in_round: int
    ratio: float  # dt/dx of this step, which may be cut short
    stage: int
    #: Whether the window's two ends are the domain's, and not those of a halo.
    at_ends: tuple[bool, bool]


#: Fills the fluxes of a window with so many cells.
Fluxes = Callable[[Window, int, Setup, Step], None]


class Neighbours(NamedTuple):
    """Interface i has densities at `left + i` and `right + i`, and its fluxes go to `flux + i`."""

    left: int
    right: int
    flux: int
    #: The flag of those regimes in which the scheme has already found z for the textbook formulas.
    rooted: int = 0


CELLS = Neighbours(CELL_WHITE - 1, CELL_WHITE, FLUX_WHITE)
FACES = Neighbours(LEFT_STATE, RIGHT_STATE, FLUX_WHITE)


def _as_window(typing_context: Any, buffer: Any) -> Any:
    def data(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(buffer)(context, builder, arguments[0]).data

    return types.CPointer(types.float64)(buffer), data


#: In compiled code, gives the `Window` that points to an array of SIZE floats.
as_window: Any = intrinsic(_as_window)


@pointwise
def state_at(window: Window, i: int) -> State:
    """The State whose first member is at index `i`."""
    return State(
        window[i],
        window[i + ROW],
        window[i + 2 * ROW],
        window[i + 3 * ROW],
        window[i + 4 * ROW],
        window[i + 5 * ROW],
    )


@pointwise
def euler(window: Window, cell: int, flux: int, ratio: float) -> float:
    """The density at index `cell` a step on, between the fluxes at `flux` and the next."""
    return fma(ratio, window[flux] - window[flux + 1], window[cell])


@subroutine
def resolve_states(window: Window, start: int, count: int, alpha: float, beta: float) -> None:
    """Complete `count` States from their densities, the first of them at index `start`."""
    for i in range(start, start + count):
        _, _, p, q, g_alpha, g_beta = resolve(alpha, beta, window[i], window[i + ROW])
        window[i + 2 * ROW], window[i + 3 * ROW] = p, q
        window[i + 4 * ROW], window[i + 5 * ROW] = g_alpha, g_beta
