"""Densities at points, from the variational formula.

Inside the triangle they follow from the best c of the two equations, which are p and q. Near an
edge those can be poor, and on a singular segment they do not tell the states apart. There the
densities are the slopes of the heights, taken on whichever side of the point is smoother.
"""

from collections.abc import Callable

import numpy as np

from ..checks import Array, onto_triangle
from ..model import Model

#: As `VariationalSolution.evaluate` at one time.
Evaluate = Callable[[Array], Array]

# Relative to the scale on which the solution changes.
_STEPS = (1e-4, 6e-6, 3e-7)
_OFF_THE_WALL, _ROUND_THE_FOOT = 1e-9, 1e-5
_NEAR_AN_EDGE = 1e-4
_SMOOTH, _SAME_CHARACTERISTIC = 1e-8, 1e-4


def point_states(
    model: Model,
    evaluate: Evaluate,
    initial: Callable[[Array], Array],
    x: Array,
    walls: tuple[float, float],
    scale: float,
) -> Array:
    """The states at `x`, which lies between the `walls`."""
    x = x.clip(walls[0] + _OFF_THE_WALL * scale, walls[1] - _OFF_THE_WALL * scale)
    heights, z, feet = evaluate(x)
    for family in range(2):
        # A foot minimises something, and so has half the digits. The data's z there has more.
        around = feet[family] + _ROUND_THE_FOOT * scale * np.array([[-1], [0], [1]])
        before, carried, after = model.riemann_variables(initial(around))[family]
        is_smooth = np.abs(before - 2 * carried + after) < _SMOOTH
        is_carried = is_smooth & (np.abs(carried - z[family]) < _SAME_CHARACTERISTIC)
        z[family] = np.where(is_carried, carried, z[family])
    z = z.clip(0, np.minimum(1.0, [[model.alpha], [model.beta]]))
    z[1] = np.minimum(z[1], 1 - z[0])
    rho = model.densities(z)
    waiting = np.flatnonzero(np.minimum(rho.min(axis=0), 1 - rho.sum(axis=0)) < _NEAR_AN_EDGE)
    least = np.full(len(x), np.inf)
    for step in _STEPS:  # a shorter one only where waves are too close together for the last
        if len(waiting):
            slopes, roughness = _slopes(
                evaluate, x[waiting], heights[:, waiting], walls, step * scale
            )
            is_better = roughness < least[waiting]
            rho[:, waiting[is_better]] = onto_triangle(slopes[:, is_better])
            least[waiting[is_better]] = roughness[is_better]
            waiting = waiting[least[waiting] > _SMOOTH]
    return rho


def _slopes(
    evaluate: Evaluate, x: Array, heights: Array, walls: tuple[float, float], step: float
) -> tuple[Array, Array]:
    """One-sided differences of third order, and the size of the terms that would come next."""
    estimates, roughness = [], []
    for stride in (step, -step):
        points = x + stride * np.arange(1, 6)[:, None]
        is_blocked = (points[-1] < walls[0]) | (points[-1] > walls[1])
        ahead = evaluate(points.clip(*walls).ravel())[0].reshape(2, len(points), -1)
        values = np.concatenate([heights[:, None], ahead], axis=1) / stride
        first, second, third, fourth, fifth = (
            np.diff(values, n, axis=1)[:, 0] for n in range(1, 6)
        )
        estimates.append(first - second / 2 + third / 3)
        roughness.append(np.where(is_blocked, np.inf, (abs(fourth) + abs(fifth)).sum(axis=0)))
    return np.where(roughness[0] <= roughness[1], *estimates), np.minimum(*roughness)
