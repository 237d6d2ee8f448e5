"""Front tracking (Dafermos, 1972): the exact evolution of steps, with fans cut into small steps.

It uses nothing of the variational formula, and is the one method that can keep a species absent.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..absence import NO_BLACK, NO_WHITE, with_segments
from ..checks import Array
from ..model import Model, as_read
from ..scarcity import by_species, onto_edges
from . import fronts as kernel
from .fronts import BIRTHPLACE, BIRTHTIME, HEAP_PLACE, LEFT_POST, NEXT, PREVIOUS, RIGHT_POST, Fronts
from .jumps import DEEPEST, IS_FAN, JUMP_COLUMNS, LINE, NEGLIGIBLE, SPEED, B, Rules, W

__all__ = ["FrontTracker", "History"]

#: The family of a wave along each of the lines of `jumps`.
_FAMILIES = np.array(["alpha", "beta", "beta", "alpha", "tasep"])
_EVENTS_AT_ONCE = 2**18
_FIRST_CAPACITY = 255


class History(NamedTuple):
    """Straight pieces of the fronts' paths. `x` and `t` have shape (pieces, 2)."""

    x: Array
    t: Array
    strength: Array
    family: Array
    is_fan: Array


class FrontTracker:
    """Steps with `states[:, k]` between `knots[k]` and the next, from time 0 on.

    The outer knots are joined if `is_ring`. Otherwise each is a reservoir, at first of the state
    beside it; one that is far enough away stands for the infinite line.
    """

    def __init__(
        self,
        model: Model,
        knots: Array,
        states: Array,
        *,
        is_ring: bool,
        resolution: int,
        keeps_history: bool = False,
    ) -> None:
        self._model, self._keeps_history = model, keeps_history
        absent = with_segments(model.alpha, model.beta) if model.absent else 0
        self._rules = Rules(model.alpha, model.beta, absent, float(resolution))
        self._recorded: list[Array] = []
        points = self._points(states)
        rows = np.zeros((2, kernel.FRONT_COLUMNS))
        rows[:, :4], rows[:, BIRTHPLACE] = points[[0, -1]], knots[[0, -1]]
        self._fronts = Fronts(
            rows=rows,
            links=np.array([[-1, RIGHT_POST, 0], [LEFT_POST, -1, 1]]),
            due=np.full(2, np.inf),
            heap=np.arange(2),
            counters=np.zeros(4, np.int64),
            tally=np.zeros(4),
            outside=points[[0, -1]],
            jumps=np.empty((0, JUMP_COLUMNS)),
            stack=np.empty((DEEPEST, 4)),
            history=np.empty((0, kernel.HISTORY_COLUMNS)),
            is_ring=is_ring,
            closeness=16 * float(np.spacing(np.abs(knots).max())),
        )
        self._grow(_FIRST_CAPACITY)
        self._lay_out(np.array(knots[1:-1], float), points)

    def _lay_out(self, knots: Array, points: Array) -> None:
        """Make all fronts anew, from the Riemann problems at these inner knots and at the posts."""
        rules, done = self._rules, 0
        while (done := kernel.add_jumps(rules, self._fronts, knots, points, done)) < len(knots):
            self._make_room()
        for post in (LEFT_POST,) if self._fronts.is_ring else (LEFT_POST, RIGHT_POST):
            self._solve_at(post)

    def refine(self) -> None:
        """Double the resolution, and cut the fans that are alive accordingly."""
        rows, x = self._in_order()
        self._rules = self._rules._replace(resolution=2 * self._rules.resolution)
        self._lay_out(x[1:-1], rows[:-1, :4].copy())

    @property
    def time(self) -> float:
        """The time that the fronts have reached."""
        return float(self._fronts.tally[kernel.NOW])

    @property
    def count(self) -> int:
        """The number of fronts that are alive."""
        return len(self._fronts.rows) - int(self._fronts.counters[kernel.UNUSED]) - 2

    @property
    def collisions(self) -> int:
        """The number of Riemann problems that have been solved since time 0."""
        return int(self._fronts.counters[kernel.EVENTS])

    @property
    def crossed(self) -> Array:
        """The mass of white and black that has passed the first knot."""
        return self._fronts.tally[[kernel.CROSSED_WHITE, kernel.CROSSED_BLACK]]

    def set_reservoir(self, side: int, state: Array) -> None:
        """From now on, hold this state beyond the left (0) or right (1) end."""
        self._fronts.outside[side] = self._points(np.reshape(state, (2, 1)))[0]
        self._solve_at(side)

    def advance(self, until: float, on_pause: Callable[[], None] | None = None) -> None:
        """Go to that time. `on_pause` runs then and several times a second, and may raise."""
        stalled, status = 0, kernel.PAUSED
        while status != kernel.ARRIVED:
            before = self.time
            status = kernel.advance(self._rules, self._fronts, float(until), -1, _EVENTS_AT_ONCE)
            if status == kernel.NEEDS_ROOM:
                self._make_room()
                continue
            stalled = stalled + _EVENTS_AT_ONCE if self.time - before <= 1e-13 * until else 0
            if status == kernel.PAUSED and stalled > 100 * self.count + 4 * _EVENTS_AT_ONCE:
                raise ArithmeticError(
                    f"fronts collide without end at t = {self.time:g}; try another resolution, "
                    "and please report these data"
                )
            if on_pause is not None:
                on_pause()

    def steps(self) -> tuple[Array, Array]:
        """The present knots, which increase strictly, and the states between them."""
        rows, x = self._in_order()
        is_wide = np.diff(x) > 0
        return np.append(x[:-1][is_wide], x[-1]), rows[:-1][is_wide][:, [W, B]].T

    def history(self) -> History:
        """The paths so far, if `keeps_history`."""
        self._drain()
        rows, x = self._in_order()
        strength = np.hypot(*np.diff(rows[:-1, [W, B]], axis=0).T)
        born, now = rows[1:-1].T, np.full(len(strength), self.time)
        alive = born[BIRTHPLACE], born[BIRTHTIME], x[1:-1], now, strength, born[LINE], born[IS_FAN]
        pieces = np.vstack([*self._recorded, np.transpose(alive)])
        x0, t0, x1, t1, strength, line, is_fan = pieces[pieces[:, 3] > pieces[:, 1]].T
        paths = np.column_stack([x0, x1]), np.column_stack([t0, t1])
        return History(*paths, strength, _FAMILIES[line.astype(int)], is_fan > 0)

    def _points(self, states: Array) -> Array:
        """Rows of (w, b, p, q), in which no density can be taken for the fronts' own rounding."""
        rho = as_read(self._model, states)
        # Where a trace differs from none it is raised, and elsewhere it is left out.
        least = min(100 * NEGLIGIBLE / min(self._model.alpha, self._model.beta, 1.0), 1e-8)
        is_kept = np.array([[NO_WHITE], [NO_BLACK]]) & self._rules.absent > 0
        rho = np.where(is_kept & (rho > 0), np.maximum(rho, least), rho)
        rho = onto_edges(rho, by_species(rho) < NEGLIGIBLE)
        return np.ascontiguousarray(np.vstack([rho, self._model.riemann_variables(rho)]).T)

    def _in_order(self) -> tuple[Array, Array]:
        order = np.empty(self.count + 2, np.int64)
        kernel.list_in_order(self._fronts, order)
        rows = self._fronts.rows[order]
        x = rows[:, BIRTHPLACE] + rows[:, SPEED] * (self.time - rows[:, BIRTHTIME])
        return rows, np.maximum.accumulate(x.clip(x[0], x[-1]))

    def _solve_at(self, post: int) -> None:
        while kernel.advance(self._rules, self._fronts, self.time, post, 0) == kernel.NEEDS_ROOM:
            self._make_room()

    def _make_room(self) -> None:
        if self._fronts.counters[kernel.RECORDED]:
            self._drain()
        else:
            self._grow(2 * len(self._fronts.rows) + 1)

    def _drain(self) -> None:
        counters = self._fronts.counters
        self._recorded.append(self._fronts.history[: counters[kernel.RECORDED]].copy())
        counters[kernel.RECORDED] = 0

    def _grow(self, capacity: int) -> None:
        """Add unused fronts. Never due, they belong at the end of the heap."""
        old = self._fronts
        added = np.arange(len(old.rows), capacity)
        links = np.empty((len(added), 3), np.int64)
        links[:, PREVIOUS], links[:, HEAP_PLACE] = -1, added
        links[:, NEXT] = np.append(added[1:], old.counters[kernel.FIRST_UNUSED])
        old.counters[kernel.FIRST_UNUSED] = added[0]
        old.counters[kernel.UNUSED] += len(added)
        self._fronts = old._replace(
            rows=np.vstack([old.rows, np.zeros((len(added), kernel.FRONT_COLUMNS))]),
            links=np.vstack([old.links, links]),
            due=np.append(old.due, np.full(len(added), np.inf)),
            heap=np.append(old.heap, added),
            jumps=np.empty((capacity, JUMP_COLUMNS)),
            history=np.empty((8 * capacity * self._keeps_history, kernel.HISTORY_COLUMNS)),
        )
