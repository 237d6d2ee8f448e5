"""When the sites of a deep reservoir are drawn anew, and how many of them must move meanwhile.

    frozen │ moving ║ the domain        at a draw, all sites left of ║ are drawn from the state

The sites are drawn independently and then take part in the ordinary dynamics, so between two draws
the boundary sees a Riemann problem, as in the equations. A fresh draw takes a while to build its
correlations, so draws should be rare. But a wave that has left must not come back, so the time
between them must vanish beside the time that a wave takes to cross the lattice. Hence a period that
grows as sites^(2/3). Only the sites that can still influence the domain before the next draw need
to move, and the rest are frozen to save work.
"""

import math
from typing import NamedTuple

import numpy as np

from _fvsupport.checks import Floats
from _fvsupport.common.boundaries import Reservoir
from _fvsupport.limits import check_memory

# The period, in attempts on a bond, is this times sites^(2/3).
_PERIOD = 1.5
# A state that varies is also drawn anew whenever it has moved by this times sites^(-1/3).
_LARGEST_CHANGE = 0.5
# The moving sites shrink in stages as the next draw nears: a few, each worth so many attempts.
_MOST_STAGES, _SHORTEST_STAGE = 8, 16
_BYTES_PER_SLICE = 400


class Redraws(NamedTuple):
    """At `times[k]` the sites are drawn from `states[k]`, and must then last to `times[k + 1]`."""

    times: Floats
    states: Floats  # (draw, species)
    period: float  # no two times are further apart
    rate: float  # attempts on a bond in a unit of time

    @property
    def depth(self) -> int:
        """The number of sites in the reservoir: all that can influence the domain in a period."""
        return int(_shielding_sites(self.rate * self.period))

    def active_sites(self, times: Floats) -> Floats:
        """At each of the `times`, how many sites can influence the domain before the next draw."""
        following = self.times[np.searchsorted(self.times[:-1], times, "right")]
        return np.minimum(_shielding_sites(self.rate * (following - times)), self.depth)

    def cuts(self, last: float) -> Floats:
        """The times from 0 to `last` at which the sites are drawn, or more of them are frozen."""
        gaps = np.diff(self.times)
        shares = np.linspace(0, 1, _stages(self.rate * gaps.mean()), endpoint=False)
        cuts = self.times[:-1, None] + gaps[:, None] * shares
        return cuts[(cuts >= 0) & (cuts < last)]


def usual_period(sites: int, rate: float) -> float:
    """The time between two draws of a constant state."""
    return float(_PERIOD * sites ** (2 / 3) / rate)


def regular_redraws(end: Reservoir, times: Floats, period: float, rate: float) -> Redraws:
    """The draws of a constant reservoir, at `times` that are a `period` apart."""
    return Redraws(times, np.tile(end.at(0.0), (len(times) - 1, 1)), period, rate)


def plan_redraws(
    end: Reservoir, sites: int, rate: float, start: float, duration: float, samples: int
) -> Redraws:
    """The draws for a run from `start`. A state that varies is read at least `samples` times."""
    period = usual_period(sites, rate)
    count = max(1, math.ceil(duration / period))
    check_memory(
        _BYTES_PER_SLICE * float(count) * _stages(rate * period),
        "use a shorter time, stationary, or Reservoir(state, deep=False)",
    )
    if not end.varies:
        return regular_redraws(end, np.linspace(0, duration, count + 1), duration / count, rate)
    edges = np.linspace(0, duration, max(samples, 4 * count) + 1)
    states = np.array([end.at(t) for t in (start + (edges[:-1] + edges[1:]) / 2).tolist()])
    changes = np.abs(np.diff(states, axis=0, prepend=states[:1])).max(axis=1)
    # A draw is used up by time and by change, so that a jump or a pulse gets draws of its own.
    used_up = edges[:-1] / period + changes.cumsum() * sites ** (1 / 3) / _LARGEST_CHANGE
    first = np.flatnonzero(np.diff(np.floor(used_up), prepend=-1))
    means = np.add.reduceat(states, first) / np.diff(first, append=len(states))[:, None]
    times = np.append(edges[first], duration)
    return Redraws(times, means, float(np.diff(times).max()), rate)


def _stages(attempts: float) -> int:
    return int(np.clip(attempts // _SHORTEST_STAGE, 1, _MOST_STAGES))


def _shielding_sites(attempts: Floats | float) -> Floats:
    """How far an influence gets in so many attempts per bond: the Poisson mean, 3σ and a few."""
    return np.ceil(attempts + 3 * np.sqrt(attempts) + 3)
