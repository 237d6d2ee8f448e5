"""The scratch buffer in which a stretch of the grid takes several steps without leaving the cache.

It is one flat array with a row for each quantity. Cell i, and the interface on its left, are at the
row's offset plus i. So a window of n cells has the interfaces 0 to n, and ghost cells at −1 and n:

    margin | halo |    tile    | halo | margin
        −1 | 0                  n − 1 | n

Because the rows start at constant offsets, the compiler can see that they never overlap, and
vectorises the loops over them. Only a loop that is given `Neighbours` must test that as it runs.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from numba import types
from numba.extending import intrinsic

from _fvsupport.jit import pointwise, subroutine
from riemann_exact.arithmetic import fma
from riemann_exact.formulas import State, resolve

from ..invariant_region import Pair
from ..plan import Setup

#: The most cells that a window is responsible for.
TILE = 2048
#: Copies of the next tiles' cells. Each step spoils the outermost `Scheme.reach` that are left.
HALO = 16
#: Interfaces are classified this many at a time.
CHUNK = 32
_MARGIN = 16
ROW = TILE + 2 * HALO + 2 * _MARGIN
#: The length of a table with an entry for each chunk. A multiple of 8 keeps vectors aligned.
PER_CHUNK = 88

assert CHUNK == 2 * HALO, "an Outline covers a chunk and its two halos by two blocks of CHUNK cells"
assert PER_CHUNK >= (TILE + 2 * HALO) // CHUNK + 2, "there is one block more than chunks"
assert 13 * PER_CHUNK <= ROW - _MARGIN, "the tables from REGIME to NEAR_FACETS share one row"

# Each name begins where the rows of the one before it end. Two rows are white and black. Six are a
# State: w, b, p, q, g_α and g_β.
CELL_WHITE, CELL_BLACK = _MARGIN, _MARGIN + ROW
CELL_Z = CELL_WHITE + 2 * ROW
FLUX_WHITE, FLUX_BLACK = CELL_WHITE + 6 * ROW, CELL_BLACK + 6 * ROW
SONIC = FLUX_WHITE + 2 * ROW  # 1 at an interface that lies inside a fan
REGIME = SONIC + ROW
BOUNDS = REGIME + PER_CHUNK  # four tables: the least and the greatest w, and b
OUTLINES = BOUNDS + 4 * PER_CHUNK  # six tables: the fields of a `find_troubled_cells.Outline`
CALM_REGIME = OUTLINES + 6 * PER_CHUNK  # what is known to hold for a whole round
NEAR_FACETS = CALM_REGIME + PER_CHUNK
LEFT_STATE = REGIME + ROW  # the Riemann problem at each interface, as it is reconstructed
RIGHT_STATE = LEFT_STATE + 6 * ROW
STEP_START = RIGHT_STATE + 6 * ROW  # the cells before the first of several stages
STAGE_SUM = STEP_START + 2 * ROW  # the weighted fluxes of the stages so far
FANS = STAGE_SUM + 2 * ROW  # the sonic interfaces, packed
STILL_OUTSIDE = FANS + 7 * ROW  # for MUSCL
COURANT = STILL_OUTSIDE + ROW  # for Hancock: λv_α and λv_β, signed towards the face being traced
HALF_SLOPES = COURANT + 2 * ROW
SLOPE_FACTOR = HALF_SLOPES + 2 * ROW  # ½, or 0 in a cell that stays flat
FOLDED = SLOPE_FACTOR + ROW  # for WENO
ANTIDIFFUSION = FOLDED + 3 * ROW  # this and the rest are for the blending
LOW_CELLS, LOW_FLUX, SHORTAGE = (ANTIDIFFUSION + rows * ROW for rows in (2, 4, 6))
SIZE = SHORTAGE + ROW

#: A bare pointer to the buffer. An array's test for negative indices would hide the offsets.
Window = Any


class Step(NamedTuple):
    """Where the time loop is."""

    in_round: int  # how many steps ago the window was loaded
    ratio: float  # dt/dx of this step, which may be cut short
    stage: int
    is_last_stage: bool
    weight: float  # of this stage's fluxes in the step's
    #: Whether the window's two ends are the domain's, and not those of a halo.
    at_ends: tuple[bool, bool]


#: Fills the fluxes of a window with so many cells.
Fluxes = Callable[[Window, int, Setup, Step], None]
#: Changes the cells from a start up to a stop by their fluxes, with this dt/dx. With 0 it keeps
#: them, since the fluxes that earlier steps left in the window are finite.
Update = Callable[[Window, int, int, Setup, float], None]


class Neighbours(NamedTuple):
    """Interface i has densities at `left + i` and `right + i`, and its fluxes go to `flux + i`."""

    left: int
    right: int
    flux: int
    #: Where a chunk's regime has this flag, p and q are already in the rows.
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
def pair_at(window: Window, i: int) -> Pair:
    """What is at index `i` for white, and in the next row for black."""
    return Pair(window[i], window[i + ROW])


@pointwise
def state_at(window: Window, i: int) -> State:
    """The State whose first member is at index `i`."""
    (w, b), (p, q) = pair_at(window, i), pair_at(window, i + 2 * ROW)
    return State(w, b, p, q, window[i + 4 * ROW], window[i + 5 * ROW])


@pointwise
def set_pair(window: Window, i: int, pair: tuple[float, float]) -> None:
    """Store two numbers where `pair_at` finds them."""
    window[i], window[i + ROW] = pair[0], pair[1]


@pointwise
def repeat(window: Window, row: int, start: int, stop: int) -> None:
    """Copy the pair before `start` up to `stop`, as for the rest of a run of equal cells."""
    pair = pair_at(window, row + start - 1)
    for i in range(row + start, row + stop):
        set_pair(window, i, pair)


@pointwise
def set_state(window: Window, i: int, state: State) -> None:
    """Store a State where `state_at` finds it."""
    window[i], window[i + ROW], window[i + 2 * ROW] = state.w, state.b, state.p
    window[i + 3 * ROW], window[i + 4 * ROW], window[i + 5 * ROW] = state[3:]


@pointwise
def euler(window: Window, cell: int, flux: int, ratio: float) -> float:
    """u + ratio·(F_left − F_right), with u at the index `cell` and F_left at `flux`."""
    return fma(ratio, window[flux] - window[flux + 1], window[cell])


@subroutine
def resolve_states(window: Window, start: int, count: int, alpha: float, beta: float) -> None:
    """Complete `count` States from their densities, the first of them at index `start`."""
    for i in range(start, start + count):
        set_state(window, i, resolve(alpha, beta, window[i], window[i + ROW]))
