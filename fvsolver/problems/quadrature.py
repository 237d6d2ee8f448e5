"""Adaptive quadrature, which turns any function of x into a `Profile` with the same masses."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from _fvsupport.callers import warn
from _fvsupport.checks import sample_profile
from _fvsupport.positions import resolution
from riemann_exact.checks import Array, onto_triangle

from .profiles import Profile

_MEAN_TOLERANCE = 1e-13
_MOST_PANELS = 2**20
_ABOVE_NOISE = 30
_PANELS_AT_ONCE = 5000  # so that the samples stay in the cache
_WORTH_A_WARNING = 1e-7

#: The nodes of a rule of quadrature, on [−1, 1].
Nodes = tuple[float, ...]
#: Seven nodes, which crowd towards the ends. Lattice checkpoints rely on their very bits.
LOBATTO: Nodes = (-1.0, *legendre.Legendre.basis(6).deriv().roots().real, 1.0)
#: Ten equally spaced nodes, which leave the narrowest gaps for their number.
EVEN: Nodes = tuple(np.linspace(-1, 1, 10))


@functools.cache
def _rule(nodes: Nodes) -> tuple[Array, Array]:
    """The nodes on [0, 1], and the matrix that takes values there to Legendre coefficients."""
    to_values: Any = legendre.legvander(nodes, len(nodes) - 1)
    return (np.array(nodes) + 1) / 2, np.linalg.inv(to_values).T


def fit_profile(
    function: Callable[[Any], Any], knots: Array, rule: Nodes, height_tolerance: float = math.inf
) -> Profile:
    """Halve the panels between `knots` until each has its mass right, jumps and kinks included.

    With a `height_tolerance`, the mass up to any point inside a panel is that accurate too.
    """
    slack = resolution(knots[0], knots[-1])
    mass_tolerance = _MEAN_TOLERANCE * np.diff(knots).max()
    left, right = knots[:-1], knots[1:]
    accepted, budget = [], _MOST_PANELS
    while len(left):
        width = right - left
        series = _legendre_series(function, rule, left, right, slack)
        # Above rounding, the last terms of the series are what the rule may have missed.
        mass_error = width * np.abs(series[-2:]).sum(axis=0).max(axis=0)
        height_error = width * np.abs(series[2:]).sum(axis=0).max(axis=0) / 5
        rough = (mass_error > mass_tolerance) | (height_error > height_tolerance)
        rough &= width > 8 * slack
        if 4 * rough.sum() > budget:
            # So many are noise, which halving does not cure. What stands out from it goes on.
            mass_tolerance = max(mass_tolerance, _ABOVE_NOISE * np.median(mass_error[rough]))
            height_tolerance = max(height_tolerance, _ABOVE_NOISE * np.median(height_error[rough]))
            goes_on = rough & (mass_error > mass_tolerance) & (budget > 0)
            _warn_if_large(mass_error * ~goes_on, left, knots[-1] - knots[0])
            rough = goes_on
        budget -= 2 * rough.sum()
        accepted.append((left[~rough], series[:2].compress(~rough, axis=-1)))
        middle = (left[rough] + right[rough]) / 2
        left, right = np.append(left[rough], middle), np.append(middle, right[rough])
    starts = np.concatenate([panels for panels, _ in accepted])
    order = starts.argsort()
    mean, rise = np.concatenate([terms for _, terms in accepted], axis=-1).take(order, axis=-1)
    return _linear_pieces(np.append(starts[order], knots[-1]), mean, rise)


def _legendre_series(
    function: Callable[[Any], Any], rule: Nodes, left: Array, right: Array, slack: float
) -> Array:
    """Coefficients of shape (nodes, 2, panels). With nodes at both ends, no jump can hide."""
    nodes, to_series = _rule(rule)
    series = np.empty((len(nodes), 2, len(left)))
    for first in range(0, len(left), _PANELS_AT_ONCE):
        part = slice(first, first + _PANELS_AT_ONCE)
        width = right[part] - left[part]
        x = left[part, None] + width[:, None] * nodes
        # A jump at a panel's very end belongs to neither side.
        x[:, 0] += np.minimum(slack, width / 16)
        x[:, -1] -= np.minimum(slack, width / 16)
        values = sample_profile(function, x).reshape(2, -1, len(nodes))
        first_value = values[..., 0].copy()
        values -= first_value[..., None]
        series[..., part] = np.einsum("spn,nk->spk", values, to_series).transpose(2, 0, 1)
        series[0, :, part] += first_value
    return series


def _linear_pieces(knots: Array, mean: Array, rise: Array) -> Profile:
    """Pieces with the given means, flattened where an end would stick out of the triangle."""
    mean = onto_triangle(mean)
    room = np.vstack([mean, 1 - mean.sum(axis=0)]) + 1e-15
    need = np.abs(np.vstack([rise, rise.sum(axis=0)]))
    rise = rise * (room / np.maximum(need, room)).min(axis=0)
    return Profile(knots, onto_triangle(mean - rise), onto_triangle(mean + rise))


def _warn_if_large(mass_error: Array, x: Array, length: float) -> None:
    if mass_error.sum() > _WORTH_A_WARNING * length:
        warn(
            f"initial is too rough to integrate, worst near x = {x[mass_error.argmax()]:.6g}: its "
            f"mass may be off by {mass_error.sum():.1e}; give it as Steps or as cell averages"
        )
