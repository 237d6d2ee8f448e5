"""Users' own fluxes and limiters, each wrapped so that a fault in it is found where it arises."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from _fvsupport.arrays import by_label
from _fvsupport.checks import brief, real_array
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
    takes_ratio = flux is not None and _has_ratio(flux)

    def call(left: Array, right: Array, ratio: float) -> Array:
        (left, one), (right, other) = (_settled(faces, strict) for faces in (left, right))
        is_far = max(one, other) > 1
        try:
            if flux is None or flux is godunov_flux:
                given = godunov_flux(model, left, right, check=False)
            else:
                extra = {"ratio": ratio / speedup} if takes_ratio else {}
                given = flux(model, left, right, **extra)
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


def checked_limiter(phi: Callable[[Array], Any]) -> Callable[[Array, Array], Array]:
    """The slope φ(r)·after, with r = before/after (Sweby, 1984)."""

    def slope(before: Array, after: Array) -> Array:
        # Beside a flat stretch r is huge but finite, so that any φ has its limit there.
        after = np.where(abs(after) * _LARGEST_RATIO > abs(before), after, before / _LARGEST_RATIO)
        r = np.divide(before, after, out=np.ones_like(before), where=after != 0)
        given = phi(r.copy())
        found = _checked(
            "limiter", np.full_like(r, given) if np.isscalar(given) else given, r.shape
        )
        if not np.isfinite(found).all():
            row, i = np.argwhere(~np.isfinite(found))[0]
            raise CellError(f"limiter gave {found[row, i]} for r = {r[row, i]:g}", int(i) - 1)
        return found * after

    return slope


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


def _has_ratio(flux: Callable[..., Any]) -> bool:
    try:
        return "ratio" in inspect.signature(getattr(flux, "py_func", flux)).parameters
    except (TypeError, ValueError):  # compiled code may have no signature
        return False


def _checked(name: str, given: Any, shape: tuple[int, ...]) -> Array:
    found = real_array(by_label(given, f"what {name} returned"), f"what {name} returned")
    if found is None or found.shape != shape:
        got = brief(given) if found is None else f"shape {found.shape}"
        raise CellError(f"{name} must return real numbers of shape {shape}, got {got}")
    return found


def _shown(pair: Array) -> str:
    return f"({pair[0]:.9g}, {pair[1]:.9g})"
