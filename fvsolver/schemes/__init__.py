"""The finite-volume schemes, by name."""

from .central import LAX_FRIEDRICHS, RUSANOV
from .godunov import GODUNOV
from .limiters import DEFAULT_LIMITER, LIMITER_TITLES, LIMITERS
from .muscl import MUSCL
from .scheme import Scheme

__all__ = ["DEFAULT_LIMITER", "LIMITERS", "SCHEMES", "Scheme", "find_limiter", "find_scheme"]

SCHEMES = {scheme.name: scheme for scheme in (GODUNOV, LAX_FRIEDRICHS, RUSANOV, MUSCL)}


def find_scheme(name: str) -> Scheme:
    """The scheme of that name."""
    if name not in tuple(SCHEMES):
        raise ValueError(f"unknown scheme {name!r}; choose from {', '.join(SCHEMES)}")
    return SCHEMES[name]


def find_limiter(scheme: Scheme, name: str | None) -> str | None:
    """The name of the limiter that the scheme will use, if it takes one."""
    if not scheme.takes_limiter:
        if name is not None:
            raise ValueError(f"only the scheme {with_limiters()} takes a limiter, got {name!r}")
        return None
    if name is not None and name not in tuple(LIMITERS):
        raise ValueError(f"unknown limiter {name!r}; choose from {', '.join(LIMITERS)}")
    return name or DEFAULT_LIMITER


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
