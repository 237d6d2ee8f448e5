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
    lanes: Words  # in tiles, a row for each
    sites: Sites  # (replica, site)
    cursor: Integers  # the replica, the slice, and in tiles their number, or 0 before it has begun
    crossed: Integers  # (replica, species): left padding at first, plus net entries on the left
    mass: Integers  # (replica, time, species, edge): particles left of the edge, times cells
    mass_crossed: Integers  # (replica, time, species): `crossed` at the output times
    #: Only if the lattice is run whole. By (replica, slice): those still to be made.
    attempts: Any = None
    #: Only in tiles. Times are in attempts per bond, from the start of the slice.
    tile_times: Any = None
    #: When each cut is next due; infinite once its tiles have finished the slice.
    cut_times: Any = None

    @property
    def is_finished(self) -> bool:
        """Whether every replica has reached the last time."""
        return bool(self.cursor[0] == len(self.sites))

    @property
    def attempts_left(self) -> float:
        """About how many attempts the replica under way has still to make."""
        if self.tile_times is None:
            return float(self.attempts[self.cursor[0]].sum())
        _, index, tiles = self.cursor.tolist()
        means, sites = self.schedule.mean_attempts, np.ptp(self.schedule.window[index])
        made = self.tile_times[:tiles].mean() * sites if tiles else 0.0
        return float(means[index:].sum() - made)
