"""Densities given as text."""

import keyword
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from _fvsupport.checks import brief, check_finite
from riemann_exact.checks import Array

from .expressions import parse_expression
from .functions import CONSTANTS, FUNCTIONS


@dataclass(frozen=True)
class Formula:
    """A function x -> (white, black), from two formulas or numbers.

    `Formula("0.35 + 0.25*sin(2*pi*x)", 0.3)` serves as `initial`, and with `variable="t"` a
    formula serves as the state of a `Reservoir`. The text is only ever read as arithmetic.
    """

    white: str | float
    black: str | float
    variable: str = "x"
    #: For users' own code: it may be called from several threads at once.
    is_thread_safe: ClassVar[bool] = True

    def __post_init__(self) -> None:
        name = self.variable
        usable = isinstance(name, str) and name.isascii() and name.isidentifier()
        if not usable or keyword.iskeyword(name) or name in CONSTANTS or name in FUNCTIONS:
            raise ValueError(f"variable must be a name such as 'x' or 't', got {brief(name)}")
        object.__setattr__(self, "_functions", [self._parse("white"), self._parse("black")])

    def __call__(self, x: ArrayLike) -> Array:
        x = np.asarray(x, dtype=float)
        rho = np.empty((2, *x.shape))
        # `where` computes both branches. A NaN in the one it takes is caught with the densities.
        with np.errstate(all="ignore"):
            rho[0], rho[1] = (function(x) for function in self.__dict__["_functions"])
        return rho

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.white, self.black, self.variable)

    def _parse(self, species: str) -> Any:
        value = getattr(self, species)
        if isinstance(value, str):
            return parse_expression(species, value, self.variable)
        try:
            number = check_finite(species, value)
        except TypeError:
            raise TypeError(
                f"{species} must be a number or a formula in quotes, got {brief(value)}"
            ) from None
        object.__setattr__(self, species, number)
        return lambda _: number
