"""The states beyond walls and reservoirs, as the schemes see them."""

from typing import Any

import numpy as np

from microscopic.boundaries import Boundary, Rates, Reservoir, ends
from riemann_exact.checks import Array

from .schemes.window import FREE, RESERVOIR, WALL

#: Nothing can cross a left end that is full of white, or a right end that is full of black.
WALL_STATES = (1.0, 0.0), (0.0, 1.0)


def check_has_densities(boundary: Boundary) -> None:
    """Refuse a boundary that only the lattice understands."""
    for side, end in zip(("left", "right"), ends(boundary), strict=True):
        if isinstance(end, Rates):
            raise ValueError(
                f"a scheme needs densities at the {side} end, and {end} gives none; use simulate, "
                "or take the effective densities from steady_state and pass them as a Reservoir"
            )


class Ghosts:
    """The two ends of a boundary without `Rates`."""

    def __init__(self, boundary: Boundary, start: float) -> None:
        self._ends, self._start = ends(boundary), start
        self.kinds = tuple(
            RESERVOIR if isinstance(end, Reservoir) else WALL if end == "wall" else FREE
            for end in self._ends
        )
        self.vary = any(isinstance(end, Reservoir) and end.varies for end in self._ends)

    def at(self, times: Any) -> Array:
        """Both ends' states so long after the start, of shape (times, side, species).

        A free end's is not used.
        """
        return np.array(
            [
                [
                    end.at(self._start + time) if isinstance(end, Reservoir) else wall
                    for end, wall in zip(self._ends, WALL_STATES, strict=True)
                ]
                for time in times
            ]
        )

    def entering(self, states: Array) -> Array:
        """Those of the `states` that can send waves into the domain, of shape (2, n)."""
        return states[:, [kind != FREE for kind in self.kinds]].reshape(-1, 2).T
