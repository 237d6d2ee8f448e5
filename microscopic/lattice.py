"""One particle system, to be stepped by hand."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from _fvsupport.arrays import refuse_masked
from _fvsupport.callers import warn
from _fvsupport.checks import Floats, brief, check_non_negative, check_positive, refuse_endless
from _fvsupport.common.boundaries import (
    GivenEnd,
    check_boundary,
    deep_ends,
    describe_boundary,
    goes_on,
    varies,
)
from _fvsupport.seeds import check_seed

from .engine.batch import Sites
from .engine.moves import BLACK, HOLE, WHITE, BondRates, tabulate_moves
from .engine.randomness import random_streams
from .engine.running import finish, start_batch
from .engine.schedule import make_schedule, reservoir_slices
from .reservoirs import may_need_depth, settle, with_default_depth

_SYMBOLS = {".": HOLE, "*": HOLE, "w": WHITE, "o": WHITE, "b": BLACK, "x": BLACK}


class Lattice:
    """A ring or a finite chain in a given configuration.

    Args:
        alpha: The rate at which a white particle jumps left into a hole.
        beta: The rate at which a black particle jumps right into a hole.
        configuration: A sequence of HOLE, WHITE and BLACK, or a string with "." or "*" for a
            hole, "w" or "o" for white, and "b" or "x" for black.
        seed: A non-negative integer.
        boundary: "periodic", "wall", or a (left, right) pair of "wall", `Reservoir` and `Rates`.
            A reservoir is one neighbour here, drawn afresh for each move, and never deep.
    """

    def __init__(
        self,
        alpha: float,
        beta: float,
        configuration: str | ArrayLike,
        *,
        seed: int | str | None = None,
        boundary: str | Sequence[GivenEnd] = "periodic",
    ) -> None:
        self._rates = BondRates(check_positive("alpha", alpha), check_positive("beta", beta))
        self._boundary = check_boundary(boundary)
        if goes_on(self._boundary):
            raise ValueError(
                "boundary 'outflow' needs a profile to continue beyond the ends; "
                "use simulate, or give this Lattice a 'wall' or a Reservoir"
            )
        if deep_ends(self._boundary):
            raise ValueError(
                "a Lattice, and so snapshots and trajectories, has no sites beyond its ends for a "
                "deep reservoir; use simulate or stationary, or Reservoir(state, deep=False)"
            )
        self._sites = read_configuration(configuration)
        if not varies(self._boundary):  # or else any species may yet come in
            self._rates = self._settle(np.zeros(1))
        elif may_need_depth(self._rates, self._boundary):
            self._settle(np.zeros(1))
        self._moves = tabulate_moves(*self._rates)
        self._time, self._crossed = 0.0, np.zeros(2, np.int64)
        self._seed = check_seed(seed)
        self._generator, self._lanes = random_streams(self._seed, 0)

    def __setattr__(self, name: str, value: Any) -> None:
        is_own = type(self) is Lattice or name in ("alpha", "beta", "boundary")
        if is_own and not name.startswith("_"):
            raise AttributeError(
                f"setting {name} would not change this Lattice; to go on with other rates or ends, "
                "make a new one from its configuration"
            )
        super().__setattr__(name, value)

    @property
    def seed(self) -> int:
        """The seed that was given or drawn."""
        return self._seed

    @property
    def configuration(self) -> NDArray[np.int8]:
        """A copy of the sites, each HOLE, WHITE or BLACK."""
        return self._sites.astype(np.int8)

    @property
    def time(self) -> float:
        """The lattice time that has passed."""
        return self._time

    @property
    def crossed(self) -> tuple[int, int]:
        """How many white and black have passed the left end, counted positive to the right."""
        return int(self._crossed[0]), int(self._crossed[1])

    def advance(self, duration: float, *, report: Callable[[float], Any] | None = None) -> None:
        """Run for `duration` units of lattice time. If interrupted, nothing has moved.

        `report` is called now and then with the further time that has been run.
        """
        duration = check_non_negative("duration", duration)
        if varies(self._boundary) and may_need_depth(self._rates, self._boundary):
            self._settle(self._time + np.linspace(0, duration, reservoir_slices(duration)))
        schedule = make_schedule(
            self._rates, self._sites.size, self._boundary, (duration,), start=self._time
        )
        sites = self._sites[None].copy()
        batch = start_batch(self._moves, schedule, sites, self._generator, self._lanes)
        finish(batch, lambda share: report and report(share * duration))
        crossed = self._crossed + batch.crossed[0]
        self._sites, self._time, self._crossed = sites[0], self._time + duration, crossed

    def _settle(self, times: Floats) -> BondRates:
        """The rates that `settle` gives for these times. Warn, once, if it wants a deep end."""
        capped, ends = settle(self._rates, self._boundary, times, map(occupations, [self._sites]))
        if deep_ends(ends):
            warn(
                "a reservoir is one neighbour here, which at these rates acts as another state "
                "than its own, and so moves the whole bulk. simulate and stationary impose the "
                "state; Reservoir(state, deep=False) says that one neighbour is meant"
            )
            self._boundary = with_default_depth(self._boundary, False)
        return capped

    def __repr__(self) -> str:
        shown = "".join(".wb"[site] for site in self._sites[:60].tolist())
        rest = f" and {self._sites.size - 60} more sites" if self._sites.size > 60 else ""
        boundary = describe_boundary(self._boundary)
        return f"<Lattice {shown!r}{rest}, {boundary}, at time {self._time:g}>"


def read_configuration(configuration: Any) -> Sites:
    """The sites that a string or a sequence describes, as a new array."""
    if isinstance(configuration, str):
        sites = np.fromiter((_SYMBOLS.get(symbol, -1) for symbol in configuration), np.int8)
        allowed = "'.' or '*' (hole), 'w' or 'o' (white), 'b' or 'x' (black)"
    else:
        refuse_masked(configuration, "configuration")
        refuse_endless(configuration, "configuration")
        if "site" in getattr(configuration, "dims", ()):  # one time of `snapshots`
            configuration = configuration.sortby("site")
        try:
            sites = np.asarray(configuration)
        except ValueError:  # ragged
            sites = np.asarray(None)
        allowed = "0 (hole), 1 (white) or 2 (black)"
    if sites.ndim != 1 or sites.dtype.kind not in "iuf":
        raise TypeError(
            f"configuration must be a string or a flat list of integers, got {brief(configuration)}"
        )
    if sites.size == 0:
        raise ValueError("configuration is empty; give at least one site")
    is_valid = (sites == HOLE) | (sites == WHITE) | (sites == BLACK)
    if not is_valid.all():
        site = int(is_valid.argmin())
        found = configuration[site] if isinstance(configuration, str) else sites[site]
        raise ValueError(f"configuration has {brief(found)} at site {site}; use {allowed}")
    return sites.astype(np.uint8)


def occupations(configuration: Any) -> NDArray[np.bool_]:
    """Which sites of a configuration are white, and which are black."""
    return read_configuration(configuration) == np.array([[WHITE], [BLACK]])
