"""The theory at points that each have their own rates.

With α, β and the rate γ of swaps, the currents are γ J(ρ; α/γ, β/γ), and likewise all speeds.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from _fvsupport.jit import compiled, pointwise, subroutine

from .checks import Array, check_states
from .fields import CURRENTS, SPEEDS, Z, eigenvectors, fields_at, jacobian
from .flux import branchless_flux, sonic_flux
from .formulas import State, quadratic_from, rate_factors, root_of
from .scarcity import ALL_SPECIES


@dataclass(frozen=True, eq=False)
class LocalModel:
    """Like a `Model`, for states of shape (2, n) that are at n places with these rates.

    If a species is `missing` everywhere, the other two form a plain TASEP. With `check=False`,
    each method also takes states just outside the triangle.
    """

    alpha: Array
    beta: Array
    swap: Array
    missing: str | None = field(default=None, kw_only=True)

    @cached_property
    def scaled(self) -> Array:
        """The rows α/γ, β/γ and γ. At α = β = γ each edge of the triangle is a plain TASEP."""
        if self.missing is None:
            return np.array([self.alpha / self.swap, self.beta / self.swap, self.swap])
        rate = (self.beta, self.alpha, self.swap)[ALL_SPECIES.index(self.missing)]
        return np.array([np.ones_like(rate), np.ones_like(rate), rate])

    @cached_property
    def table(self) -> Array:
        """`scaled`, and below it the `rate_factors` of α/γ and of β/γ, for `exact_fluxes`."""
        alpha, beta, swap = self.scaled
        return np.array([alpha, beta, swap, *rate_factors(alpha), *rate_factors(beta)])  # type: ignore[arg-type]

    @property
    def speed_limit(self) -> float:
        """The largest rate anywhere that is in use, which no particle and no wave exceeds."""
        alpha, beta, swap = self.scaled
        return float((np.maximum(np.maximum(alpha, beta), 1.0) * swap).max())

    def currents(self, rho: ArrayLike, *, check: bool = True) -> Array:
        """The stationary currents (J∘, J•) at each place, counted positive to the right."""
        return fields_at(self.scaled, self._states(rho, check))[CURRENTS]

    def speeds(self, rho: ArrayLike, *, check: bool = True) -> Array:
        """The characteristic speeds (v_α, v_β) at each place."""
        return fields_at(self.scaled, self._states(rho, check))[SPEEDS]

    def riemann_variables(self, rho: ArrayLike, *, check: bool = True) -> Array:
        """(z_α, z_β) at each place. Where the rates vary, characteristics do not carry them."""
        return fields_at(self.scaled, self._states(rho, check))[Z]

    def jacobian(self, rho: ArrayLike, *, check: bool = True) -> Array:
        """∂J[i]/∂ρ[j] at each place, of shape (2, 2, n)."""
        return jacobian(self.scaled, self._states(rho, check))

    def eigenvectors(self, rho: ArrayLike, *, check: bool = True) -> tuple[Array, Array]:
        """(right, left) eigenvectors of the Jacobian at each place, each of shape (2, 2, n)."""
        z = self.riemann_variables(rho, check=check)
        return eigenvectors(self.scaled, z, self._states(rho, check), check)

    def godunov_flux(self, left: ArrayLike, right: ArrayLike, *, check: bool = True) -> Array:
        """The currents of the exact Riemann solution at x/t = 0, with each place's rates."""
        states = np.vstack([self._states(left, check), self._states(right, check)])
        flux = np.empty((2, len(self.swap)))
        _fill_fluxes(self.table, states, flux, np.empty(len(self.swap), np.bool_))
        return flux

    def _states(self, rho: ArrayLike, check: bool) -> Array:
        states = check_states(rho, "rho", check)
        if states.shape != (2, len(self.swap)):
            raise ValueError(
                f"the rates vary, so there must be a state for each of their {len(self.swap)} "
                f"places, got shape {states.shape}; pass whole arrays, and select afterwards"
            )
        return states


@pointwise
def _resolved(table: Array, i: Any, states: Array, column: Any) -> State:
    w, b = states[0, column], states[1, column]
    p, g_alpha = root_of(*quadratic_from(table[0, i], (table[3, i], table[4, i]), w, b))
    q, g_beta = root_of(*quadratic_from(table[1, i], (table[5, i], table[6, i]), b, w))
    return State(w, b, p, q, g_alpha, g_beta)


@subroutine
def exact_fluxes(
    table: Array, lefts: Array, rights: Array, shift: int, flux: Array, is_sonic: NDArray[np.bool_]
) -> None:
    """Fill `flux` at each interface i, between lefts[i] and rights[i + shift].

    So with `shift` = 1, one array of cells can serve as both, for the interfaces between them.
    """
    # Unsigned indices and the lack of branches let this vectorise. It only flags the fans.
    for i in range(np.uint64(len(is_sonic))):
        left = _resolved(table, i, lefts, i)
        right = _resolved(table, i, rights, i + np.uint64(shift))
        white, black, is_sonic[i] = branchless_flux(table[0, i], table[1, i], left, right)
        flux[0, i], flux[1, i] = table[2, i] * white, table[2, i] * black
    for k in range(len(is_sonic)):
        if is_sonic[k]:
            left, right = _resolved(table, k, lefts, k), _resolved(table, k, rights, k + shift)
            white, black = sonic_flux(table[0, k], table[1, k], left[2:4], right[2:4])
            flux[0, k], flux[1, k] = table[2, k] * white, table[2, k] * black


@compiled
def _fill_fluxes(table: Array, states: Array, flux: Array, is_sonic: Any) -> None:
    exact_fluxes(table, states[:2], states[2:], 0, flux, is_sonic)
