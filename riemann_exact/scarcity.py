"""The one rule for when a species is absent, scarce or present (docs/model.md).

    0 ── absent ── ZERO ── scarce ── SCARCE ── present ── 1

Holes count as a species. A scarce one is a trace to the equations, yet a lattice may have none of
it, so it gets a warning where that matters (see `absence`). Data pass through `zeroed` on their way
in, so that kernels can test for an exact zero.
"""

from typing import Any

import numpy as np

from _fvsupport.arrays import ROUNDING

from .checks import Array
from .formulas import EPSILON, holes

ALL_SPECIES = ("white", "black", "holes")
WHITE_ROW, BLACK_ROW, HOLES_ROW = range(3)

#: A density up to this is round-off, just as one that is this far below zero is.
ZERO = ROUNDING
#: A trace to the equations, but less than one particle on a lattice of 100,000 sites.
SCARCE = 1e-5


def by_species(rho: Any) -> Array:
    """The densities of white, black and holes, from states of shape (2, ...)."""
    return np.array([*rho, holes(*rho)])


def least_share(rho: Array) -> float:
    """The lowest density of any species among states of shape (2, n)."""
    return float(min(rho.min(), 1 - rho.sum(axis=0).max()))


def zeroed(rho: Any, level: Any = ZERO) -> Array:
    """The states with each density up to `level` made exactly zero. All others keep their bits.

    `level` may differ by species and by state.
    """
    shares = by_species(rho)
    is_missing = shares <= level
    changes = (is_missing & (shares > 0)).any(axis=0)
    return np.where(changes, onto_edges(rho, is_missing), rho) if changes.any() else shares[:2]


def onto_edges(rho: Any, is_missing: Any) -> Array:
    """The states without the `is_missing` species. The commoner colour replaces absent holes."""
    white, black = np.where(is_missing[:2], 0.0, rho)
    is_whiter = white > black
    return np.array(
        [
            np.where(is_missing[2] & is_whiter, 1 - black, white),
            np.where(is_missing[2] & ~is_whiter, 1 - white, black),
        ]
    )


def rounding_of_averages(edges: Array, travelled: float) -> float:
    """The round-off of cell averages that are differences of heights: a position's, over dx."""
    farthest = max(abs(edges[0]), abs(edges[-1])) + 64 * (edges[-1] - edges[0] + travelled)
    return min(2 * EPSILON * farthest / (edges[1] - edges[0]), SCARCE)


def scarcity_message(species: list[str]) -> str:
    """The text of the warning that these species are neither absent nor present."""
    return (
        f"the density of {' and of '.join(species)} is scarce in places: between {ZERO:g} and "
        f"{SCARCE:g}. The equations count that as a trace, and one slow particle can jam the "
        "rest; a lattice will hardly have one. If none is meant, set such densities to 0. If a "
        "trace is meant, use absent=False (--no-absent), and trace=True (--trace) on the lattice"
    )
