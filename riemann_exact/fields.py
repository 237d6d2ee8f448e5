"""The fields at any n finite states. `scaled` has a column of rates (α/γ, β/γ, γ) for each."""

import math

import numpy as np

from _fvsupport.callers import warn
from _fvsupport.jit import compiled, pointwise

from . import formulas
from .checks import Array, refuse_where
from .formulas import EPSILON, State, continued_root, current_slopes, currents, level_line, mirror

#: The fields, in the order in which `fields_at` gives them.
Z, CURRENTS, SPEEDS = range(3)

# The sine of the angle between the two families' level lines, below which they are parallel.
_PARALLEL = 1e-12


def fields_at(scaled: Array, rho: Array) -> Array:
    """(z, currents, speeds) with a zero read as a trace, and continued beyond the triangle."""
    values = np.empty((3, 2, rho[0].size))
    _fill_fields(scaled, rho.reshape(2, -1), values)
    return values.reshape(3, *rho.shape)


def eigenvectors(scaled: Array, z: Array, rho: Array, check: bool) -> tuple[Array, Array]:
    """(right, left) at the states `rho`, whose Riemann variables are `z`.

    The left eigenvector of a family is the gradient of its z, so the normal of that level line.
    The right one runs along the other family's level line, and is given the length 1.
    """
    normals = []
    for rate, own in zip(scaled[:2].reshape(z.shape), z, strict=True):
        _, usual, other = level_line(rate, own)
        mine = np.where(np.equal(rate, 1), 1.0, usual)  # z is then a density, also in its corner
        normals.append(np.array([mine, other]) / np.hypot(mine, other))
    (p_w, p_b), (q_b, q_w) = normals
    is_parallel = ~(abs(p_w * q_b - p_b * q_w) > _PARALLEL)
    rule = "both families have one direction there, so the eigenvectors are no basis"
    refuse_where(is_parallel & check, rho, "rho", f"{rule}; check=False completes them to one")
    # The direction stays with the plain TASEP's family: β without white, and α without black.
    p_w, p_b = np.where(is_parallel & (z[0] >= z[1]), (q_b, -q_w), (p_w, p_b))
    q_w, q_b = np.where(is_parallel & (z[0] < z[1]), (-p_b, p_w), (q_w, q_b))
    sine = p_w * q_b - p_b * q_w
    return np.array([[q_b, -p_b], [-q_w, p_w]]), np.array([[p_w, p_b], [q_w, q_b]]) / sine


def jacobian(scaled: Array, rho: Array) -> Array:
    """∂J[i]/∂ρ[j] at any finite states."""
    states = rho.reshape(2, -1)
    values = np.empty((2, 2, states.shape[1]))
    _fill_jacobian(scaled, states, values)
    if (is_infinite := ~np.isfinite(values).all(axis=(0, 1))).any():
        warn(
            f"the Jacobian is infinite at {tuple(states[:, is_infinite.argmax()].tolist())}, where "
            "the currents change as a square root"
        )
    values *= scaled[2]
    return values.reshape(2, *rho.shape)


@compiled
def _fill_fields(scaled: Array, rho: Array, values: Array) -> None:
    # Finding all three is faster than choosing one, since it lets this loop vectorise.
    for i in range(rho.shape[1]):
        alpha, beta, swap = scaled[0, i], scaled[1, i], scaled[2, i]
        w, b, p, q, _, _ = state = _continued_state(alpha, beta, rho[0, i], rho[1, i])
        white, black = currents(w, b, p, q)
        values[Z, 0, i], values[Z, 1, i] = p, q
        values[CURRENTS, 0, i], values[CURRENTS, 1, i] = swap * white, swap * black
        values[SPEEDS, 0, i] = swap * _continued_speed(alpha, state)
        values[SPEEDS, 1, i] = -swap * _continued_speed(beta, mirror(state))


@pointwise
def _continued_state(alpha: float, beta: float, w: float, b: float) -> State:
    (p, g_alpha), (q, g_beta) = continued_root(alpha, w, b), continued_root(beta, b, w)
    return State(w, b, p, q, g_alpha, g_beta)


@pointwise
def _continued_speed(alpha: float, state: State) -> float:
    """v_α, also beyond the triangle. Where the roots have met it is p − q, as on a segment."""
    w, b, p, q, gap, _ = state
    if min(w, b) >= 0.0 and w + b <= 1.0:
        return formulas.alpha_speed(alpha, state)
    is_apart = gap > 4.0 * EPSILON * min(alpha, 1.0)
    return p - q - ((1.0 - p - q) * (alpha - p) / gap if is_apart else 0.0)


@pointwise
def _over_gap(product: float, gap: float, rate: float) -> float:
    if gap > 4.0 * EPSILON * min(rate, 1.0):
        return product / gap
    # Where the roots meet, a product that vanishes does so faster than their distance.
    return 0.0 if abs(product) < 1e-14 * max(rate, 1.0) else math.copysign(math.inf, product)


@compiled
def _fill_jacobian(scaled: Array, rho: Array, values: Array) -> None:
    for k in range(rho.shape[1]):
        alpha, beta = scaled[0, k], scaled[1, k]
        w, b, p, q, g_alpha, g_beta = _continued_state(alpha, beta, rho[0, k], rho[1, k])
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
