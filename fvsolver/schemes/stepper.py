"""Running a time loop up to each output time, in calls short enough to be interrupted."""

import itertools
import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from riemann_exact.checks import Array
from riemann_exact.invariant_region import InvariantRegion

from .plan import Interval, Plan, steps_until
from .scheme import Scheme
from .user_functions import GATHERED_ROUNDING


class TimeLoop(Protocol):
    """What takes the steps: the NumPy loop, or one of the two compiled ones."""

    #: The steps that it takes together, as a *round*, and the rounds that one call may hold.
    round_steps: int
    most_rounds: int

    def take(self, steps: Interval, source: Array, target: Array, crossed: Array) -> Array:
        """Take the steps from `source`, and add what passes the left end to `crossed`.

        Returns the grid that holds the result. After one round that is `target`, and `source` is
        as it was.
        """


class Stepper:
    """The cells `rho`, moving forward in whole rounds of steps.

    An output time inside a round is reached on a copy, so it changes nothing that follows.
    """

    def __init__(self, scheme: Scheme, plan: Plan, loop: TimeLoop, rho: Array) -> None:
        self._nodes, self._plan, self._loop = scheme.integrator.nodes, plan, loop
        self._grid, self._spare = rho, np.empty_like(rho)
        self._region, self._crossed, self._taken = plan.region, np.zeros(2), 0

    def advance_to(self, time: float, rho: Array, report: Callable[[float], None]) -> Array:
        """Fill `rho` with the cells so long after the start, and `report` the steps on the way.

        Returns what has crossed the left end by then, in units of dx.
        """
        loop, steps = self._loop, steps_until(time, self._plan.dt)
        if steps == 0:
            rho[:] = self._region.edge.project(self._grid)
            return np.zeros(2)
        while rounds := min((steps - 1 - self._taken) // loop.round_steps, loop.most_rounds):
            interval, self._region = self._next_steps(rounds * loop.round_steps, math.inf)
            if loop.take(interval, self._grid, self._spare, self._crossed) is self._spare:
                self._grid, self._spare = self._spare, self._grid
            self._taken += interval.number
            report(interval.number)
        interval, region = self._next_steps(steps - self._taken, time)
        crossed = self._crossed.copy()
        loop.take(interval, self._grid, rho, crossed)
        # Rounding leaves a little of an absent species in each cell, and a shock can gather it.
        gathered = GATHERED_ROUNDING + rho.shape[1] * region.most[region.edge.missing]
        rho[:] = region.edge.project(rho, gathered)
        return crossed

    def _next_steps(self, number: int, until: float) -> tuple[Interval, InvariantRegion]:
        """So many steps, cut short at the time `until`, and the invariant region after them."""
        plan, region, ghosts = self._plan, self._region, self._plan.first_ghosts
        if plan.ghosts.vary:
            ticks = [min((self._taken + k) * plan.dt, until) for k in range(number + 1)]
            times = (
                (1 - node) * begin + node * end
                for begin, end in itertools.pairwise(ticks)
                for node in self._nodes
            )
            ghosts, region = plan.ghosts.at(times, region)
        last_fraction = min(until / plan.dt - (self._taken + number - 1), 1.0)
        return Interval(plan.setup(region), self._taken, number, last_fraction, ghosts), region
