"""The one rule for when a density is zero, scarce or present (docs/model.md).

    0 ── zero ── ZERO ── scarce ── SCARCE ── present ── 1

Data pass through `zeroed` on their way in, so that kernels can ask for an exact zero.
"""

from typing import Any

import numpy as np

from _fvsupport.arrays import ROUNDING

from .checks import Array
from .formulas import EPSILON, holes

ALL_SPECIES = ("white", "black", "holes")
WHITE_ROW, BLACK_ROW, HOLES_ROW = range(3)

#: What is forgiven as rounding below zero is taken for rounding above it too.
ZERO = ROUNDING
#: A trace to the equations, but less than one particle on a lattice of 100,000 sites.
SCARCE = 1e-5


def by_species(rho: Any) -> Array:
    """The densities of the three `ALL_SPECIES`, from states of shape (2, ...)."""
    return np.array([*rho, holes(*rho)])


def least_share(rho: Array) -> float:
    """The lowest density of any kind among states of shape (2, n)."""
    return float(min(rho.min(), 1 - rho.sum(axis=0).max()))


def zeroed(rho: Any, level: Any = ZERO) -> Array:
    """The states with each density up to `level` made exactly zero. All others keep their bits.

    `level` may differ by kind and by state.
    """
    shares = by_species(rho)
    is_missing = shares <= level
    changes = (is_missing & (shares > 0)).any(axis=0)
    return np.where(changes, onto_edges(rho, is_missing), rho) if changes.any() else shares[:2]


def onto_edges(rho: Any, is_missing: Any) -> Array:
    """The states without the kinds that are missing. The commoner species fills missing holes."""
    white, black = np.where(is_missing[:2], 0.0, rho)
    is_whiter = white > black
    return np.array(
        [
            np.where(is_missing[2] & is_whiter, 1 - black, white),
            np.where(is_missing[2] & ~is_whiter, 1 - white, black),
        ]
    )


def rounding_of_averages(edges: Array, travelled: float) -> float:
    """The noise in cell averages that are differences of heights: that of a position, over dx."""
    farthest = max(abs(edges[0]), abs(edges[-1])) + 64 * (edges[-1] - edges[0] + travelled)
    return min(2 * EPSILON * farthest / (edges[1] - edges[0]), SCARCE)


def scarcity_message(kinds: list[str]) -> str:
    """The text of the warning that a kind is neither absent nor present."""
    return (
        f"the density of {' and of '.join(kinds)} is scarce in places: between {ZERO:g} and "
        f"{SCARCE:g}. The equations count that as a trace, and one slow particle can jam the "
        "rest; a lattice will hardly have one. If none is meant, set such densities to 0. If a "
        "trace is meant, use absent=False (--no-absent), and trace=True (--trace) on the lattice"
    )
