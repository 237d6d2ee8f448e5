"""The universal laws of stationary KPZ growth, after Prähofer and Spohn (2004)."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checks import Array

#: Two moments of the Baik–Rains law. The tests derive the first from `height_variance`.
BAIK_RAINS_VARIANCE, BAIK_RAINS_SKEWNESS = 1.15039, 0.35941

#: The correlation function is below 10⁻⁴ beyond this.
REACH = 3.0

_NODES = 49
# Above the first, the solution is Airy's function. Below the second lies a mass of 1e-12.
_FROM, _DOWN_TO = 30.0, -7.0


def height_variance(y: ArrayLike) -> Array:
    """g(y): the variance of the scaled height at a scaled distance y from the characteristic."""
    return _spline()(np.abs(y))


def correlation_between(edges: Array) -> Array:
    """The mean of the correlation function g″/4 between consecutive `edges`."""
    return np.diff(np.sign(edges) * _spline()(np.abs(edges), 1)) / np.diff(edges) / 4


@functools.cache
def _spline() -> Any:
    from scipy.interpolate import make_interp_spline

    y = np.linspace(0, REACH, _NODES)
    variances = _variances(y)
    return make_interp_spline(np.r_[-y[:0:-1], y], np.r_[variances[:0:-1], variances], k=5)


def _variances(y: Array) -> Array:
    """The law at y is the derivative of (area × Tracy and Widom's law) at s + y², and has mean 0.

    q solves Painlevé II. a and c are Baik and Rains's a(s, y) and a(s, −y), and area′ = ac.
    """
    from scipy.integrate import solve_ivp
    from scipy.special import airy

    def slopes(s: float, state: Array) -> Array:
        (q, q_slope, tail, log_law), (a, c, area, _) = state[:4], state[4:].reshape(4, -1)
        tilt = np.exp(s * y - y**3 / 3)
        painleve = [q_slope, (s + 2 * q * q) * q, -q * q, tail]
        return np.concatenate(
            [painleve, q * c / tilt, q * a * tilt, a * c, -area * np.exp(log_law)]
        )

    start = np.concatenate([[*airy(_FROM)[:2], 0, 0], 1 + 0 * y, 1 + 0 * y, _FROM - y**2, 0 * y])
    tolerance = np.r_[1e-70, 1e-70, np.full(len(start) - 2, 1e-13)]
    solved = solve_ivp(slopes, (_FROM, _DOWN_TO), start, "DOP853", rtol=1e-13, atol=tolerance)
    return 2 * solved.y[-len(y) :, -1] - (_FROM - y**2) ** 2
