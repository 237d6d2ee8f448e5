"""A run, cut into slices of time within which the active sites and all rates are constant."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _fvsupport.checks import Floats
from _fvsupport.common.boundaries import Boundary, ends, goes_on, is_ring
from _fvsupport.limits import check_attempts

from .moves import BondRates
from .redraws import Redraws

MAX_SLOTS = 2**32 - 1

_PADDING_STAGES = 32
_LOG_RISK = math.log(2 * _PADDING_STAGES / 1e-15)
_RESERVOIR_SLICES = (1024, 2**17)


class Schedule(NamedTuple):
    """The slices of a run; each array has one row per slice.

    An attempt picks a slot at random. The slots are the bonds within the window, then those of
    the left end (on a ring, the one bond that closes it), then those of the right end.
    """

    is_ring: bool
    length: int  # sites, padding included
    domain: tuple[int, int]  # the sites that are not padding
    window: NDArray[np.int64]  # first and past-the-last active site
    end_slots: NDArray[np.int64]  # left and right
    end_rates: Floats  # (swap, enter, leave) of either end, over the attempt rate
    redrawn: Floats  # the state that either padding is drawn from as the slice ends, or NaN
    mean_attempts: Floats
    output: NDArray[np.int64]  # the output time at which the slice ends, or -1


def make_schedule(
    rates: BondRates,
    sites: int,
    boundary: Boundary,
    times: tuple[float, ...],
    time_scale: float = 1.0,
    start: float = 0.0,
    deep: Mapping[int, Redraws] | None = None,
) -> Schedule:
    """Slice a run that lasts until `times[-1]`, of which one unit is `time_scale` lattice units.

    A reservoir that varies is asked for its state at `start` plus the time into the run. The
    sides in `deep` have a padding that is drawn anew, in place of moves at the last site.
    """
    rate, last, deep = rates.largest, times[-1], deep or {}
    others = {side: end for side, end in enumerate(ends(boundary)) if side not in deep}
    check_attempts(float(sites) * rate * time_scale * last)
    cuts, pads = [np.array(times)], None
    if goes_on(boundary):
        stages = np.linspace(0, last, _PADDING_STAGES + 1)
        pads = _reach(rate * time_scale * (last - stages))
        cuts.append(stages[1:])
    if any(end.varies for end in others.values()):
        cuts.append(np.linspace(0, last, reservoir_slices(time_scale * last) + 1)[1:])
    cuts += [redraws.cuts(last) for redraws in deep.values()]
    stops = np.unique(np.concatenate(cuts))
    starts = np.concatenate(([0.0], stops[:-1]))
    output = np.full(stops.size, -1, np.int64)
    output[np.searchsorted(stops, times)] = np.arange(len(times))

    padding = np.zeros((stops.size, 2))
    end_rates = np.zeros((stops.size, 2, 3))
    for side, end in others.items():
        if pads is not None and end.goes_on:
            padding[:, side] = pads[np.searchsorted(stages, starts, side="right") - 1]
        (alpha, beta, swap), middles = rates.at_end(side), start + (starts + stops) / 2
        end_rates[:, side] = end.lattice_rates(side, alpha, beta, middles, swap) / rate
    widest, redrawn = padding[0].copy(), np.full((stops.size, 2, 2), np.nan)
    for side, redraws in deep.items():
        widest[side], padding[:, side] = redraws.depth, redraws.active_sites(starts)
        is_due = (redraws.times[:-1] >= 0) & (redraws.times[:-1] < last)
        redrawn[np.searchsorted(stops, redraws.times[:-1][is_due]), side] = redraws.states[is_due]
    swap, enter, leave = np.moveaxis(end_rates, 2, 0)
    end_slots = np.ceil(np.maximum(swap + leave, enter))
    if is_ring(boundary):
        end_slots[:, 0] = 1

    slots = sites - 1 + padding.sum(axis=1) + end_slots.sum(axis=1)
    if not slots.max() <= MAX_SLOTS:
        raise ValueError(
            f"the lattice needs {slots.max():.3g} bonds with its padding and ends, above the limit "
            f"of {MAX_SLOTS:.3g}; lower sites ({sites}), the last time ({last}) or the end rates"
        )
    mean_attempts = slots * (rate * (time_scale * (stops - starts)))
    check_attempts(mean_attempts.sum())
    first, after = widest.astype(np.int64).tolist()
    return Schedule(
        is_ring=is_ring(boundary),
        length=first + sites + after,
        domain=(first, first + sites),
        window=(padding * (-1, 1) + (first, first + sites)).astype(np.int64),
        end_slots=end_slots.astype(np.int64),
        end_rates=end_rates,
        redrawn=redrawn,
        mean_attempts=mean_attempts,
        output=output,
    )


def reservoir_slices(duration: float) -> int:
    """In how many slices of this much lattice time a reservoir that varies is held constant."""
    return int(np.clip(math.ceil(duration), *_RESERVOIR_SLICES))


def _reach(mean: Floats) -> Floats:
    """More sites than an influence can cross during `mean` attempts on each bond, on average.

    It crosses a Poisson number of them, whose tail Bernstein's inequality bounds.
    """
    margin = _LOG_RISK / 3 + np.sqrt(_LOG_RISK**2 / 9 + 2 * _LOG_RISK * mean)
    return np.where(mean > 0, np.ceil(mean + margin) + 1, 0)
