"""Finding the cells beside a jump of the rates, in which MUSCL must take no slope.

Where the rates jump the equations have many weak solutions. Godunov's scheme finds the lattice's.
But with a steep slope one cell can hold a standing expansion shock there, with a face on each side
of it, and the scheme then converges to another. Flat cells make it Godunov's scheme at the jump.

Let d be the change of log(rate) across a cell. A jump makes one d stand out from its neighbours:

    d[i − 1] − 2d[i] + d[i + 1]    is 2 × Σ|d| at a lone jump, and O(dx) × Σ|d| on smooth rates.

That ratio does not depend on the jump's size, so it finds a small one as well as a large one.
"""

import numpy as np

from riemann_exact.checks import Array

from .limiters import Limiter

# Over five cells, the ratio is below 0.2 at a flat inflection, and 0.11 in an exponential tail.
_JUMP_RATIO = 0.25
# Smaller steps are taken for the rounding of a rate.
_LEAST_JUMP = 1e-9


def sloped_cells(rates: Array, is_ring: bool) -> Array:
    """By cell, 0 beside a jump of the `rates` (rate, interface) or at an open end, and else 1."""
    changes = np.pad(np.diff(np.log(rates)), ((0, 0), (3, 3)), "wrap" if is_ring else "edge")
    nearby = np.lib.stride_tricks.sliding_window_view(abs(changes), 5, axis=1).sum(axis=-1)
    has_jump = (abs(np.diff(changes[:, 1:-1], 2)) > _JUMP_RATIO * nearby + _LEAST_JUMP).any(axis=0)
    is_sloped = 1.0 - (has_jump[:-2] | has_jump[1:-1] | has_jump[2:])
    is_sloped[[0, -1]] *= is_ring
    return is_sloped


def flattened(limiter: Limiter, is_sloped: Array) -> Limiter:
    """The NumPy loop's `limiter`, with no slope in the cells that `sloped_cells` has marked."""
    with_ghosts = np.pad(is_sloped, 1, "wrap")
    return lambda before, after: with_ghosts * limiter(before, after)
