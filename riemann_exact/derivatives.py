"""The Jacobian of the currents, and their continuation beyond the triangle."""

import math
import warnings

import numpy as np

from _fvsupport.jit import compiled, pointwise

from .checks import Array
from .formulas import EPSILON, continued_root, current_slopes, currents, level_line


def continued_currents(alpha: float, beta: float, rho: Array) -> Array:
    """(J∘, J•) at any finite states."""
    values = np.empty((2, rho[0].size))
    _fill_currents(alpha, beta, rho.reshape(2, -1), values)
    return values.reshape(rho.shape)


def jacobian(alpha: float, beta: float, rho: Array) -> Array:
    """∂J[i]/∂ρ[j] at any finite states."""
    states = rho.reshape(2, -1)
    values = np.empty((2, 2, states.shape[1]))
    _fill_jacobian(alpha, beta, states, values)
    if (is_infinite := ~np.isfinite(values).all(axis=(0, 1))).any():
        warnings.warn(
            f"the Jacobian is infinite at {tuple(states[:, is_infinite.argmax()].tolist())}, where "
            "the currents change as a square root",
            stacklevel=3,
        )
    return values.reshape(2, *rho.shape)


@compiled
def _fill_currents(alpha: float, beta: float, rho: Array, values: Array) -> None:
    for i in range(rho.shape[1]):
        w, b = rho[0, i], rho[1, i]
        p, q = continued_root(alpha, w, b)[0], continued_root(beta, b, w)[0]
        values[0, i], values[1, i] = currents(w, b, p, q)


@pointwise
def _over_gap(product: float, gap: float, rate: float) -> float:
    if gap > 4.0 * EPSILON * min(rate, 1.0):
        return product / gap
    # Where the roots meet, a product that vanishes does so faster than their distance.
    return 0.0 if abs(product) < 1e-14 * max(rate, 1.0) else math.copysign(math.inf, product)


@compiled
def _fill_jacobian(alpha: float, beta: float, rho: Array, values: Array) -> None:
    for k in range(rho.shape[1]):
        w, b = rho[0, k], rho[1, k]
        (p, g_alpha), (q, g_beta) = continued_root(alpha, w, b), continued_root(beta, b, w)
        by_p, by_q = current_slopes(w, b, p, q), current_slopes(b, w, q, p)
        # The normals of the level lines are g times the gradients. Those of q are mirrored.
        across_p, across_q = level_line(alpha, p)[1:], level_line(beta, q)[1:]
        for i in range(2):
            for j in range(2):
                from_p = _over_gap(by_p[i] * across_p[j], g_alpha, alpha)
                from_q = _over_gap(by_q[1 - i] * across_q[1 - j], g_beta, beta)
                values[i, j, k] = (p - q) * (i == j) + from_p - from_q
        if abs(alpha + beta - 1.0) < 4.0 * EPSILON:
            # Both pairs of roots then meet at one point, but the currents are polynomials.
            s = 1.0 - (w + b)
            values[0, 0, k], values[0, 1, k] = alpha * (w - s) - b, (alpha - 1.0) * w
            values[1, 0, k], values[1, 1, k] = (1.0 - beta) * b, w + beta * (s - b)
