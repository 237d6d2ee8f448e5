"""The finite-volume schemes, by name."""

from dataclasses import dataclass

from .central import lax_friedrichs, rusanov
from .godunov import godunov
from .march import March, build_march


@dataclass(frozen=True)
class Scheme:
    """A time loop, and the largest Courant number at which it keeps the data's box."""

    march: March
    largest_cfl: float


SCHEMES = {
    "godunov": Scheme(build_march("godunov", godunov), 1.0),
    "lax-friedrichs": Scheme(build_march("lax_friedrichs", lax_friedrichs), 1.0),
    "rusanov": Scheme(build_march("rusanov", rusanov), 1.0),
}


def find_scheme(name: str) -> Scheme:
    """The scheme of that name."""
    if not isinstance(name, str) or name not in SCHEMES:
        raise ValueError(f"unknown scheme {name!r}; choose from {', '.join(SCHEMES)}")
    return SCHEMES[name]
