"""Replicas that run one after another on one random stream, and can be paused at any point."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .randomness import Words
from .schedule import Schedule

Sites = NDArray[np.uint8]
Integers = NDArray[np.int64]


class Batch(NamedTuple):
    """The whole state of some replicas, in plain arrays that `advance` changes in place."""

    moves: Any  # `Moves` or `BondMoves`
    schedule: Schedule
    lanes: Words
    sites: Sites  # (replica, site)
    attempts: Integers  # (replica, slice): those still to be made
    cursor: Integers  # the replica and the slice under way
    crossed: Integers  # (replica, species): left padding at first, plus net entries on the left
    mass: Integers  # (replica, time, species, edge): particles left of the edge, times cells
    mass_crossed: Integers  # (replica, time, species): `crossed` at the output times

    @property
    def is_finished(self) -> bool:
        """Whether every replica has reached the last time."""
        return bool(self.cursor[0] == len(self.sites))

    @property
    def attempts_left(self) -> float:
        """The attempts that the replica under way has still to make."""
        return float(self.attempts[self.cursor[0]].sum())
