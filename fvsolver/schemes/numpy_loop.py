"""The time loop as the textbook has it, in NumPy. Users' own fluxes and limiters run in it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from riemann_exact.checks import Array, onto_triangle

from .blending import blended
from .folding import continued_flux
from .ghosts import RESERVOIR, WALL
from .plan import Interval, Plan, Setup
from .scheme import PADDING, Scheme, Stage
from .user_functions import CellError, check_cells

#: Takes the states on the left and right of each interface, and dt/dx.
Flux = Callable[[Array, Array, float], Array]


@dataclass
class NumpyLoop:
    """A `TimeLoop` for a scheme with this flux and this limiter, which checks every step."""

    scheme: Scheme
    plan: Plan
    flux: Flux
    #: The exact flux through the two ends alone.
    flux_at_ends: Flux
    #: Takes the differences before and after each cell, and gives its slopes towards its left and
    #: its right face along a new first axis; or just one there, if they are the same.
    limiter: Callable[[Array, Array], Array]
    keeps_region: bool
    strict: bool

    def __post_init__(self) -> None:
        # Varying reservoirs widen the invariant region once a round, here as in the kernels.
        self.round_steps = self.scheme.round_steps if self.plan.ghosts.vary else 1
        self.most_rounds = 1

    def step(self, rho: Array, setup: Setup, ghosts: Array, ratio: float) -> tuple[Array, Array]:
        """The cells a step on, and the fluxes that took them there. `ghosts` are by stage."""
        (nodes, weights), fluxes = self.scheme.integrator, list[Array]()
        for node, beyond in zip(nodes, ghosts, strict=True):
            cells = rho - node * ratio * np.diff(fluxes[-1]) if fluxes else rho
            stage = Stage(_padded(cells, setup), setup, ratio, self.limiter, self.keeps_region)
            fluxes.append(self._through(*self.scheme.faces(stage), cells, beyond, stage))
        flux = sum(map(np.multiply, weights[1:], fluxes[1:]), weights[0] * fluxes[0])
        if self.scheme.is_blended and self.keeps_region:
            flat = stage._replace(padded=_padded(rho, setup)).flat_faces()
            flux = blended(rho, flux, self._through(*flat, rho, beyond, stage), setup, ratio)
        return setup.edge.project(rho - ratio * np.diff(flux)), flux

    def take(self, steps: Interval, source: Array, target: Array, crossed: Array) -> Array:
        """Take the steps into `target`. An error says at what place and time it arose."""
        rho, stages = source, len(self.scheme.integrator.nodes)
        for step in range(steps.number):
            ratio = steps.setup.ratio * (steps.last_fraction if step == steps.number - 1 else 1.0)
            rows = range(step * stages, (step + 1) * stages)
            beyond = steps.ghosts.take(rows, axis=0, mode="clip")
            try:
                with np.errstate(all="ignore"):  # what matters of it is checked
                    rho, flux = self.step(rho, steps.setup, beyond, ratio)
                check_cells(rho, self.strict)
            except CellError as error:
                place = self._place(steps.first + step, error.cell)
                raise type(error)(f"{error}, {place}") from None
            except Exception as error:
                error.add_note(f"raised {self._place(steps.first + step, None)}")
                if "white + black <= 1" in str(error):
                    error.add_note("Model.currents(rho, check=False) takes states like this one")
                raise
            crossed += ratio * flux[:, 0]
        target[:] = rho
        return target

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
        """`flux`, but exact at a reservoir and zero through a wall."""
        left, right = at.setup.edge.project(left), at.setup.edge.project(right)
        flux, ends = self.flux(left, right, at.ratio), [0, -1]
        if RESERVOIR in at.setup.ends:
            states = onto_triangle(left[:, ends]), onto_triangle(right[:, ends])
            flux[:, ends] = self.flux_at_ends(*states, at.ratio)
        for end, condition in zip(ends, at.setup.ends, strict=True):
            if condition == WALL:
                flux[:, end] = 0.0
        return flux

    def _place(self, step: int, cell: int | None) -> str:
        plan = self.plan
        when = f"in the step from t = {plan.ghosts.start + step * plan.dt:.9g}"
        if cell is None:
            return when
        cell = min(max(cell, 0), len(plan.edges) - 2)
        return f"at cell {cell} (x = {plan.edges[cell : cell + 2].mean():.6g}) {when}"


def _padded(cells: Array, setup: Setup) -> Array:
    places = np.arange(-PADDING, cells.shape[1] + PADDING)
    return cells.take(places, axis=1, mode="wrap" if setup.periodic else "clip")
