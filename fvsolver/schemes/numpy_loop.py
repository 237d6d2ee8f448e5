"""The time loop as the textbook has it, in NumPy. Users' own fluxes and limiters run in it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from riemann_exact import Model, godunov_flux
from riemann_exact.checks import Array, onto_triangle

from .blending import blended
from .folding import continued_flux
from .scheme import PADDING, Scheme, Stage
from .window import RESERVOIR, WALL, Setup


@dataclass(frozen=True)
class NumpyLoop:
    """A scheme with this flux and this limiter."""

    scheme: Scheme
    #: Takes the states on the left and right of each interface, and dt/dx.
    flux: Callable[[Array, Array, float], Array]
    #: Takes the differences before and after each cell, and gives its slopes towards its left and
    #: its right face along a new first axis; or just one there, if they are the same.
    limiter: Callable[[Array, Array], Array] | None
    keeps_box: bool

    def step(self, rho: Array, setup: Setup, ghosts: Array, ratio: float) -> tuple[Array, Array]:
        """The cells a step on, and the fluxes that took them there. `ghosts` are by stage."""
        integrator = self.scheme.integrator
        fluxes: list[Array] = []
        for shares, beyond in zip(integrator.tableau, ghosts, strict=True):
            cells = rho - ratio * np.diff(_combined(shares, fluxes)) if fluxes else rho
            stage = Stage(_padded(cells, setup), setup, ratio, self.limiter, self.keeps_box)
            fluxes.append(self._through(*self.scheme.faces(stage), cells, beyond, stage))
        flux = _combined(integrator.weights, fluxes)
        if self.scheme.is_blended and self.keeps_box:
            flat = stage._replace(padded=_padded(rho, setup)).flat_faces()
            flux = blended(rho, flux, self._through(*flat, rho, beyond, stage), setup, ratio)
        return setup.edge.project(rho - ratio * np.diff(flux)), flux

    def _through(self, left: Array, right: Array, cells: Array, beyond: Array, at: Stage) -> Array:
        """The fluxes between these faces. At an end the last cell is flat, and meets `beyond`."""
        if not at.setup.periodic:
            left[:, :2], right[:, -2:] = cells[:, :1], cells[:, -1:]
            right[:, 0], left[:, -1] = cells[:, 0], cells[:, -1]
            left[:, 0], right[:, -1] = beyond
        if self.scheme.is_blended:  # whose faces and stages need not stay in the triangle
            return continued_flux(partial(self._between, at), left, right)
        return self._between(at, left, right)

    def _between(self, at: Stage, left: Array, right: Array) -> Array:
        """`flux`, but zero through a wall and exact at a reservoir."""
        left, right = at.setup.edge.project(left), at.setup.edge.project(right)
        flux = self.flux(left, right, at.ratio)
        for end, kind in zip((0, -1), at.setup.ends, strict=True):
            if kind == WALL:
                flux[:, end] = 0.0
            elif kind == RESERVOIR:
                states = onto_triangle(left[:, end]), onto_triangle(right[:, end])
                flux[:, end] = godunov_flux(Model(at.setup.alpha, at.setup.beta), *states)
        return flux


def _padded(cells: Array, setup: Setup) -> Array:
    places = np.arange(-PADDING, cells.shape[1] + PADDING)
    return cells.take(places, axis=1, mode="wrap" if setup.periodic else "clip")


def _combined(shares: tuple[float, ...], fluxes: list[Array]) -> Array:
    return sum((share * flux for share, flux in zip(shares, fluxes, strict=True)), np.zeros(1))
