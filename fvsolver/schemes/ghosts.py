"""The boundary conditions of the schemes: the state in the ghost cell beyond each end.

An outflow end is a reservoir that holds the profile's end value. The line beyond it starts in that
state, and a wave that leaves changes only its own Riemann invariant. So the family that comes in
keeps the value that it had outside at the start, unless a wave turns round there.
"""

import functools
from collections.abc import Callable, Iterable

import numpy as np

from _fvsupport.checks import sample_profile
from _fvsupport.common.boundaries import (
    SIDE_NAMES,
    Boundary,
    Rates,
    Reservoir,
    ends,
    is_ring,
    varies,
)
from _fvsupport.positions import just_inside
from riemann_exact.checks import Array
from riemann_exact.invariant_region import InvariantRegion
from riemann_exact.scarcity import BLACK_ROW, HOLES_ROW, WHITE_ROW

from ..problems.initial import earlier_run
from ..problems.problem import Problem
from ..problems.restart import inherited, outflow_states

#: The kernels' codes for the boundary conditions. On a ring, and between two of a kernel's tiles,
#: the cells are JOINED to others and need none.
JOINED, RESERVOIR, WALL = range(3)

# Between walls the species sort themselves in this order, from left to right.
_PILES = {WHITE_ROW: (1.0, 0.0), HOLES_ROW: (0.0, 0.0), BLACK_ROW: (0.0, 1.0)}


def piles_at_walls(present: list[int]) -> Array:
    """By side, the state that gathers against a wall if only these species are there."""
    piles = [state for species, state in _PILES.items() if species in present]
    return np.array([piles[0], piles[-1]])


class Ghosts:
    """The two ends of a problem, on a clock that begins at its `start`. `Rates` are refused.

    `watch` is shown all the states that are read from reservoirs, with the shape (2, n).
    """

    def __init__(self, problem: Problem, watch: Callable[[Array], None] | None = None) -> None:
        self.codes, self.start, self._watch = boundary_codes(problem.boundary), problem.start, watch
        self.is_ring, self.vary = is_ring(problem.boundary), varies(problem.boundary)
        self._ends = [
            Reservoir(tuple(end_values(problem)[:, side])) if end.goes_on else end
            for side, end in enumerate(ends(problem.boundary))
        ]

    def states(self, times: Iterable[float]) -> Array:
        """What both ends give at `start` + each of `times`, of shape (times, side, species)."""

        @functools.cache  # one step ends where the next begins
        def both(time: float) -> list[tuple[float, float]]:
            states = (end.beyond(side, self.start + time) for side, end in enumerate(self._ends))
            return [state or (0.0, 0.0) for state in states]

        found = np.array(list(map(both, times)))
        if self._watch is not None:
            self._watch(self.beyond(found, RESERVOIR))
        return found

    def at(self, times: Iterable[float], region: InvariantRegion) -> tuple[Array, InvariantRegion]:
        """The states beyond both ends at `start` + each of `times`, and `region` widened to them.

        Their shape is (times, side, species). A ring's are not used. Beyond a wall is the species
        that piles up against it, of those that are there at all, so that a wall brings in none.
        """
        states = self.states(times)
        if RESERVOIR in self.codes:
            region = region.including(self.beyond(states, RESERVOIR))
        if WALL in self.codes:
            is_wall = np.equal(self.codes, WALL)
            states[:, is_wall] = piles_at_walls(list(filter(region.has, _PILES)))[is_wall]
            region = region.including(self.beyond(states[:1], WALL))
        return states, region

    def beyond(self, states: Array, *codes: int) -> Array:
        """Those of the `states` that are beyond ends of these `codes`, of shape (2, n)."""
        return states[:, [code in codes for code in self.codes]].reshape(-1, 2).T


def end_values(problem: Problem) -> Array:
    """The states beyond outflow ends, left and right, as columns: the profile's end values.

    A restart that changes nothing keeps those of the run that it goes on from.
    """
    own = sample_profile(problem.profile, just_inside(problem.domain))
    earlier = inherited(earlier_run(problem.initial), problem.model, problem.boundary)
    return outflow_states(earlier, problem.domain, own)


def boundary_codes(boundary: Boundary) -> tuple[int, ...]:
    """The kernels' codes for the left and the right end. `Rates` are refused."""
    for name, end in zip(SIDE_NAMES, ends(boundary), strict=True):
        if isinstance(end, Rates):
            raise ValueError(
                f"a scheme needs densities at the {name} end, and {end} gives none; use simulate, "
                "or take the effective densities from steady_state and pass them as a Reservoir"
            )
    closed = JOINED if is_ring(boundary) else WALL
    return tuple(closed if end.is_closed else RESERVOIR for end in ends(boundary))
