"""The entropy, the susceptibility and the normal modes (docs/fluctuations.md)."""

from typing import Any, NamedTuple

import numpy as np

from _fvsupport.callers import warn
from _fvsupport.jit import compiled

from .checks import Array
from .formulas import headroom, holes, root
from .scarcity import by_species

# So little of a species changes nothing but the ratios that have a limit as it vanishes.
_TRACE = 1e-100


class Modes(NamedTuple):
    """The two normal modes at a state. The first axis of each array is the family, α then β."""

    speeds: Array
    #: ∂z/∂ρ, of shape (2, 2, ...). A mode is the product of its row with (white, black).
    gradients: Array
    #: The stationary variance of each mode, per site.
    variances: Array
    #: λ: how a mode's speed changes with its own z.
    couplings: Array

    @property
    def growth_rates(self) -> Array:
        """Γ. Along its characteristic, a mode's height fluctuates on the scale (Γt)^(1/3)."""
        return np.abs(self.couplings) * self.variances**2 / 2

    def peak_widths(self, time: float) -> Array:
        """The scale, in sites, of each mode's correlation function at this lattice time."""
        return (np.abs(self.couplings) * np.sqrt(2 * self.variances) * time) ** (2 / 3)


class _Root(NamedTuple):
    """p or q, and its distances from 1, from its rate and from the other root, each in full."""

    z: Array
    to_one: Array
    to_rate: Array
    gap: Array


def entropy_terms(alpha: float, beta: float, rho: Array, is_absent: bool) -> tuple[Array, Array]:
    """The entropy that each of the three species carries, and the rest of the entropy's flux."""
    (p, q), shares = _roots(alpha, beta, rho, is_absent), by_species(rho)
    factors = np.array([(p.z, q.to_one), (q.z, p.to_one), (p.to_rate, q.to_rate)])
    is_present = (shares > 0) & (factors > 0).all(axis=1)
    return shares * np.log(np.where(is_present[:, None], factors, 1.0)).sum(axis=1), p.z - q.z


def susceptibility(alpha: float, beta: float, rho: Array, is_absent: bool) -> Array:
    """The covariance of the numbers of white and black, per site."""
    (w, b), shares = rho, by_species(rho)
    independent = np.array([[w * (1 - w), -w * b], [-w * b, b * (1 - b)]])
    if alpha + beta == 1:
        return independent
    is_plain = (shares == 0).sum(axis=0) >= (1 if is_absent else 2)
    covariance, is_singular = _covariance(alpha, beta, rho)
    is_singular &= ~is_plain
    if is_singular.any():
        warn(
            f"the susceptibility diverges on a singular segment, as at {rho[:, is_singular][:, 0]}"
        )
        crossed = _covariance(alpha, beta, np.maximum(rho, _TRACE))[0][0, 1]
        crossed = np.where(shares[2] == 0, -np.inf, crossed)
        limits = [[np.where(w > 0, np.inf, 0), crossed], [crossed, np.where(b > 0, np.inf, 0)]]
        covariance = np.where(is_singular, limits, covariance)
    return np.where(is_plain, independent, covariance)


def _covariance(alpha: float, beta: float, rho: Array) -> tuple[Array, Any]:
    """The susceptibility as a sum over the two modes, and where that has no value."""
    p, q = _roots(alpha, beta, rho, False)
    # Two forms of the gradients' determinant times g_α g_β, of which this one does not cancel.
    if alpha + beta > 1:
        determinant = alpha * beta * _slack(p, q) + (alpha + beta - 1) * p.z * q.z
    else:
        determinant = alpha * beta * (p.to_rate + q.to_rate)
        determinant += (1 - alpha - beta) * (p.z * q.to_rate + beta * p.to_rate)
    is_singular, covariance = determinant == 0, np.zeros((2, *rho.shape))
    directions = (beta * q.to_one, (beta - 1) * q.z), ((alpha - 1) * p.z, alpha * p.to_one)
    divisor = np.where(is_singular, 1.0, determinant)
    for own, direction in zip((p, q), directions, strict=True):
        scaled = np.sqrt(own.z * own.to_one * own.to_rate * own.gap) / divisor * np.array(direction)
        covariance += scaled[:, None] * scaled
    return covariance, np.array(is_singular)


def normal_modes(alpha: float, beta: float, rho: Array, speeds: Array, is_absent: bool) -> Modes:
    """The modes, which are not finite where the two roots for p or for q meet."""
    p, q = _roots(alpha, beta, rho, False)
    slack, (w, b, s) = _slack(p, q), by_species(rho)
    parts = []
    for rate, own, mine, other in ((alpha, p, w, b), (beta, q, b, w)):
        with np.errstate(divide="ignore", invalid="ignore"):
            part = np.array([rate * own.to_one, (1 - rate) * own.z, *_strengths(own, slack)])
            part /= own.gap
        # With one species absent, a mode is the density of a plain TASEP, times its rate.
        plain_rate = np.where(other == 0, rate, 1.0)
        is_plain = is_absent & ((other == 0) | (s == 0))
        plain = plain_rate, 0 * w, plain_rate**2 * mine * (1 - mine), 2 + 0 * w
        parts.append(np.where(is_plain, plain, part))
    first, second = parts
    gradients = np.array([first[:2], second[1::-1]])
    return Modes(
        speeds, gradients, np.array([first[2], second[2]]), np.array([first[3], -second[3]])
    )


def _strengths(own: _Root, slack: Array) -> tuple[Array, Array]:
    """A mode's variance and its |λ|, each times g."""
    variance = own.z * own.to_one * own.to_rate
    return variance, 2 * (slack + own.to_rate - slack * own.to_rate / own.gap)


def _slack(p: _Root, q: _Root) -> Array:
    """1 − p − q."""
    return np.maximum(np.where(p.z < q.z, q.to_one - p.z, p.to_one - q.z), 0.0)


def _roots(alpha: float, beta: float, rho: Array, is_absent: bool) -> tuple[_Root, _Root]:
    """(p, q). With a species absent, each is the root that goes on rising along a segment."""
    found = []
    for rate, (mine, other) in ((alpha, rho), (beta, rho[::-1])):
        values = np.empty((3, mine.size))
        _fill_root(rate, np.array([mine.ravel(), other.ravel()]), values)
        z, room, gap = values.reshape(3, *mine.shape)
        top = min(1.0, rate)
        if is_absent:
            plain = np.where(other == 0, rate * mine, np.where(holes(mine, other) == 0, mine, 0))
            z, room = np.where(plain > top, plain, z), np.where(plain > top, top - plain, room)
        found.append(_Root(z, (1 - top) + room, (rate - top) + room, gap))
    return found[0], found[1]


@compiled
def _fill_root(alpha: float, rho: Array, values: Array) -> None:
    for i in range(rho.shape[1]):
        values[0, i], values[2, i] = root(alpha, rho[0, i], rho[1, i])
        values[1, i] = headroom(alpha, rho[0, i], rho[1, i])
