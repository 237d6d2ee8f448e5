"""The states beyond walls and reservoirs, as the schemes see them."""

import functools
from collections.abc import Iterable
from typing import assert_never

import numpy as np

from microscopic.boundaries import (
    SIDE_NAMES,
    Boundary,
    End,
    Outflow,
    Periodic,
    Rates,
    Reservoir,
    Wall,
    ends,
    is_ring,
    varies,
)
from riemann_exact.checks import Array

from .window import FREE, RESERVOIR, WALL


class Ghosts:
    """The two ends of a boundary, on a clock that begins at `start`. `Rates` are refused."""

    def __init__(self, boundary: Boundary, start: float) -> None:
        self._ends, self.start = ends(boundary), start
        self.kinds = tuple(map(_kind, self._ends, SIDE_NAMES))
        self.is_ring, self.vary = is_ring(boundary), varies(boundary)

    def at(self, times: Iterable[float]) -> Array:
        """Both ends' states so long after the start, of shape (times, side, species).

        A free end's is not used.
        """

        @functools.cache  # one step ends where the next begins
        def both(time: float) -> list[tuple[float, float]]:
            states = (end.beyond(side, self.start + time) for side, end in enumerate(self._ends))
            return [state or (0.0, 0.0) for state in states]

        return np.array(list(map(both, times)))

    def entering(self, states: Array) -> Array:
        """Those of the `states` that can send waves into the domain, of shape (2, n)."""
        return states[:, [kind != FREE for kind in self.kinds]].reshape(-1, 2).T


def _kind(end: End, side: str) -> int:
    match end:
        case Periodic() | Outflow():
            return FREE
        case Wall():
            return WALL
        case Reservoir():
            return RESERVOIR
        case Rates():
            raise ValueError(
                f"a scheme needs densities at the {side} end, and {end} gives none; use simulate, "
                "or take the effective densities from steady_state and pass them as a Reservoir"
            )
        case _:
            assert_never(end)
