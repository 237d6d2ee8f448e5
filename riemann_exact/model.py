"""The model: two rates, and the fields that they give each state."""

from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from _fvsupport.arrays import FAMILIES
from _fvsupport.checks import refuse_overrides
from _fvsupport.jit import compiled
from _fvsupport.precision import rounding_of

from . import formulas, thermodynamics
from .absence import NO_BLACK, NO_HOLES, NO_WHITE, lacks, plain_currents, plain_speed, with_segments
from .checks import Array, check_pairs, check_rate, check_states, onto_triangle, refuse_where
from .fields import CURRENTS, SPEEDS, Z, eigenvectors, fields_at, jacobian
from .scarcity import by_species, zeroed
from .thermodynamics import Modes

Pair = tuple[float, float]

# A segment's inner end counts as on it, also after rounding.
_ALL_BUT_ONE = 1 - 1e-14


class AbsentSpeciesWarning(UserWarning):
    """A density is zero or scarce, and the answer depends on whether a trace is meant."""


def absence_message(names: list[str]) -> str:
    """The text of the warning that these species may be absent or a trace, and that it matters."""
    return (
        f"where there is no {' or no '.join(names)}, there are two answers. The equations assume a "
        "trace of what is missing, and one slow particle can jam the rest; a lattice has none, and "
        "is a plain TASEP there. If none is meant, use Model(..., absent=True) (--absent). If a "
        "trace is meant, use absent=False (--no-absent), and trace=True (--trace) on the lattice"
    )


class SingularSegment(NamedTuple):
    """A piece of the triangle's edge, from `start` to `end`, whose states share one `z`.

    `absent` names what has zero density on it: "white", "black" or "holes".
    """

    absent: str
    z: Pair
    start: Pair
    end: Pair


@dataclass(frozen=True)
class Model:
    """The two-species TASEP: white hops left at rate `alpha`, black hops right at rate `beta`.

    Black and white swap at rate 1. A state is (white, black), and arrays of states have shape
    (2, ...).

    `absent` says what a density of zero, up to 10⁻¹², means. True: none at all, as on the lattice,
    so that the other two species (holes count as one) form a plain TASEP. False: a vanishing trace,
    as in the paper. None: the paper's reading, with a warning wherever the two differ.

    A subclass cannot change the physics: overriding `currents` or the like is an error.
    """

    alpha: float
    beta: float
    absent: bool | None = None

    def __post_init__(self) -> None:
        for name in ("alpha", "beta"):
            try:
                object.__setattr__(self, name, check_rate(name, getattr(self, name)))
            except TypeError as error:
                raise TypeError(f"{error}; rates that vary in space go in a Medium") from None
        absent = self.absent.item() if hasattr(self.absent, "item") else self.absent  # type: ignore[union-attr]
        if absent is not None and (not isinstance(absent, int | float) or absent not in (0, 1)):
            raise TypeError(f"absent must be True, False or None, got {self.absent!r}")
        object.__setattr__(self, "absent", None if absent is None else bool(absent))

    def __repr__(self) -> str:
        reading = "" if self.absent is None else f", absent={self.absent}"
        return f"Model(alpha={self.alpha}, beta={self.beta}{reading})"

    def currents(self, rho: ArrayLike, *, check: bool = True) -> Array:
        """The stationary currents (J∘, J•), counted positive to the right.

        With `check=False` the formulas are continued to states just outside the triangle, such as
        a scheme that overshoots gives.
        """
        return self._field(CURRENTS, rho, check)

    def jacobian(self, rho: ArrayLike, *, check: bool = True) -> Array:
        """∂J[i]/∂ρ[j], of shape (2, 2, ...). Its eigenvalues are the `speeds`.

        At the inner end of a singular segment some entries are infinite, and there is a warning.
        `check=False` allows states just outside the triangle.
        """
        states = check_states(rho, "rho", check)
        self.refuse_absent(states, "the currents jump there, and have no Jacobian")
        return jacobian(self._scaled(states), states)

    def eigenvectors(self, rho: ArrayLike, *, check: bool = True) -> tuple[Array, Array]:
        """(right, left), each of shape (2, 2, ...), of the `jacobian`.

        `right[:, k]` has the length 1. It and `left[k]` belong to `speeds[k]`, and `left @ right`
        is the identity. Where the two speeds meet and there is no basis, as on a singular segment,
        that is an error. `check=False` then gives the one eigenvector and its normal, which suit
        Roe's flux, and allows states just outside the triangle.
        """
        states = check_states(rho, "rho", check)
        z = self.riemann_variables(states, check=check)
        return eigenvectors(self._scaled(states), z, states, check)

    def riemann_variables(self, rho: ArrayLike, *, check: bool = True) -> Array:
        """The Riemann invariants (z_α, z_β), which the α- and β-characteristics carry.

        `check=False` allows states just outside the triangle.
        """
        return self._field(Z, rho, check)

    def speeds(self, rho: ArrayLike, *, check: bool = True) -> Array:
        """The characteristic speeds (v_α, v_β), with v_α ≤ v_β.

        At the inner end of a singular segment a speed jumps; the value on the segment is given.
        With `absent=True` the plain TASEP's speed stands for the family that is left.
        `check=False` allows states just outside the triangle.
        """
        return self._field(SPEEDS, rho, check)

    def particle_speeds(self, rho: ArrayLike) -> Array:
        """The mean speeds of (white, black, holes); at zero density, that of a lone one."""
        alpha, beta, states, is_absent = self._with(rho)
        speeds = np.empty((3, *states.shape[1:]))
        _fill_particle_speeds(alpha, beta, states.reshape(2, -1), speeds.reshape(3, -1))
        if not is_absent:
            return speeds
        # Where another species is absent, a particle is in a plain TASEP, with independent sites.
        w, b, s = shares = by_species(states)
        is_plain = (shares == 0).sum(axis=0) > (shares == 0)
        return np.where(is_plain, [-b - alpha * s, w + beta * s, alpha * w - beta * b], speeds)

    def entropy(self, rho: ArrayLike) -> Array:
        """The convex entropy η. With its flux ψ, ∂ₜη + ∂ₓψ is zero, and at shocks negative.

        With `absent=True`, on a singular segment it is that of the plain TASEP, continued.
        """
        return thermodynamics.entropy_terms(*self._with(rho))[0].sum(axis=0)

    def entropy_flux(self, rho: ArrayLike) -> Array:
        """The flux ψ of the `entropy`."""
        carried, drift = thermodynamics.entropy_terms(*self._with(rho))
        return (carried * self.particle_speeds(rho)).sum(axis=0) + drift

    def susceptibility(self, rho: ArrayLike) -> Array:
        """The stationary covariance of the numbers of white and black per site, shape (2, 2, ...).

        It is the inverse of the entropy's Hessian. On an edge it is the limit from inside, or with
        `absent=True` the plain TASEP's. On a singular segment that limit is infinite, and warns.
        """
        return thermodynamics.susceptibility(*self._with(rho))

    def normal_modes(self, rho: ArrayLike) -> Modes:
        """The two mixtures of the densities that fluctuate independently, with their constants."""
        alpha, beta, states, is_absent = self._with(rho)
        modes = thermodynamics.normal_modes(alpha, beta, states, self.speeds(states), is_absent)
        rule = "a speed jumps there, so the modes diverge; absent=True gives the plain TASEP's"
        refuse_where(~np.isfinite(modes.couplings).all(axis=0), states, "rho", rule)
        return modes

    def _with(self, rho: ArrayLike) -> tuple[float, float, Array, bool]:
        return self.alpha, self.beta, as_read(self, check_states(rho)), bool(self.absent)

    def densities(self, z: ArrayLike) -> Array:
        """The state with Riemann variables `z`.

        The z of a singular segment stands for all of its states; its whitest, or on the edge
        without white its blackest, is given.
        """
        rounding, z = rounding_of(z), check_pairs(z, "z", FAMILIES)
        top = min(1.0, self.alpha), min(1.0, self.beta)
        with np.errstate(invalid="ignore"):
            excess = np.max([-z[0], -z[1], z[0] - top[0], z[1] - top[1], z[0] + z[1] - 1], axis=0)
        rule = f"it must satisfy 0 <= z_alpha <= {top[0]}, 0 <= z_beta <= {top[1]} and sum <= 1"
        refuse_where(~(excess <= rounding), z, "z", rule)
        p, q = z[0].clip(0, top[0]), z[1].clip(0, top[1])
        return onto_triangle(np.array(formulas.densities(self.alpha, self.beta, p, q)))

    @property
    def speed_limit(self) -> float:
        """max(1, α, β), which no particle and no wave exceeds."""
        return max(1.0, self.alpha, self.beta)

    @property
    def singular_segments(self) -> tuple[SingularSegment, ...]:
        """The pieces of the triangle's edge on which z does not determine the state."""
        alpha, beta = self.alpha, self.beta
        segments = []
        if beta > 1:
            segments.append(SingularSegment("white", (0.0, 1.0), (0.0, 1 / beta), (0.0, 1.0)))
        if alpha > 1:
            segments.append(SingularSegment("black", (1.0, 0.0), (1 / alpha, 0.0), (1.0, 0.0)))
        if alpha + beta < 1:
            ends = (alpha, 1 - alpha), (1 - beta, beta)
            segments.append(SingularSegment("holes", (alpha, beta), *ends))
        return tuple(segments)

    def refuse_absent(self, rho: Array, reason: str) -> None:
        """With `absent=True`, refuse states inside a singular segment, for this `reason`."""
        if self.absent:
            states = zeroed(onto_triangle(rho))
            differs = np.abs(self.currents(states) - Model(self.alpha, self.beta).currents(states))
            rule = f"with absent=True {reason}; use absent=False, or a trace of what is missing"
            refuse_where(differs.max(axis=0) > 1e-14 * self.speed_limit, rho, "rho", rule)

    def _scaled(self, rho: Array) -> Array:
        return np.full((3, rho[0].size), [[self.alpha], [self.beta], [1.0]])

    def _field(self, field: int, rho: ArrayLike, check: bool) -> Array:
        rho = check_states(rho, "rho", check)
        if self.absent:
            is_inside = (rho.min(axis=0) >= 0) & (rho.sum(axis=0) <= 1)
            rho = np.where(is_inside, zeroed(rho), rho)
        values = fields_at(self._scaled(rho), rho)
        if self.absent:
            _fill_absent(self.alpha, self.beta, rho.reshape(2, -1), values.reshape(3, 2, -1))
        return values[field].copy()


def as_read(model: Model, rho: ArrayLike) -> Array:
    """The states, with round-off above zero made exactly zero if the model has `absent=True`."""
    return zeroed(rho) if model.absent else np.asarray(rho)


def check_model(model: object) -> None:
    """Refuse anything that is not a `Model`."""
    if getattr(model, "varies_in_space", False):
        refuse_varying_rates(model)
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Model(alpha, beta), got {model!r}")
    refuse_overrides(model, Model, (name for name in vars(Model) if _is_physics(name)))


def refuse_varying_rates(medium: Any) -> NoReturn:
    """Refuse a `Medium` where only a `Model` will do, and say what to use."""
    alpha, beta, swap = medium.alpha, medium.beta, medium.swap
    if all(isinstance(rate, float) for rate in (alpha, beta, swap)):
        clock = f", with all times multiplied by {swap:g}" if swap != 1 else ""
        raise ValueError(
            f"this needs a Model, whose rate of swaps is 1, and got a Medium with swap = {swap:g}; "
            f"the same system is Model({alpha / swap:.12g}, {beta / swap:.12g}){clock}"
        )
    raise ValueError(
        "this needs the constant rates of a Model, and those of a Medium vary in space; use solve "
        "with godunov, lax-friedrichs or muscl, or simulate, or stationary"
    )


def _is_physics(name: str) -> bool:
    # No solver uses the eigenvectors, and a user's subclass may have had its own before we did.
    return not name.startswith("_") and name not in ("absent", "eigenvectors")


@compiled
def _fill_particle_speeds(alpha: float, beta: float, rho: Array, speeds: Array) -> None:
    """Each current over its density, which cancels: the two roots for p have the product αw."""
    for i in range(rho.shape[1]):
        _, _, p, q, g_alpha, g_beta = formulas.resolve(alpha, beta, rho[0, i], rho[1, i])
        speeds[0, i] = p - q - (1.0 - q) * alpha / (p + g_alpha)
        speeds[1, i] = p - q + (1.0 - p) * beta / (q + g_beta)
        speeds[2, i] = p - q


@compiled
def _fill_absent(alpha: float, beta: float, rho: Array, values: Array) -> None:
    """Overwrite the fields by the plain TASEP's, at the states that are on a singular segment."""
    for i in range(rho.shape[1]):
        w, b = rho[0, i], rho[1, i]
        in_range = NO_WHITE * (beta * b > _ALL_BUT_ONE) | NO_BLACK * (alpha * w > _ALL_BUT_ONE)
        in_range |= NO_HOLES * (w > alpha * _ALL_BUT_ONE and b > beta * _ALL_BUT_ONE)
        lacking = lacks(w, b) & in_range & with_segments(alpha, beta)
        if lacking and min(w, b) >= 0.0 and w + b <= 1.0:
            currents, speeds = values[CURRENTS, :, i], values[SPEEDS, :, i]
            speed = plain_speed(alpha, beta, w, b, lacking)
            currents[0], currents[1] = plain_currents(alpha, beta, w, b, lacking)
            speeds[0] = min(speeds[0], speed) if lacking & NO_WHITE else speed
            speeds[1] = max(speeds[1], speed) if lacking & NO_BLACK else speed
