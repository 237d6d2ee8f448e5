"""Pictures. Each function draws on the `ax` that it is given, or on new axes, and returns them."""

from .animation import Animation, animate
from .curves import heights, profiles, stacked
from .history import fronts, spacetime, wave_diagram
from .kpz import fluctuations, peaks, variances
from .phases import phase_diagram
from .planes import triangle, z_plane
from .sites import lattice
from .studies import convergence, efficiency, limit

__all__ = [
    "Animation",
    "animate",
    "convergence",
    "efficiency",
    "fluctuations",
    "fronts",
    "heights",
    "lattice",
    "limit",
    "peaks",
    "phase_diagram",
    "profiles",
    "spacetime",
    "stacked",
    "triangle",
    "variances",
    "wave_diagram",
    "z_plane",
]
