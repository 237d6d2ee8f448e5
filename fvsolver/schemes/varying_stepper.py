"""Driving the schemes for rates that vary in space, so that a run can be looked at on the way."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np

from riemann_exact.checks import Array
from riemann_exact.local import LocalModel

from .ghosts import Ghosts
from .limiters import LIMITERS, symmetric
from .plan import steps_until
from .rate_jumps import sloped_cells
from .user_functions import CellError, check_cells, checked_flux, checked_limiter
from .varying import SCHEME_NAMES, Road, take_steps, take_users_steps, within_triangle

# Cell updates in one call: a fraction of a second, after which Python can notice a Ctrl-C.
_CALL_SIZE, _MOST_STEPS_IN_A_CALL = 2**22, 2**12


class VaryingStepper:
    """A grid between `edges` with these rates, which takes steps of `dt`.

    A look takes its last step, which is cut short, on a copy. So it changes nothing that follows.
    """

    def __init__(
        self,
        numerics: Any,
        rates: tuple[LocalModel, LocalModel],
        ghosts: Ghosts,
        edges: Array,
        rho: Array,
        dt: float,
    ) -> None:
        scheme, flux, limiter, self._strict, keeps_triangle = numerics
        at_interfaces, at_centres = rates
        self._ghosts, self._edges, self._dt = ghosts, edges, dt
        self._rho, self._crossed, self._steps = rho, np.zeros(2), 0
        self._road = Road(
            scheme=SCHEME_NAMES.index(scheme.name),
            limiter=list(LIMITERS).index(limiter) if isinstance(limiter, str) else 0,
            at_interfaces=at_interfaces.table,
            at_centres=at_centres.scaled,
            is_sloped=sloped_cells(at_interfaces.scaled, ghosts.is_ring),
            is_ring=ghosts.is_ring,
            ends=(ghosts.kinds[0], ghosts.kinds[1]),
            ratio=dt * rho.shape[1] / float(edges[-1] - edges[0]),
        )
        self._take = partial(take_steps, self._road)
        self._at_once = min(max(1, _CALL_SIZE // rho.shape[1]), _MOST_STEPS_IN_A_CALL)
        if flux is not None or callable(limiter) or (limiter and not keeps_triangle):
            slope = checked_limiter(limiter) if callable(limiter) else symmetric(limiter)
            slopes_of = slope and partial(self._slopes, slope, keeps_triangle)
            flux_of = checked_flux(flux, at_interfaces, 1.0, self._strict)
            self._take = partial(self._in_numpy, flux_of, slopes_of)
            self._at_once = 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        del self._rho

    def look(self, time: float, rho: Array, report: Callable[[float], None]) -> Array:
        """As `Stepper.look`."""
        steps = steps_until(time, self._dt)
        while (count := min(steps - 1 - self._steps, self._at_once)) > 0:
            ticks = (self._steps + np.arange(count + 1)) * self._dt
            ratios = np.full(count, self._road.ratio)
            self._take(self._rho, self._beyond(ticks), ratios, self._crossed)
            self._steps += count
            report(count)
        rho[:], crossed = self._rho, self._crossed.copy()
        if steps:
            ratio = self._road.ratio * min(time / self._dt - self._steps, 1.0)
            self._take(
                rho, self._beyond([self._steps * self._dt, time]), np.array([ratio]), crossed
            )
        return crossed

    def _beyond(self, ticks: Any) -> Array:
        return self._ghosts.states(list(map(float, ticks if self._ghosts.vary else ticks[:1])))

    def _slopes(self, slope: Any, keeps_triangle: bool, rho: Array) -> Array:
        padded = np.pad(rho, ((0, 0), (1, 1)), "wrap" if self._road.is_ring else "edge")
        slopes = self._road.is_sloped * slope(np.diff(padded[:, :-1]), np.diff(padded[:, 1:]))
        return (
            np.array([within_triangle(*rho, *one) for one in slopes]) if keeps_triangle else slopes
        )

    def _in_numpy(self, flux_of: Any, slopes_of: Any, rho: Array, *rest: Array) -> None:
        when = f"in the step from t = {self._ghosts.start + self._steps * self._dt:.9g}"
        try:
            with np.errstate(all="ignore"):  # what matters of it is checked
                take_users_steps(self._road, flux_of, slopes_of, rho, *rest)
            check_cells(rho, self._strict)
        except CellError as error:
            where = "" if error.cell is None else f" near x = {self._edges[error.cell]:.6g}"
            raise type(error)(f"{error},{where} {when}") from None
