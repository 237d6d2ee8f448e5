"""A long run with constant boundary conditions, as short schedules for one lattice in turn."""

import math
from collections.abc import Iterator

import numpy as np

from _fvsupport.checks import Floats
from _fvsupport.common.boundaries import Boundary, deep_ends

from .moves import BondRates
from .redraws import regular_redraws, usual_period
from .schedule import Schedule, make_schedule

_MOST_DRAWS_AT_ONCE = 2**12


class Segments:
    """A run's segments: those of a burn-in, then any number that each have the output `times`.

    Deep reservoirs keep their own rhythm through them. Their period is rounded to a whole number
    of segments, or to a whole fraction of one, so that the same few schedules come round again.
    """

    def __init__(
        self, rates: BondRates, sites: int, boundary: Boundary, times: tuple[float, ...]
    ) -> None:
        self._lattice, self._times = (rates, sites, boundary), times
        self._deep, self._rate = deep_ends(boundary), rates.largest
        draws = times[-1] / usual_period(sites, self._rate) if self._deep else 1.0
        self._draws_per_segment = max(1, round(draws))
        self._segments_per_draw = max(1, round(1 / draws))
        self._period = times[-1] * self._segments_per_draw / self._draws_per_segment
        self._known: dict[int, Schedule] = {}

    def burning_in(self, duration: float) -> Iterator[tuple[Schedule, float]]:
        """The schedules of a burn-in of this `duration`, each with its own length of time."""
        draws = math.ceil(duration / self._period) if self._deep else 1
        count = math.ceil(draws / _MOST_DRAWS_AT_ONCE)
        span = duration / count
        schedule = self._schedule((0.0, span), np.linspace(0, span, math.ceil(draws / count) + 1))
        return ((schedule, span) for _ in range(count))

    def measured(self, index: int) -> Schedule:
        """The schedule of one segment after the burn-in."""
        phase, span = index % self._segments_per_draw, self._times[-1]
        if phase not in self._known:
            first, last = -phase * span, (self._segments_per_draw - phase) * span
            draws = np.linspace(first, last, self._draws_per_segment + 1)
            self._known[phase] = self._schedule(self._times, draws)
        return self._known[phase]

    def _schedule(self, times: tuple[float, ...], draws: Floats) -> Schedule:
        deep = {
            side: regular_redraws(end, draws, self._period, self._rate)
            for side, end in self._deep.items()
        }
        return make_schedule(*self._lattice, times, deep=deep)
