"""The time step of a run, and the box that it must keep."""

import math
from dataclasses import dataclass

import numpy as np

from riemann_exact import Model
from riemann_exact.box import Box, top_speed
from riemann_exact.checks import Array, onto_triangle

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
    #: dt/dx on the clock of the box's model, which runs `speedup` times as fast as that of dt.
    ratio: float
    dt: float
    speedup: float


def steps_until(time: float, dt: float) -> int:
    """The number of steps that reach `time`, the last of them perhaps cut short."""
    return math.ceil(time / dt * (1 - 1e-15))


def make_plan(
    box: Box,
    rho: Array,
    ghosts: Ghosts,
    edges: Array,
    cfl: float,
    dt: float | None,
    speedup: float,
    flux_model: Model,
) -> Plan:
    """The plan for cells `rho` within `box`. A given `dt` takes the place of `cfl`.

    The box's model runs `speedup` times as fast as the problem's clock, on which `dt` is given.
    A user's flux sees `flux_model`, which can be another; the step then suits its speeds too.
    """
    first, box = ghosts.at([0.0], box)
    if (outside := ghosts.beyond(first, RESERVOIR, WALL)).size:
        rho = np.hstack([rho, outside])
    # A step that fitted a reservoir's whole future would depend on the last time asked for.
    speed = box.model.speed_limit if ghosts.vary else top_speed(box.model, rho, box)
    dx = float(edges[-1] - edges[0]) / (len(edges) - 1)
    if dt is not None:
        ratio = speedup * dt / dx
        return Plan(ghosts, first, box, edges, ratio * speed, ratio, dt, speedup)
    if (flux_model.alpha, flux_model.beta) != (box.model.alpha, box.model.beta):
        own = flux_model.speed_limit if ghosts.vary else _top_speed_on_edge(flux_model, box)
        speed = max(speed, own / speedup)
    return Plan(ghosts, first, box, edges, cfl, cfl / speed, cfl / speed * dx / speedup, speedup)


def _top_speed_on_edge(model: Model, box: Box) -> float:
    """The largest |v| of both families, for data on one edge of the triangle.

    The missing kind's family has no waves there, but a user's flux may smooth at its speed.
    """
    ends = (box.least[0], box.most[1]), (box.most[0], box.least[1])
    return float(abs(model.speeds(onto_triangle(np.linspace(*ends, 257, axis=1)))).max())
