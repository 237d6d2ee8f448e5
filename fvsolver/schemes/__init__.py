"""The finite-volume schemes, by name.

They solve ∂ₜρ + ∂ₓJ(ρ) = 0 for ρ = (w, b), the densities of white, which hops left at the rate α,
and of black, which hops right at the rate β. Holes, 1 − w − b, count as a third species. No density
is negative, so ρ is in a triangle. The Riemann invariants z = (p, q) have straight level lines: p
is the smaller root of p² − (1 + αw + (α − 1)b)p + αw, and q is its mirror image. The currents are
J = (p − q)ρ + (p(q − 1), q(1 − p)). On a *singular segment* of the triangle's edge z is constant,
and at its inner end the two roots of a quadratic meet.

Read in this order:

    godunov, lax_friedrichs     the first-order schemes, a few lines each
    numpy_loop, ghosts          a step of any scheme, and the boundary conditions
    reconstructions, limiters   what the `high_order` schemes put in place of flat cells
    invariant_region, blending  the bounds that they keep, and how
    plan, stepper               the time step, and running up to each output time
    kernels                     the same steps, compiled and tuned
"""

from typing import Any

from .godunov import GODUNOV
from .high_order import HANCOCK, MUSCL, WENO5
from .lax_friedrichs import LAX_FRIEDRICHS, RUSANOV
from .limiters import DEFAULT_LIMITER, LIMITER_TITLES, LIMITERS
from .scheme import Scheme

__all__ = ["DEFAULT_LIMITER", "LIMITERS", "SCHEMES", "Scheme", "find_limiter", "find_scheme"]

SCHEMES = {
    scheme.name: scheme for scheme in (GODUNOV, LAX_FRIEDRICHS, RUSANOV, MUSCL, HANCOCK, WENO5)
}


def find_scheme(name: str) -> Scheme:
    """The scheme of that name."""
    if name not in tuple(SCHEMES):
        raise ValueError(f"unknown scheme {name!r}; choose from {', '.join(SCHEMES)}")
    return SCHEMES[name]


def find_limiter(scheme: Scheme, name: Any) -> Any:
    """The limiter that the scheme will use, if it takes one: a name, or the user's function."""
    if not scheme.takes_limiter:
        if name is not None:
            raise ValueError(f"only the scheme {with_limiters()} takes a limiter, got {name!r}")
        return None
    if not (name is None or callable(name)) and name not in tuple(LIMITERS):
        raise ValueError(f"unknown limiter {name!r}; choose from {', '.join(LIMITERS)}")
    return name or DEFAULT_LIMITER


def split_name(name: str, limiter: Any = None) -> tuple[Scheme, Any]:
    """The scheme and the limiter of a name such as "muscl:minmod", or of a name and a limiter."""
    if callable(name):
        raise TypeError("scheme must be a name; give your own function as flux=")
    bare, colon, attached = str(name).partition(":")
    if colon and limiter not in (None, attached):
        raise ValueError(f"the scheme {name!r} already names a limiter; leave out limiter=")
    scheme = find_scheme(bare)
    return scheme, find_limiter(scheme, attached if colon else limiter)


def scheme_names() -> list[str]:
    """Every name that a scheme can be given by, with and without a limiter."""
    limited = [name for name, scheme in SCHEMES.items() if scheme.takes_limiter]
    return [*SCHEMES, *(f"{name}:{limiter}" for name in limited for limiter in LIMITERS)]


def with_limiters() -> str:
    """The names of the schemes that take a limiter, for a sentence."""
    return " or ".join(name for name, scheme in SCHEMES.items() if scheme.takes_limiter)


def title_of(method: str) -> str:
    """A method's name as it is printed. A scheme's limiter may follow it after a colon."""
    name, _, limiter = method.partition(":")
    if name not in SCHEMES:
        return method.removesuffix(":")
    title = SCHEMES[name].title
    return f"{title} ({LIMITER_TITLES.get(limiter, limiter)})" if limiter else title
