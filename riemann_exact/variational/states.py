"""Densities at points, from the variational formula.

Inside the triangle they follow from the best c of the two equations, which are p and q. Near an
edge those can be poor, and on a singular segment they do not tell the states apart. There the
densities are the slopes of the heights, taken on whichever side of the point is smoother.
"""

from collections.abc import Callable

import numpy as np

from ..checks import Array, distance_outside, onto_triangle
from ..model import Model
from ..scarcity import ALL_SPECIES, ZERO, by_species, zeroed

#: From positions, three pairs at one time: the heights, (p, q), and their characteristics' feet.
Evaluate = Callable[[Array], Array]

# Relative to the scale on which the solution changes.
_STEPS = (1e-4, 6e-6, 3e-7, 2e-8)
_ROUND_THE_FOOT = 1e-5
_NEAR_AN_EDGE = 1e-4
_SMOOTH, _SAME_CHARACTERISTIC = 1e-8, 1e-4
# The rounding of a fifth difference of heights, and the most that it leaves in a density.
_HEIGHT_NOISE, _NOISE = 1e-14, 3e-7


def point_states(
    model: Model,
    evaluate: Evaluate,
    initial: Callable[[Array], Array],
    x: Array,
    walls: tuple[float, float],
    scale: float,
) -> Array:
    """What `evaluate` gives at `x`, strictly between the `walls`, with densities in place of z."""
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
    waiting = np.flatnonzero(distance_outside(rho) > -_NEAR_AN_EDGE)
    least = np.full(len(x), np.inf)
    for step in _STEPS:  # a shorter one only where waves are too close together for the last
        waiting = waiting[least[waiting] > max(_SMOOTH, _HEIGHT_NOISE / step)]
        if len(waiting):
            slopes, roughness = _slopes(
                evaluate, x[waiting], heights[:, waiting], walls, step * scale
            )
            is_better = roughness < least[waiting]
            rho[:, waiting[is_better]] = onto_triangle(slopes[:, is_better])
            least[waiting[is_better]] = roughness[is_better]
    return np.array([heights, rho, feet])


def with_true_traces(model: Model, rho: Array, at_feet: Array) -> Array:
    """The states beside jumps, without the slopes' noise, and with any trace that they really have.

    Beside a singular segment the waves depend on the ratio of two traces, however small. Slopes
    cannot give it, but a state lies on the level line of the z that each family carries from the
    data. `at_feet[:, family]` is the state there. The last axis is (left, right).
    """
    rho, alpha, beta = zeroed(rho, _NOISE), model.alpha, model.beta
    p, q = (model.riemann_variables(at_feet[:, family])[family] for family in range(2))
    for segment in model.singular_segments:
        (w, b), row = rho, ALL_SPECIES.index(segment.absent)
        with np.errstate(divide="ignore", invalid="ignore"):
            if segment.absent == "white":
                trace = p * (1 - (1 - alpha) * b / (1 - p)) / alpha
                state = trace, np.minimum(b, 1 - trace)
            elif segment.absent == "black":
                trace = q * (1 - (1 - beta) * w / (1 - q)) / beta
                state = np.minimum(w, 1 - trace), trace
            else:
                # Both lines give holes. What comes from the data on the left is q, and else p.
                lines = (
                    (alpha - p) * (w / p - 1) / (1 - alpha),
                    (beta - q) * (b / q - 1) / (1 - beta),
                )
                by_p, by_q = np.where(by_species(at_feet)[row] > ZERO, lines, 0.0)
                trace = np.where([True, False], by_q, by_p)
                state = w * (1 - trace) / (w + b), b * (1 - trace) / (w + b)
        seen = by_species(rho)[row]
        is_trace = (trace > ZERO) & (seen < _NEAR_AN_EDGE) & (np.abs(trace - seen) < 10 * _NOISE)
        rho = np.where(is_trace, state, rho)
    return onto_triangle(rho)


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
