"""Rates that vary in space."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from _fvsupport.checks import brief, check_positive, refuse_overrides
from _fvsupport.positions import just_inside
from _fvsupport.rates import RATE_NAMES, sample_rate
from riemann_exact import Model
from riemann_exact.checks import Array
from riemann_exact.model import check_model

from .formulas.expressions import parse_expression

Rate = float | str | Callable[[Any], Any]

_SAMPLES = 4001
_parsed = lru_cache(maxsize=64)(parse_expression)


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
    varies_in_space: ClassVar[bool] = True

    def __post_init__(self) -> None:
        for name in RATE_NAMES:
            rate = getattr(self, name)
            if not (callable(rate) or isinstance(rate, str)):
                object.__setattr__(self, name, check_positive(name, rate))
            self._function(name)  # which refuses a formula that cannot be read
        object.__setattr__(self, "absent", Model(1, 1, self.absent).absent)

    def rates(self, x: ArrayLike) -> Array:
        """α, β and the rate of swaps at the points `x`, of shape (3, ...)."""
        return rates_at(self, x)

    def rates_over(self, domain: tuple[float, float]) -> Array:
        """α, β and the rate of swaps, at enough points of the domain to see their range."""
        return rates_over(self, domain)

    def _function(self, name: str) -> Any:
        rate = getattr(self, name)
        if not isinstance(rate, str):
            return rate
        try:
            return np.errstate(all="ignore")(_parsed(rate, "x"))
        except ValueError as error:
            raise ValueError(f"{name} = {brief(rate)}: {error}") from None


def is_medium(model: Model | Medium) -> bool:
    """Whether the rates may depend on x, so that no one invariant region holds."""
    return isinstance(model, Medium)


def rate_attrs(model: Model | Medium, prefix: str = "") -> dict[str, float]:
    """What a result's attributes say of the rates: nothing, if they vary."""
    return {} if is_medium(model) else {prefix + k: getattr(model, k) for k in ("alpha", "beta")}


def three_rates(model: Model | Medium) -> list[Any]:
    """α, β and the rate of swaps, each as a number or a function of x."""
    if isinstance(model, Medium):
        refuse_overrides(model, Medium, ["rates"])
        return list(map(model._function, RATE_NAMES))
    check_model(model)
    return [model.alpha, model.beta, 1.0]


def rates_at(model: Model | Medium, x: ArrayLike) -> Array:
    """α, β and the rate of swaps at the points `x`, of shape (3, ...)."""
    points = np.asarray(x, dtype=float)
    rows = map(partial(sample_rate, x=points.ravel()), RATE_NAMES, three_rates(model))
    return np.reshape(list(rows), (3, *points.shape))


def rates_over(model: Model | Medium, domain: tuple[float, float]) -> Array:
    """The three rates as rows: at some thousand points of the domain, or at one if none varies."""
    rates = three_rates(model)
    if not any(map(callable, rates)):
        return np.array(rates)[:, None]
    return rates_at(model, np.linspace(*domain, _SAMPLES).clip(*just_inside(domain)))
