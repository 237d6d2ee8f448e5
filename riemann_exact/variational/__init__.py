"""Heights at any time from any initial data, by a variational formula (docs/exact.md).

The formula is checked, not proved.
"""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from _fvsupport.workers import run_cancellably

from ..checks import Array, check_states
from ..model import Model, check_model
from .envelope import CANCELLED, STACK_SHAPE
from .labels import LABEL, ROWS, fill_heights, halving_order
from .masses import tabulate

__all__ = ["VariationalSolution", "check_time"]

# Beyond this, positions on the unrolled ring lose too many digits.
_MOST_TURNS = 1e6


class VariationalSolution:
    """The solution from densities that go linearly from `start` to `end` between the `knots`.

    `start` and `end` have shape (2, pieces). The data are repeated if `periodic`, and otherwise
    continued by their end values.
    """

    def __init__(
        self, model: Model, knots: ArrayLike, start: ArrayLike, end: ArrayLike, *, periodic: bool
    ) -> None:
        check_model(model)
        if model.absent:
            raise ValueError(
                "the formula is for a vanishing trace; use absent=False, or fvsolver.exact"
            )
        knots = np.asarray(knots, dtype=float)
        start, end = check_states(start, "start"), check_states(end, "end")
        if knots.ndim != 1 or not (np.isfinite(knots).all() and (np.diff(knots) > 0).all()):
            raise ValueError(f"knots must be finite and increase strictly, got {knots}")
        if len(knots) < 2 or not start.shape == end.shape == (2, len(knots) - 1):
            raise ValueError(
                f"start and end must hold a state for each of the {len(knots) - 1} pieces, "
                f"got shapes {start.shape} and {end.shape}"
            )
        self.model, self._left, self._length = model, knots[0], knots[-1] - knots[0]
        self._unit = 2.0 ** math.frexp(self._length)[1]  # dividing by it is exact
        self._table = tabulate((knots - knots[0]) / self._unit, start, end, periodic)

    def heights(self, x: ArrayLike, t: float) -> Array:
        """(W, B) at positions `x` and time `t`. Both are zero at the first knot at time 0."""
        return self.evaluate(x, t)[0]

    def evaluate(self, x: ArrayLike, t: float) -> Array:
        """Three pairs: `heights`; and for t > 0 (p, q), and where their characteristics began.

        The last two are only good to about 10⁻⁶, and mean little on a singular segment.
        """
        x = np.asarray(x, dtype=float)
        check_time(self.model, self._length, t)
        order = x.argsort(axis=None)
        answer = self._solve((x.ravel()[order] - self._left) / self._unit, float(t) / self._unit)
        if not np.isfinite(answer[:2]).all():
            raise ArithmeticError(f"the variational formula found no solution at t = {t}")
        found, z, feet = answer[:, order.argsort()].reshape(3, 2, *x.shape)
        return np.array([self._unit * found, z, self._left + self._unit * feet])

    def _solve(self, x: Array, t: float) -> Array:
        """The six rows of `evaluate` at rising `x`, with all lengths and times as in the table."""
        if not (np.abs(x) * self._unit <= _MOST_TURNS * self._length).all():
            raise ValueError("x must be finite, and within a million lengths of the data")
        rates, order = (self.model.alpha, self.model.beta), halving_order(len(x))
        stack, answer = np.zeros(STACK_SHAPE), np.empty((ROWS, len(x)))
        search = partial(fill_heights, self._table, rates, x, t, order, stack, answer)
        run_cancellably(search, partial(stack.__setitem__, CANCELLED, 1.0))
        return answer[:LABEL]


def check_time(model: Model, length: float, t: float) -> None:
    """Refuse a time that is negative, or too long for data of this `length`."""
    if not 0 <= t <= (longest := _MOST_TURNS * length / model.speed_limit):
        raise ValueError(f"t must be from 0 to {longest:.3g}, or rounding takes over; got {t}")
