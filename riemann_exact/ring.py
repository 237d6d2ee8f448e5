"""The exact stationary currents on a finite ring (Cantini, 2008; Cantini and Zahra, §2)."""

import decimal
from decimal import Decimal

import numpy as np

from _fvsupport.checks import check_count

from .checks import Array
from .model import Model, check_model
from .scarcity import ALL_SPECIES

# The determinant loses about as many digits as the number of sites and the rates have.
_DIGITS = 150
_MOST_SITES = 10**7


def ring_currents(model: Model, white: int, black: int, holes: int) -> Array:
    """(J∘, J•) through a bond of a ring that holds these numbers of each species.

    With one species absent the ring is a plain TASEP, and its currents are not the limit of a
    vanishing density.
    """
    check_model(model)
    given = zip(ALL_SPECIES, (white, black, holes), strict=True)
    white, black, holes = (check_count(f"{name} (a number of sites)", n, 0) for name, n in given)
    sites = white + black + holes
    if not 1 <= sites <= _MOST_SITES:
        raise ValueError(f"the ring must have from 1 to {_MOST_SITES} sites, got {sites}")
    if 0 in (white, black, holes):
        moves = -white * (black + model.alpha * holes), black * (white + model.beta * holes)
        return np.array(moves) / max(sites * (sites - 1), 1) + 0.0
    context = decimal.Context(prec=_DIGITS, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
    with decimal.localcontext(context):
        alpha_own, alpha_other = _ratios(Decimal(model.alpha), white, black, holes)
        beta_own, beta_other = _ratios(Decimal(model.beta), black, white, holes)

        def rate(second_row: int, third_row: int) -> Decimal:
            """The Φ at which the determinant vanishes, with these below it in its column."""
            minors = second_row * (beta_own - alpha_other) + third_row * (alpha_own - beta_other)
            return minors / (alpha_own * beta_own - alpha_other * beta_other)

        return np.array([-rate(black + holes, white), rate(black, white + holes)], float) / sites


def _ratios(rate: Decimal, a: int, b: int, c: int) -> tuple[Decimal, Decimal]:
    """F[a + 1, b, c] and −F[a, b + 1, c], each over F[a, b, c].

    Up to a common factor, F[a, b, c] is the coefficient of z^(a − 1) in (1 − z)^(−b)(1 − z/γ)^(−c).
    That function's differential equation gives a recurrence for its coefficients.
    """
    before, last, total = Decimal(0), Decimal(1), Decimal(0)
    for n in range(a):
        total += last
        following = ((rate + 1) * n + rate * b + c) * last - (n - 1 + b + c) * before
        before, last = last, following / (rate * (n + 1))
    return last / before, total / before
