"""Rates that vary in space."""

from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from _fvsupport.checks import check_domain, refuse_overrides
from _fvsupport.positions import just_inside
from _fvsupport.rates import RATE_NAMES, Domain, Rate, rate_from_left, read_rate, sample_rate
from riemann_exact import Model
from riemann_exact.checks import Array
from riemann_exact.model import check_model

from .formulas.expressions import parse_expression

_SAMPLES = 4001


@dataclass(frozen=True)
class Medium:
    """The two-species TASEP with rates that depend on x. It stands where a `Model` does.

    Each rate is a positive number, a function of x, a formula in x as text, or a sequence of n
    numbers, which is constant on n equal parts of the problem's domain and is kept as a tuple. A
    bond of the lattice has the rates at its own x, and on a jump those on its left. So on n sites
    entry j is for the bond from site j to site j + 1. Labelled data are put in order of label.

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
            if not isinstance(rate := getattr(self, name), str):
                rate = read_rate(name, rate)
                kept = tuple(rate.tolist()) if isinstance(rate, np.ndarray) else rate
                object.__setattr__(self, name, kept)
            self._function(name)  # which refuses a formula that cannot be read
        object.__setattr__(self, "absent", Model(1, 1, self.absent).absent)

    def rates(self, x: ArrayLike, domain: Domain = (0, 1)) -> Array:
        """α, β and the rate of swaps at `x`, of shape (3, ...). A sequence fills the `domain`."""
        points = np.asarray(x, dtype=float)
        read = partial(sample_rate, x=points.ravel(), domain=check_domain(domain))
        return np.reshape(list(map(read, RATE_NAMES, three_rates(self))), (3, *points.shape))

    def rates_over(self, domain: tuple[float, float]) -> Array:
        """α, β and the rate of swaps, at enough points of the domain to see their range."""
        return rates_over(self, domain)

    def _function(self, name: str) -> Any:
        rate = getattr(self, name)
        if not isinstance(rate, str):
            return np.array(rate) if isinstance(rate, tuple) else rate
        return np.errstate(all="ignore")(parse_expression(name, rate, "x"))


def region_model(model: Model | Medium) -> Model:
    """The model in whose z the data's range is taken. At unit rates z are the densities."""
    return Model(1, 1) if isinstance(model, Medium) else model


def rate_attrs(model: Model | Medium, prefix: str = "") -> dict[str, float]:
    """What a result's attributes say of the rates: nothing, if they vary."""
    rates = {} if isinstance(model, Medium) else given_rates(model)
    return {prefix + name: rate for name, rate in rates.items()}


def given_rates(model: Model | Medium) -> dict[str, Any]:
    """The rates that the model takes as arguments, by name and as it holds them."""
    return {one.name: getattr(model, one.name) for one in fields(model) if one.name in RATE_NAMES}


def three_rates(model: Model | Medium) -> list[Any]:
    """α, β and the rate of swaps, each as a number, an array or a function of x."""
    if isinstance(model, Medium):
        refuse_overrides(model, Medium, ["rates"])
        return list(map(model._function, RATE_NAMES))
    check_model(model)
    return [model.alpha, model.beta, 1.0]


def rates_at(model: Model | Medium, x: Array, domain: Domain, ring: bool = False) -> Array:
    """The three rates as rows, at a grid's centres or interfaces. See `rate_from_left`."""
    read = partial(rate_from_left, x=x, domain=domain, ring=ring)
    return np.array(list(map(read, RATE_NAMES, three_rates(model))))


def rates_over(model: Model | Medium, domain: tuple[float, float]) -> Array:
    """The rates as rows: at some thousand x and each entry of a sequence; once if constant."""
    rates = three_rates(model)
    if all(isinstance(rate, float) for rate in rates):
        return np.array(rates)[:, None]
    parts = [np.linspace(*domain, len(rate) + 1) for rate in rates if isinstance(rate, np.ndarray)]
    x = np.sort(np.hstack([np.linspace(*domain, _SAMPLES), *parts])).clip(*just_inside(domain))
    return np.array(list(map(partial(sample_rate, x=x, domain=domain), RATE_NAMES, rates)))
