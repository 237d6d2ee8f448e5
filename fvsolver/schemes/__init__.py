"""The finite-volume schemes, by name."""

from dataclasses import dataclass
from typing import Any

from .central import lax_friedrichs, rusanov
from .godunov import godunov, update_ahead
from .march import Fluxes, March, build_march
from .muscl import LIMITERS, muscl

__all__ = ["DEFAULT_LIMITER", "LIMITERS", "SCHEMES", "Scheme", "find_scheme"]

DEFAULT_LIMITER = "mc"


@dataclass(frozen=True)
class Scheme:
    """A compiled time loop, and its order of accuracy."""

    march: March
    order: int

    @property
    def largest_cfl(self) -> float:
        """The largest Courant number at which the scheme keeps the data's box."""
        return 1 / self.order

    def steepness(self, limiter: str | None) -> float:
        """What the time loop needs to know of the limiter with that name."""
        if self.order == 1 and limiter is not None:
            raise ValueError(f"only the scheme muscl takes a limiter, got limiter={limiter!r}")
        if limiter is not None and limiter not in tuple(LIMITERS):
            raise ValueError(f"unknown limiter {limiter!r}; choose from {', '.join(LIMITERS)}")
        return LIMITERS[limiter or DEFAULT_LIMITER]


def _scheme(fluxes: Fluxes, order: int, **options: Any) -> Scheme:
    return Scheme(build_march(fluxes, order, **options), order)


SCHEMES = {
    "godunov": _scheme(godunov, 1, is_exact=True, update_ahead=update_ahead),
    "lax-friedrichs": _scheme(lax_friedrichs, 1, is_exact=False),
    "rusanov": _scheme(rusanov, 1, is_exact=False),
    "muscl": _scheme(muscl, 2, is_exact=True),
}


def find_scheme(name: str) -> Scheme:
    """The scheme of that name."""
    if name not in tuple(SCHEMES):
        raise ValueError(f"unknown scheme {name!r}; choose from {', '.join(SCHEMES)}")
    return SCHEMES[name]
