"""What a scheme declares about itself."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from riemann_exact.checks import Array

from .integrators import EULER, Integrator
from .kernels.march import March, build_march
from .kernels.window import HALO, Fluxes, Update
from .plan import Setup

#: The cells that the NumPy loop adds at each end.
PADDING = 3


class Stage(NamedTuple):
    """What the NumPy loop gives a scheme to reconstruct from."""

    #: The cells and PADDING more at each end: those round the ring, or copies of the last.
    padded: Array
    setup: Setup
    ratio: float
    #: As for `NumpyLoop`.
    limiter: Callable[[Array, Array], Array]
    keeps_region: bool

    def flat_faces(self) -> tuple[Array, Array]:
        """The cells themselves left and right of each interface."""
        cells = self.padded[:, PADDING - 1 : 1 - PADDING]
        return cells[:, :-1].copy(), cells[:, 1:].copy()


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """A conservative scheme. The time loop, the help texts and the pictures all follow from it."""

    name: str
    title: str
    colour: str
    marker: str
    #: The order of accuracy on smooth data. It decides nothing.
    order: int
    #: The largest Courant number at which the scheme keeps the invariant region.
    largest_cfl: float
    #: For the compiled loop: fills a window's fluxes, once a stage.
    fluxes: Fluxes
    #: For the NumPy loop: the states left and right of each interface.
    faces: Callable[[Stage], tuple[Array, Array]] = Stage.flat_faces
    integrator: Integrator = EULER
    #: How many cells to the left, and to the right, a whole step reads.
    reach: int = 1
    takes_limiter: bool = False
    #: Whether the invariant region is kept by blending the fluxes. If so, it covers the profile's
    #: values at points, and not only its cell averages.
    is_blended: bool = False
    #: If not, the fluxes at reservoirs are replaced by exact ones.
    has_exact_flux: bool = True
    #: Replaces the integrator's update in all but a round's last step, to prepare for the next.
    update_ahead: Update | None = None

    def __post_init__(self) -> None:
        if not 1 <= self.reach <= HALO:
            raise ValueError(f"reach must be from 1 to {HALO}, a tile's halo; got {self.reach}")

    @property
    def round_steps(self) -> int:
        """How many steps a halo is good for."""
        return HALO // self.reach

    @functools.cached_property
    def march(self) -> March:
        """The time loop, which is compiled at its first call."""
        parts = self.fluxes, self.integrator, self.has_exact_flux, self.update_ahead
        return build_march(self.round_steps, *parts)
