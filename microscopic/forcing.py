"""Noticing a reservoir that changes faster than it is read."""

import contextlib
import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from _fvsupport.arrays import by_label
from _fvsupport.checks import Floats

from .boundaries import SIDE_NAMES, Boundary, Reservoir, ends

_FEWEST_LOOKS, _LOOKS_AT_ONCE = 2**14, 2**16
# A pulse is a peak narrower than _NARROW steps, whose height is above _PULSE_SHARE of the whole
# range within _WIDE steps of it. A parabola stays below 7/16 of that, even at an end of the run.
_NARROW, _WIDE, _PULSE_SHARE = 4, 16, 0.45
_WEAKEST_PULSE = 1e-3


def warn_if_unresolved(
    boundary: Boundary, start: float, duration: float, step: float, remedy: str
) -> None:
    """Warn of a pulse so short that its mass depends on where it falls among these steps."""
    for side, end in zip(SIDE_NAMES, ends(boundary), strict=True):
        if not (isinstance(end, Reservoir) and callable(end.state) and duration > 0):
            continue
        states = partial(unchecked_states, end.state)
        if (time := first_pulse(states, start, duration, min(step, duration))) is not None:
            warnings.warn(
                f"the {side} reservoir has a pulse near t = {time:.4g} that is too short for the "
                f"time step {step:.2g}, so the mass that enters can be far off; {remedy}",
                stacklevel=3,
            )


def first_pulse(
    values: Callable[[Floats], Floats],
    start: float,
    duration: float,
    step: float,
    looks_per_step: int = 16,
) -> float | None:
    """Where one of the rows of `values` first has a pulse that is too short for this `step`."""
    from scipy.ndimage import morphological_gradient, white_tophat

    looks = max(_FEWEST_LOOKS, math.ceil(looks_per_step * duration / step))
    narrow, wide = (round(steps * step / duration * looks) for steps in (_NARROW, _WIDE))
    # Mirrored at its ends, any slope in a run of a few steps would look like a pulse.
    mode: Any = "symmetric" if wide < looks else "edge"
    for first in range(0, looks, _LOOKS_AT_ONCE):
        places = np.arange(max(first - wide, 0), min(first + _LOOKS_AT_ONCE + wide, looks))
        times = start + (places + 0.5) * (duration / looks)
        is_own = (first <= places) & (places < first + _LOOKS_AT_ONCE)
        states = np.pad(values(times), ((0, 0), (wide, wide)), mode)
        states = states[~(np.ptp(states, axis=1) <= _WEAKEST_PULSE)]
        for density in (*states, *-states):
            peak = white_tophat(density, narrow)[wide:-wide]
            nearby_range = morphological_gradient(density, 2 * wide)[wide:-wide]
            is_pulse = is_own & (peak > np.maximum(_PULSE_SHARE * nearby_range, _WEAKEST_PULSE))
            if is_pulse.any():
                return float(times[is_pulse.argmax()])
    return None


def unchecked_states(state: Callable[[Any], Any], times: Floats) -> Floats:
    """Of shape (2, times). The function may take arrays or only scalars."""
    with contextlib.suppress(Exception):
        white, black, _ = np.broadcast_arrays(*by_label(state(times.copy()), "state"), times)
        return np.array([white, black], float)
    return np.array([by_label(state(time), "state") for time in times.tolist()], float).T
