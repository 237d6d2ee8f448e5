"""Which of a lattice's reservoirs are deep, and which are one neighbour."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, assert_never

import numpy as np

from _fvsupport.arrays import ROUNDING
from _fvsupport.checks import Floats
from _fvsupport.common.boundaries import (
    LEFT,
    SIDE_NAMES,
    Boundary,
    Outflow,
    Periodic,
    Rates,
    Reservoir,
    Wall,
    check_boundary,
    deep_ends,
    ends,
)
from _fvsupport.common.forcing import unchecked_states

from .engine.moves import BondRates
from .engine.redraws import usual_period

_HOLE, _WHITE, _BLACK = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])[..., None]


def one_neighbour_matters(
    rates: BondRates, boundary: Boundary, times: Floats, inside: Iterable[Any]
) -> bool:
    """Whether a reservoir that leaves `deep` open would, as one neighbour, act as another state.

    One neighbour is right for any two states only in a plain TASEP: that of each species if
    α = β = 1, or the one that is left if a kind is missing everywhere. At α + β = 1 it is right
    only beside its own state. `inside` gives the initial densities, in arrays of shape (2, n).
    """
    undecided = [
        rates.at_end(side)
        for side, end in enumerate(ends(boundary))
        if isinstance(end, Reservoir) and end.deep is None
    ]
    if all(alpha == beta == swap for alpha, beta, swap in undecided):
        return False
    is_found = np.zeros(3, bool)
    for white, black in itertools.chain(_supplied(boundary, times), inside):
        is_found |= np.array([white.max(), black.max(), (1.0 - white - black).max()]) > ROUNDING
        if is_found.all():
            return True
    return False


def _supplied(boundary: Boundary, times: Floats) -> Iterator[Floats]:
    """The states that the ends hold or can make."""
    for side, end in enumerate(ends(boundary)):
        match end:
            case Reservoir(state=state):
                yield np.transpose([end.at(float(times[0]))])
                if callable(state):
                    yield unchecked_states(state, times)
            case Rates():
                if end.swap or end.enter:
                    yield _BLACK if side == LEFT else _WHITE
                if end.leave:
                    yield _HOLE
            case Periodic() | Outflow() | Wall():
                pass
            case _:
                assert_never(end)


def sites_in_a_draw(sites: int) -> float:
    """How many sites of a deep reservoir can reach the end before they are drawn anew."""
    return usual_period(sites, rate=1)


def with_default_depth(boundary: Boundary, deep: bool) -> Boundary:
    """The boundary, with `deep` for the reservoirs that leave it open."""
    return _with_depths(boundary, lambda own: deep if own is None else own)


def without_depths(boundary: Boundary) -> Boundary:
    """The boundary as the equations see it."""
    return _with_depths(boundary, lambda own: None)


def _with_depths(boundary: Boundary, choose: Callable[[bool | None], bool | None]) -> Boundary:
    if isinstance(boundary, str):
        return boundary
    return check_boundary(
        [replace(e, deep=choose(e.deep)) if isinstance(e, Reservoir) else e for e in boundary]
    )


def depth_attrs(boundary: Boundary) -> dict[str, str]:
    """What a result records of the reservoirs that were deep."""
    names = [SIDE_NAMES[side] for side in deep_ends(boundary)]
    return {"deep_ends": ", ".join(names)} if names else {}
