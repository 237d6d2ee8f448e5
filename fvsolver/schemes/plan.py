"""The time step of a run, and the box that it must keep."""

import math
from dataclasses import dataclass

import numpy as np

from riemann_exact.box import Box, top_speed
from riemann_exact.checks import Array

from .ghosts import Ghosts
from .window import RESERVOIR, WALL


@dataclass(frozen=True)
class Plan:
    """What is settled before the first step."""

    ghosts: Ghosts
    #: Their states at the start.
    first_ghosts: Array
    box: Box
    edges: Array
    cfl: float
    #: dt/dx
    ratio: float
    dt: float

    def steps_until(self, time: float) -> int:
        """The number of steps that reach `time`, the last of them perhaps cut short."""
        return math.ceil(time / self.dt * (1 - 1e-15))


def make_plan(
    box: Box, rho: Array, ghosts: Ghosts, edges: Array, cfl: float, dt: float | None, stretch: float
) -> Plan:
    """The plan for cells `rho` within `box`. A given `dt` takes the place of `cfl`.

    The clock of the box's model runs `stretch` times as fast as that of dt.
    """
    first, box = ghosts.at([0.0], box)
    if (outside := ghosts.beyond(first, RESERVOIR, WALL)).size:
        rho = np.hstack([rho, outside])
    # A step that fitted a reservoir's whole future would depend on the last time asked for.
    speed = box.model.speed_limit if ghosts.vary else top_speed(box.model, rho, box)
    dx = float(edges[-1] - edges[0]) / (len(edges) - 1)
    if dt is None:
        return Plan(ghosts, first, box, edges, cfl, cfl / speed, cfl / speed * dx / stretch)
    return Plan(ghosts, first, box, edges, stretch * dt / dx * speed, stretch * dt / dx, dt)
