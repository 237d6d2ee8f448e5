"""A profile that remembers its table, and knows which domains the table covers."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from _fvsupport.precision import SINGLE, last_decimal
from riemann_exact.checks import Array

from ...problems.profiles import Profile
from ..text import fault


@dataclass(frozen=True, eq=False)
class TableProfile(Profile):
    """A `Profile` read from `path`, whose least and greatest x stand on the two `lines`."""

    stored_as = "TableProfile"

    path: Path
    lines: tuple[int, int]

    def check_covers(self, domain: tuple[float, float]) -> None:
        """Refuse a domain that the rows neither span nor are the cell centres of."""
        x, (left, right) = self.knots, domain
        length, rounding = right - left, _rounding(x)
        slack = max(1e-9 * length, min(rounding, 1e-3 * length))
        starts_late, ends_early = x[0] > left + slack, x[-1] < right - slack
        if not (starts_late or ends_early):
            return
        if _are_even_centres(x, domain, rounding) or _are_uneven_centres(x, domain, rounding):
            return
        raise fault(
            self.path,
            self.lines[0 if starts_late else 1],
            f"the table spans x = {x[0]:.9g} to {x[-1]:.9g}, which does not cover the domain "
            f"{domain}; add a row at x = {left if starts_late else right:.9g} or change the domain",
        )


def _rounding(x: Array) -> float:
    """How far printing can have moved an x, if it kept at least two digits."""
    largest = np.abs(x).max()
    decade = 10.0 ** max(math.floor(math.log10(largest)), -300)
    leading = x[np.abs(x) >= min(decade, largest)] / decade
    unit = last_decimal(leading, range(1, 8), 1e-12) or 1e-8
    return float(decade * unit / 2 + largest * SINGLE)


def _are_even_centres(x: Array, domain: tuple[float, float], rounding: float) -> bool:
    """Whether x are the centres of equal cells, some or all of which make up the domain."""
    left, right = domain
    fitting = (right - left) / (x[-1] - x[0]) * (len(x) - 1)
    for cells in {len(x), max(1, round(min(fitting, len(x))))}:
        width = (right - left) / cells
        first = np.floor((x[0] - left) / width)
        centres = left + (first + np.arange(len(x)) + 0.5) * width
        if cells - len(x) <= first <= 0 and np.abs(x - centres).max() <= min(rounding, width / 3):
            return True
    return False


def _are_uneven_centres(x: Array, domain: tuple[float, float], rounding: float) -> bool:
    """Whether cells around x, laid end to end from the left, finish at the right end."""
    left, right = domain
    if len(x) < 4:  # so few rows would fit by chance
        return False
    signs = (-1.0) ** np.arange(len(x))
    right_edges = 2 * signs * np.cumsum(signs * (x - left))
    widths = np.diff(right_edges, prepend=0)
    ratios = widths[1:] / widths[:-1] if widths.min() > 0 else np.zeros(1)
    slack = min(2 * rounding * math.sqrt(len(x)), widths[-1] / 10)
    is_graded = ratios.min() > 0.4 and ratios.max() < 2.5
    return bool(is_graded and abs(right_edges[-1] - (right - left)) <= slack)
