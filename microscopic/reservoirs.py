"""The two ways in which a lattice imposes a `Reservoir`, and the choice between them.

*One neighbour* is a single site beyond the end, drawn afresh from the state for each attempt. It
lacks the correlations that the stationary state has, so in general it acts as another state, and
shifts the whole bulk. A *deep* reservoir is a stretch of real sites beyond the end, which move like
all others and so build those correlations. Now and then they are all drawn anew (`engine.redraws`).
`deep=None` means deep, unless one neighbour is known to be right.
"""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from _fvsupport.arrays import ROUNDING
from _fvsupport.checks import Floats
from _fvsupport.common.boundaries import (
    LEFT,
    SIDE_NAMES,
    Boundary,
    Reservoir,
    deep_ends,
    ends,
    with_reservoirs,
)
from _fvsupport.common.forcing import unchecked_states

from .engine.moves import BondRates
from .engine.redraws import usual_period

_HOLE, _WHITE, _BLACK = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])[..., None]


def settle(
    rates: BondRates, boundary: Boundary, times: Floats, inside: Iterable[Any]
) -> tuple[BondRates, Boundary]:
    """The rates and the ends to run with, given the species that the lattice can ever hold.

    Those are `inside`, which yields initial densities (2, n), or can come in at these `times`.
    No rate is left above the largest of a move that can happen, and no reservoir has `deep=None`.
    """
    is_found = np.zeros(3, bool)
    for white, black in itertools.chain(_supplied(boundary, times), inside):
        is_found |= np.array([white.max(), black.max(), (1.0 - white - black).max()]) > ROUNDING
        if is_found.all():
            return rates, with_default_depth(boundary, may_need_depth(rates, boundary))
    if_absent = np.array([np.max(rate) for rate in (rates.beta, rates.alpha, rates.swap)])
    # An end counts as one bond for each multiple of the clock in its rates, so that has a floor.
    clock = max(if_absent[~is_found].min(), 1e-6 * rates.largest)
    capped = BondRates(*(np.minimum(rate, clock) for rate in rates))
    return capped, with_default_depth(boundary, False)


def may_need_depth(rates: BondRates, boundary: Boundary) -> bool:
    """Whether a reservoir with `deep=None` could, as one neighbour, act as another state.

    One neighbour is right for any two states only in a plain TASEP: that of each species if
    α = β = 1, or the one that is left if a species is absent everywhere, which `settle` sees to.
    α + β = 1 is no exception, as it is right there only beside its own state.
    """
    return any(
        isinstance(end, Reservoir) and end.deep is None and len(set(rates.at_end(side))) > 1
        for side, end in enumerate(ends(boundary))
    )


def _supplied(boundary: Boundary, times: Floats) -> Iterator[Floats]:
    """The states that the boundary conditions hold at these times, or can put on a site."""
    for side, end in enumerate(ends(boundary)):
        if isinstance(end, Reservoir):
            yield np.transpose([end.at(float(times[0]))])
            if callable(end.state):
                yield unchecked_states(end.state, times)
            continue
        swap, enter, leave = end.lattice_rates(side, 1.0, 1.0, times).max(axis=0)
        if swap or enter:
            yield _BLACK if side == LEFT else _WHITE
        if leave:
            yield _HOLE


def sites_in_a_draw(sites: int) -> float:
    """How many sites of a deep reservoir can reach the end before they are drawn anew."""
    return usual_period(sites, rate=1)


def with_default_depth(boundary: Boundary, deep: bool) -> Boundary:
    """The boundary conditions, with this `deep` in the reservoirs that have `deep=None`."""
    return with_reservoirs(boundary, lambda e: replace(e, deep=deep) if e.deep is None else e)


def without_depths(boundary: Boundary) -> Boundary:
    """The boundary conditions with `deep=None` throughout: the equations know no depth."""
    return with_reservoirs(boundary, lambda end: replace(end, deep=None))


def depth_attrs(boundary: Boundary) -> dict[str, str]:
    """What a result records of the reservoirs that were deep."""
    names = [SIDE_NAMES[side] for side in deep_ends(boundary)]
    return {"deep_ends": ", ".join(names)} if names else {}
