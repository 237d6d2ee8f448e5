"""What a time loop is told: the time step of a run, its ends, and the region that it must keep."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from riemann_exact import Model
from riemann_exact.checks import Array, onto_triangle
from riemann_exact.formulas import Span
from riemann_exact.invariant_region import Edge, InvariantRegion, top_speed

from .ghosts import RESERVOIR, WALL, Ghosts
from .grid_rates import GridRates

#: Cell updates in one call: a fraction of a second, after which Python can notice a Ctrl-C.
CALL_SIZE = 2**22


class Setup(NamedTuple):
    """What stays the same throughout a call of the time loop."""

    alpha: float
    beta: float
    ratio: float  # dt/dx of a whole step
    periodic: bool
    ends: tuple[int, ...]  # their codes, left and right
    ends_vary: bool
    region: tuple[Span, Span]  # the ranges of p = z_α and q = z_β that the solution must keep
    edge: Edge
    limiter: int  # its place in LIMITERS
    cfl: float  # above 1, the solution may leave `region`


class Interval(NamedTuple):
    """Some steps in a row, which one call of a time loop takes."""

    setup: Setup
    #: How many steps came before them, and how many they are.
    first: int
    number: int
    #: The share of a whole step that the last of them is.
    last_fraction: float
    #: `ghosts[row, side]` is the state beyond an end, with a row for each stage of each step. The
    #: last row serves all later ones.
    ghosts: Array


@dataclass(frozen=True)
class Plan:
    """What is settled before the first step."""

    ghosts: Ghosts
    #: Their states at the start.
    first_ghosts: Array
    region: InvariantRegion
    edges: Array
    cfl: float
    #: dt/dx on the clock of the region's model, which runs `speedup` times as fast as that of dt.
    ratio: float
    dt: float
    speedup: float
    #: None if the rates are constant.
    rates: GridRates | None = None
    #: The place of the kernels' limiter in LIMITERS.
    limiter: int = 0

    def setup(self, region: InvariantRegion) -> Setup:
        """For steps in which the solution must keep `region`. Varying reservoirs widen it."""
        model, ghosts = region.model, self.ghosts
        rest = ghosts.codes, ghosts.vary, region.bounds, region.edge, self.limiter, self.cfl
        return Setup(model.alpha, model.beta, self.ratio, ghosts.is_ring, *rest)


def steps_until(time: float, dt: float) -> int:
    """The number of steps that reach `time`, the last of them perhaps cut short."""
    return math.ceil(time / dt * (1 - 1e-15))


def make_plan(
    region: InvariantRegion,
    rho: Array,
    ghosts: Ghosts,
    edges: Array,
    cfl: float,
    dt: float | None,
    speedup: float,
    flux_model: Model,
) -> Plan:
    """The plan for cells `rho` within `region`. A given `dt` takes the place of `cfl`.

    The region's model runs `speedup` times as fast as the problem's clock, on which `dt` is given.
    A user's flux sees `flux_model`, which can be another; the step then suits its speeds too.
    """
    first, region = ghosts.at([0.0], region)
    if (outside := ghosts.beyond(first, RESERVOIR, WALL)).size:
        rho = np.hstack([rho, outside])
    # A step that fitted a reservoir's whole future would depend on the last time asked for.
    speed = region.model.speed_limit if ghosts.vary else top_speed(region.model, rho, region)
    dx = float(edges[-1] - edges[0]) / (len(edges) - 1)
    if dt is not None:
        ratio = speedup * dt / dx
        return Plan(ghosts, first, region, edges, ratio * speed, ratio, dt, speedup)
    if (flux_model.alpha, flux_model.beta) != (region.model.alpha, region.model.beta):
        own = flux_model.speed_limit if ghosts.vary else _top_speed_on_edge(flux_model, region)
        speed = max(speed, own / speedup)
    return Plan(ghosts, first, region, edges, cfl, cfl / speed, cfl / speed * dx / speedup, speedup)


def _top_speed_on_edge(model: Model, region: InvariantRegion) -> float:
    """The largest |v| of both families, for data on one edge of the triangle.

    The absent species' family has no waves there, but a user's flux may smooth at its speed.
    """
    ends = (region.least[0], region.most[1]), (region.most[0], region.least[1])
    return float(abs(model.speeds(onto_triangle(np.linspace(*ends, 257, axis=1)))).max())
