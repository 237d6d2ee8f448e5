"""Replicas that run one after another on one random stream, and can be paused at any point."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .moves import BLACK, WHITE, Moves
from .randomness import Words
from .schedule import Schedule

Sites = NDArray[np.uint8]
Integers = NDArray[np.int64]


class Batch(NamedTuple):
    """The whole state of some replicas, in plain arrays that `advance` changes in place."""

    moves: Moves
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


def start_batch(
    moves: Moves,
    schedule: Schedule,
    sites: Sites,
    generator: np.random.Generator,
    lanes: Words,
    outputs: int = 0,
    cells: int = 0,
) -> Batch:
    """A batch that takes over `sites` and `lanes`, and counts mass at the first `outputs` times."""
    replicas = len(sites)
    crossed = np.zeros((replicas, 2), np.int64)
    padding, chunk = sites[:, : schedule.domain[0]], 2**20
    for start in range(0, padding.shape[1], chunk):
        for column, species in enumerate((WHITE, BLACK)):
            crossed[:, column] += (padding[:, start : start + chunk] == species).sum(axis=1)
    means = schedule.mean_attempts
    return Batch(
        moves,
        schedule,
        lanes,
        sites,
        attempts=generator.poisson(means, (replicas, means.size)).astype(np.int64, copy=False),
        cursor=np.zeros(2, np.int64),
        crossed=crossed,
        mass=np.zeros((replicas, outputs, 2, cells + 1), np.int64),
        mass_crossed=np.zeros((replicas, outputs, 2), np.int64),
    )
