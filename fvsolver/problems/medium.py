"""Rates that vary in space."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from _fvsupport.checks import brief, check_positive
from _fvsupport.rates import RATE_NAMES, sample_rate
from riemann_exact import Model
from riemann_exact.checks import Array

from .formulas.expressions import parse_expression

Rate = float | str | Callable[[Any], Any]


@dataclass(frozen=True)
class Medium:
    """The two-species TASEP with rates that depend on x. It stands where a `Model` does.

    Each rate is a positive number, a function of x, or a formula in x as text. A bond of the
    lattice has the rates at its own x.

    Args:
        alpha: The rate at which a white particle jumps left into a hole.
        beta: The rate at which a black particle jumps right into a hole.
        swap: The rate at which a black particle and the white one on its right change places.
        absent: What a density of zero means, as for `Model`.
    """

    alpha: Rate
    beta: Rate
    swap: Rate = 1
    absent: bool | None = field(default=None, kw_only=True)
    #: By this, what needs constant rates knows to name the methods that take a Medium.
    varies_in_space: ClassVar = True

    def __post_init__(self) -> None:
        for name in RATE_NAMES:
            rate = getattr(self, name)
            if not (callable(rate) or isinstance(rate, str)):
                object.__setattr__(self, name, check_positive(name, rate))
            self._function(name)  # which refuses a formula that cannot be read
        object.__setattr__(self, "absent", Model(1, 1, self.absent).absent)

    @property
    def functions(self) -> list[Any]:
        """α, β and the rate of swaps, each as a number or a function of x."""
        return list(map(self._function, RATE_NAMES))

    def rates(self, x: ArrayLike) -> Array:
        """α, β and the rate of swaps at the points `x`, of shape (3, ...)."""
        points = np.asarray(x, dtype=float)
        rows = map(partial(sample_rate, x=points.ravel()), RATE_NAMES, self.functions)
        return np.reshape(list(rows), (3, *points.shape))

    def _function(self, name: str) -> Any:
        rate = getattr(self, name)
        if not isinstance(rate, str):
            return rate
        try:
            return np.errstate(all="ignore")(parse_expression(rate, "x"))
        except ValueError as error:
            raise ValueError(f"{name} = {brief(rate)}: {error}") from None
