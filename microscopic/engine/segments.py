"""A long run with constant boundary conditions, as short schedules for one lattice in turn."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from _fvsupport.common.boundaries import Boundary, deep_ends

from .moves import BondRates
from .redraws import regular_redraws, usual_period
from .schedule import Schedule, make_schedule

_MOST_DRAWS_AT_ONCE = 2**12


def plan_segments(
    rates: BondRates, sites: int, boundary: Boundary, burn_in: float, times: tuple[float, ...]
) -> tuple[Schedule, int, Iterator[Schedule]]:
    """A schedule, how often it is run for the `burn_in`, and then endless ones with these `times`.

    Deep reservoirs keep their own rhythm through them. Their period is rounded to a whole number
    of segments, or to a whole fraction of one, so that the same few schedules come round again.
    """
    deep, rate, span = deep_ends(boundary), rates.largest, times[-1]
    draws = span / usual_period(sites, rate) if deep else 1.0
    draws_per_segment, segments_per_draw = max(1, round(draws)), max(1, round(1 / draws))
    period = span * segments_per_draw / draws_per_segment

    def segment(times: tuple[float, ...], first: float, last: float, draws: int) -> Schedule:
        """With so many `draws` from the time `first`, which must then last to `last`."""
        due = np.linspace(first, last, draws + 1)
        redraws = {side: regular_redraws(end, due, period, rate) for side, end in deep.items()}
        return make_schedule(rates, sites, boundary, times, deep=redraws)

    measured = itertools.cycle(
        segment(times, -phase * span, (segments_per_draw - phase) * span, draws_per_segment)
        for phase in range(segments_per_draw)
    )
    draws = math.ceil(burn_in / period) if deep else 1
    count = math.ceil(draws / _MOST_DRAWS_AT_ONCE)
    step = burn_in / count
    return segment((0.0, step), 0, step, math.ceil(draws / count)), count, measured
