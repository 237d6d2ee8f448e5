"""Noticing what changes faster than it is read: a reservoir in time, or a rate in space."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..callers import warn
from ..checks import Floats, as_pair
from ..evaluation import evaluate
from ..rates import RATE_NAMES, sample_rate
from .boundaries import SIDE_NAMES, Boundary, Reservoir, ends, is_ring

_FEWEST_SAMPLES, _SAMPLES_AT_ONCE, _SAMPLES_PER_STEP = 2**14, 2**16, 16
# A pulse is a peak narrower than _NARROW steps, whose height is above _PULSE_SHARE of the whole
# range within _WIDE steps of it. A parabola stays below 7/16 of that, even at an end of the run.
_NARROW, _WIDE, _PULSE_SHARE = 4, 16, 0.45
_WEAKEST_PULSE, _WEAKEST_ZONE = 1e-3, 0.01


def warn_if_unresolved(
    boundary: Boundary, start: float, duration: float, step: float, remedy: str
) -> None:
    """Warn of a pulse so short that its mass depends on where it falls among these steps."""
    for side, end in zip(SIDE_NAMES, ends(boundary), strict=True):
        if not (isinstance(end, Reservoir) and callable(end.state) and duration > 0):
            continue
        samples = max(_FEWEST_SAMPLES, math.ceil(_SAMPLES_PER_STEP * duration / step))
        narrow, wide = (round(n * min(step / duration, 1) * samples) for n in (_NARROW, _WIDE))
        # Mirrored at its ends, any slope in a run of a few steps would look like a pulse.
        scan = _Scan(start, duration, samples, wide, "mirror" if wide < samples else "clip")
        states = partial(unchecked_states, end.state)
        if (time := scan.first(states, partial(_is_pulse, narrow, wide))) is not None:
            warn(
                f"the {side} reservoir has a pulse near t = {time:.4g} that is too short for the "
                f"time step {step:.2g}, so the mass that enters can be far off; {remedy}"
            )


def warn_if_rates_unresolved(
    rates: Sequence[Any], domain: tuple[float, float], boundary: Boundary, count: int, of: str
) -> None:
    """Warn of a dip or a peak in a rate that is narrower than two "cells", or one of "sites"."""
    length = domain[1] - domain[0]
    needed, dx = 2 if of == "cells" else 1, length / count
    for name, rate in zip(RATE_NAMES, rates, strict=True):
        if not callable(rate) and np.size(rate) <= max(1, count / needed):
            continue
        samples = max(_FEWEST_SAMPLES, 1 if callable(rate) else len(rate))
        per_step = _SAMPLES_PER_STEP * math.ceil(samples / _SAMPLES_PER_STEP / count)
        narrow, logarithm = needed * per_step, partial(_logarithm, name, rate, domain)
        if not callable(rate) and abs(np.diff(np.log(rate), 2)).max(initial=0) < _WEAKEST_ZONE:
            # In a smooth sequence, each step of a slope would pass for the floor of a zone.
            logarithm = partial(np.interp, xp=np.linspace(*domain, len(rate)), fp=np.log(rate))
        # A table with a value for each bond jumps half a site from an end, and loses nothing there.
        around = np.add.outer([domain[0] + dx / 2, domain[1] - dx / 2], [-1e-6 * dx, 1e-6 * dx])
        jumps = np.ptp(logarithm(around.ravel()).reshape(2, 2), axis=1).max() > 1e-4
        beyond = "clip" if of == "sites" and jumps else "wrap" if is_ring(boundary) else "wall"
        scan = _Scan(domain[0], length, count * per_step, 2 * narrow, beyond)
        if (x := scan.first(logarithm, partial(_is_zone, narrow))) is not None:
            warn(
                f"{name} has a feature near x = {x:.4g} that {of} of {dx:.2g} cannot resolve, so "
                f"the result depends on where it falls among them; use more {of}. One slow bond "
                "is a whole site wide, and is for simulate and stationary alone"
            )
            return


class _Scan(NamedTuple):
    """Evenly spaced samples of an interval, with a `margin` of more that continue it `beyond`."""

    start: float
    length: float
    samples: int
    margin: int
    #: "clip", "mirror", "wrap"; or "wall", which is above all else, and whose foot is no find.
    beyond: str

    def first(self, values: Callable[[Floats], Floats], finds: Callable[..., Any]) -> float | None:
        """The first place that `finds` marks in a row of `values`, or in its negative."""
        samples, margin = self.samples, self.margin
        for first in range(0, samples, _SAMPLES_AT_ONCE):
            places = np.arange(first - margin, min(first + _SAMPLES_AT_ONCE, samples) + margin)
            is_wall = (self.beyond == "wall") & ((places < 0) | (places >= samples))
            is_free = ~(np.roll(is_wall, 1) | np.roll(is_wall, -1))
            if self.beyond == "mirror":
                places = np.minimum(places % (2 * samples), (-1 - places) % (2 * samples))
            places = places % samples if self.beyond == "wrap" else places.clip(0, samples - 1)
            places, repeated = np.unique(places, return_inverse=True)
            points = self.start + (places + 0.5) * (self.length / samples)
            rows = np.atleast_2d(values(points))[:, repeated]
            rows = rows[~(np.ptp(rows, axis=1) <= _WEAKEST_PULSE)]
            for row in (*rows, *-rows):
                is_found = (is_free & finds(np.where(is_wall, row.max() + 1, row)))[margin:-margin]
                if is_found.any():
                    return float(points[repeated[margin + is_found.argmax()]])
        return None


def _is_pulse(narrow: int, wide: int, row: Floats) -> Any:
    from scipy.ndimage import morphological_gradient, white_tophat

    least = np.maximum(_PULSE_SHARE * morphological_gradient(row, 2 * wide), _WEAKEST_PULSE)
    return white_tophat(row, narrow) > least


def _is_zone(narrow: int, row: Floats) -> Any:
    """Marks the bottom of each dip that is less than `narrow` wide, whatever stands near it.

    Fill every dip to a given width. As that grows, the depth at a corner grows in proportion, and
    at a smooth minimum as a low power. In a zone it sets in at once, or it stops growing.
    """
    from scipy.ndimage import black_tophat, minimum_filter1d

    if abs(np.diff(row)).max() * narrow < _WEAKEST_ZONE:  # as for a smooth rate on a fine grid
        return False
    is_zone = (row == minimum_filter1d(row, 3)) & (black_tophat(row, narrow) > _WEAKEST_ZONE)
    if is_zone.any():
        widths = np.rint(narrow * 2 ** np.arange(-2, 1, 0.5)).astype(int)[:, None]
        depths = np.array([black_tophat(row, width)[is_zone] for width in widths])
        is_deep = depths[:-1] > _WEAKEST_ZONE
        # Sampling can take two samples off a width.
        stops = is_deep & (depths[:-1] / widths[:-1] > 1.05 * depths[1:] / (widths[1:] - 2))
        sets_in = is_deep[1:] & (depths[:-2] < 0.1 * depths[1:-1])
        is_zone[is_zone] = stops.any(axis=0) | sets_in.any(axis=0)
    return is_zone


def _logarithm(name: str, rate: Any, domain: tuple[float, float], x: Floats) -> Floats:
    return np.log(sample_rate(name, rate, x, domain))


def unchecked_states(state: Callable[[Any], Any], times: Floats) -> Floats:
    """A reservoir's (white, black) at these `times`, which may lie outside the triangle."""
    # No probes: a reservoir may be random, and a run itself asks for one time after another.
    name = "Reservoir state"
    return evaluate(state, times, partial(as_pair, name), name, "t", probes=()).astype(float)
