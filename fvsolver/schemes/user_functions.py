"""Users' own fluxes and limiters, each wrapped so that a fault in it is found where it arises."""

import contextlib
import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba import TypingError

from _fvsupport.arrays import by_label
from _fvsupport.checks import brief, real_array
from _fvsupport.evaluation import evaluate
from riemann_exact import godunov_flux
from riemann_exact.checks import Array, distance_outside, onto_triangle

#: A shock along an edge sweeps up the rounding errors of all the cells that it meets.
GATHERED_ROUNDING = 1e-9

_LARGEST_RATIO, _OVERFLOWING = 1e30, 1e6


class CellError(ValueError):
    """Something is wrong in a `cell`, counted from the left end. The stepper adds x and t."""

    def __init__(self, message: str, cell: int | None = None) -> None:
        super().__init__(message)
        self.cell = cell


class BlowUp(CellError):
    """An unstable run has gone so far that its numbers mean nothing."""


def name_of(function: Any, otherwise: str) -> str:
    """What to call a function in a result or a table."""
    name = getattr(getattr(function, "func", function), "__name__", "")
    return name if name.isidentifier() else otherwise


def checked_flux(
    flux: Any, model: Any, speedup: float, strict: bool
) -> Callable[[Array, Array, float], Array]:
    """`flux` of `model`, for a loop whose clock runs `speedup` times as fast as the model's.

    None is the exact flux.
    """
    if not (flux is None or callable(flux)):
        raise TypeError(
            f"flux must be a function (model, left, right), got {brief(flux)}; "
            "a name goes in scheme="
        )
    takes_ratio, users_flux = flux is not None and _needs_ratio(flux), _UsersFlux(flux, model)

    def call(left: Array, right: Array, ratio: float) -> Array:
        (left, one), (right, other) = (_settled(faces, strict) for faces in (left, right))
        is_far = max(one, other) > 1
        try:
            if flux is None or flux is godunov_flux:
                given = godunov_flux(model, left, right, check=False)
            else:
                extra = {"ratio": ratio / speedup} if takes_ratio else {}
                given = users_flux(left, right, max(one, other) > 0 and not strict, **extra)
        except (ValueError, ArithmeticError) as error:
            if max(one, other) < _OVERFLOWING:
                raise
            raise BlowUp(f"flux failed on states as large as {max(one, other):.1e}") from error
        found = _checked("flux", given, left.shape)
        if not np.isfinite(found).all():
            i = int(np.isfinite(found).all(axis=0).argmin())
            states = f"between {_shown(left[:, i])} and {_shown(right[:, i])}"
            raise (BlowUp if is_far else CellError)(f"flux gave {_shown(found[:, i])} {states}", i)
        return found / speedup

    return call


class _JustRates(NamedTuple):
    """All of a model that can go into compiled code."""

    alpha: Any
    beta: Any
    swap: Any
    speed_limit: float


class _Unchecked:
    """A model whose formulas take states outside the triangle without being told to."""

    def __init__(self, model: Any) -> None:
        self._model = model

    def godunov_flux(self, left: Array, right: Array, check: bool = False) -> Array:
        """What `godunov_flux` gives for this model, whatever `check` says."""
        return godunov_flux(self._model, left, right, check=False)

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._model, name)
        takes_check = callable(found) and "check" in inspect.signature(found).parameters
        return partial(found, check=False) if takes_check else found


class _UsersFlux:
    """The user's flux, with the model in a form that it can take."""

    def __init__(self, flux: Any, model: Any) -> None:
        self._flux, self._model = flux, model

    def __call__(self, left: Array, right: Array, is_outside: bool, **extra: float) -> Any:
        model = self._model
        try:
            # Only states outside can need a second try, and so copies that are still untouched.
            states = (left.copy(), right.copy()) if is_outside else (left, right)
            return self._flux(model, *states, **extra)
        except TypingError as error:
            swap = getattr(model, "swap", 1.0)
            self._model = _JustRates(model.alpha, model.beta, swap, model.speed_limit)
            try:
                return self._flux(self._model, left, right, **extra)
            except TypingError as again:
                raise TypeError(
                    "numba cannot compile the flux. It can read model.alpha, .beta and "
                    f".speed_limit, but cannot call the model's methods. Numba says: {again}"
                ) from again
            except AttributeError:  # so it is not the model that numba has refused
                raise error from None
        except ValueError:
            if not is_outside or isinstance(model, _JustRates):
                raise
            return self._flux(_Unchecked(model), left, right, **extra)


def checked_limiter(phi: Callable[[Array], Any]) -> Callable[[Array, Array], Array]:
    """The slopes towards both faces, as `NumpyLoop` takes them.

    Towards the right it is φ(r)·after, with r = before/after (Sweby, 1984), and towards the left
    its mirror image. The two agree if φ is symmetric, φ(r) = r·φ(1/r), which Koren's is not.
    """

    def slope(behind: Array, ahead: Array) -> Array:
        # Beside a flat stretch r is huge but finite, so that any φ has its limit there.
        ahead = np.where(abs(ahead) * _LARGEST_RATIO > abs(behind), ahead, behind / _LARGEST_RATIO)
        r = np.divide(behind, ahead, out=np.ones_like(behind), where=ahead != 0)
        # One ratio on each branch of the usual limiters.
        probes = {int(np.abs(r - ratio).min(axis=0).argmin()) for ratio in (-1.0, 0.5, 2.0)}
        found = evaluate(
            phi, r, _as_limiter_values, "limiter", "r", probes=probes, scalar=np.float64
        )
        if not np.isfinite(found).all():
            row, i = np.argwhere(~np.isfinite(found))[0]
            raise CellError(f"limiter gave {found[row, i]} for r = {r[row, i]:g}", int(i) - 1)
        return found * ahead

    return lambda before, after: np.array([slope(after, before), slope(before, after)])


def _as_limiter_values(given: Any, shape: tuple[int, ...]) -> Any:
    if isinstance(given, float) and not shape:
        return given
    if shape and np.ndim(given) == 0:  # as from np.max, which is right for one r at a time
        raise TypeError(f"limiter must return a number for each r, got {brief(given)}")
    return _checked("limiter", given, shape)


def check_cells(rho: Array, strict: bool) -> float:
    """How far the states are outside the triangle, which if `strict` only rounding may explain."""
    outside = distance_outside(rho)
    if not outside.max() <= (GATHERED_ROUNDING if strict else np.finfo(float).max):
        i = int(outside.argmax())
        if not strict:
            raise BlowUp(f"a state has become {_shown(rho[:, i])}", i)
        raise CellError(
            f"the state {_shown(rho[:, i])} is outside the triangle (strict=False allows that)", i
        )
    return float(outside.max())


def _settled(faces: Array, strict: bool) -> tuple[Array, float]:
    """A copy with rounding put back in the triangle, and how far outside the worst face was."""
    if (worst := check_cells(faces, strict)) <= 0:
        return faces.copy(), worst
    is_rounding = distance_outside(faces) <= GATHERED_ROUNDING
    return np.where(is_rounding, onto_triangle(faces), faces), worst


def _needs_ratio(flux: Callable[..., Any]) -> bool:
    if "ratio" in getattr(flux, "keywords", ()):  # a partial has fixed it
        return False
    try:
        return "ratio" in inspect.signature(getattr(flux, "py_func", flux)).parameters
    except (TypeError, ValueError):  # compiled code may have no signature
        return False


def _checked(name: str, given: Any, shape: tuple[int, ...]) -> Array:
    given, imaginary = by_label(given, f"what {name} returned"), np.zeros(1)
    with contextlib.suppress(ValueError):  # rows of unequal length, which are refused below
        if np.iscomplexobj(given):
            imaginary, given = np.atleast_1d(np.imag(given)), np.real(given)
    if imaginary.any():
        cell = int(imaginary.nonzero()[-1].min())
        raise CellError(f"{name} gave complex numbers; mend the cause, or return their .real", cell)
    found = real_array(given, f"what {name} returned")
    if found is None or found.shape != shape:
        got = brief(given) if found is None else f"shape {found.shape}"
        raise CellError(f"{name} must return real numbers of shape {shape}, got {got}")
    return found


def _shown(pair: Array) -> str:
    return f"({pair[0]:.9g}, {pair[1]:.9g})"
