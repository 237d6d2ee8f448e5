"""The invariant region: the rectangle in z that a solution never leaves, and its fastest wave."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from _fvsupport.arrays import ROUNDING

from .checks import Array
from .formulas import Span
from .model import Model, SingularSegment
from .scarcity import ALL_SPECIES, BLACK_ROW, HOLES_ROW, WHITE_ROW, ZERO, by_species

# z is only Hölder-½ in the densities, so rounding can move it by the square root of 1e-16.
_MARGIN = 1e-7
_STATES_AT_ONCE = 2**14

NO_EDGE = -1


class Edge(NamedTuple):
    """The stretch of an edge that holds all data. On a singular segment, z cannot show it."""

    #: The absent species' place in ALL_SPECIES, or NO_EDGE.
    missing: int
    #: The range of the density of black, or of white if black is absent.
    along: Span

    def project(self, rho: Array, rounding: float = ZERO) -> Array:
        """The states without the absent species, where they hold at most `rounding` of it.

        Schemes need this for holes, which have no flux of their own and so drift. Unlike
        `onto_edges` it rounds both species, so that 1 − w − b is zero in any order of subtraction.
        """
        if self.missing == NO_EDGE:
            return rho
        if self.missing == HOLES_ROW:
            most = 1 - rho.min(axis=0)  # at least ½, so that 1 − most is exact
            exact = np.where(rho[0] < rho[1], [1 - most, most], [most, 1 - most])
        else:
            exact = rho.copy()
            exact[self.missing] = 0.0
        return np.where(abs(exact - rho).max(axis=0) <= rounding, exact, rho)


@dataclass(frozen=True)
class InvariantRegion:
    """The states with `low` ≤ (z_α, z_β) ≤ `high`: a convex polygon in the densities."""

    model: Model
    low: Array
    high: Array
    #: The least and the greatest white, black and holes among the states that it was made for.
    least: Array
    most: Array

    @classmethod
    def around(cls, model: Model, rho: Array) -> "InvariantRegion":
        """The smallest region that holds the states `rho`, of shape (2, n)."""
        low, high = np.full(5, np.inf), np.full(5, -np.inf)
        for first in range(0, rho.shape[1], _STATES_AT_ONCE):
            part = rho[:, first : first + _STATES_AT_ONCE]
            rows = np.vstack([model.riemann_variables(part), by_species(part)])
            low, high = np.minimum(low, rows.min(axis=1)), np.maximum(high, rows.max(axis=1))
        return cls(model, low[:2], high[:2], low[2:], high[2:])

    def including(self, rho: Array) -> "InvariantRegion":
        """The smallest region that holds this one and the states `rho`."""
        return self.joined(InvariantRegion.around(self.model, rho))

    def joined(self, other: "InvariantRegion") -> "InvariantRegion":
        """The smallest region that holds this one and the `other`."""
        z = np.minimum(self.low, other.low), np.maximum(self.high, other.high)
        densities = np.minimum(self.least, other.least), np.maximum(self.most, other.most)
        return InvariantRegion(self.model, *z, *densities)

    @property
    def bounds(self) -> tuple[Span, Span]:
        """The range of z_α, and that of z_β."""
        p, q = map(Span, self.low.tolist(), self.high.tolist())
        return p, q

    @property
    def edge(self) -> Edge:
        """The part of an edge of the triangle that holds all the states, if there is one."""
        for row, along in ((HOLES_ROW, BLACK_ROW), (WHITE_ROW, BLACK_ROW), (BLACK_ROW, WHITE_ROW)):
            if not self.has(row):
                return Edge(row, Span(float(self.least[along]), float(self.most[along])))
        return Edge(NO_EDGE, Span(0.0, 1.0))

    def has(self, row: int) -> bool:
        """Whether one of the states holds more than round-off of the species `ALL_SPECIES[row]`."""
        return bool(self.most[row] > ZERO)

    def touched_segments(self, tolerance: float = ROUNDING) -> list[SingularSegment]:
        """The singular segments whose z is in the region, or within a relative `tolerance`."""
        slack = tolerance * self._top
        return [
            segment
            for segment in self.model.singular_segments
            if ((self.low - slack <= segment.z) & (segment.z <= self.high + slack)).all()
        ]

    def absent_species(self) -> list[str]:
        """The species that one of the states lacks, if the region touches their segment."""
        names = (segment.absent for segment in self.touched_segments())
        return [name for name in names if self.least[ALL_SPECIES.index(name)] == 0]

    @property
    def _top(self) -> Array:
        return np.minimum(1.0, [self.model.alpha, self.model.beta])


def top_speed(model: Model, rho: Array, region: InvariantRegion | None = None) -> float:
    """The largest |v| in the `region` of the states `rho`, which bounds all waves. Never zero."""
    region = region or InvariantRegion.around(model, rho)
    for segment in region.touched_segments():
        # Data strictly inside one segment stay there, and never meet the speeds at its inner end.
        inner_ends = [end for end in (segment.start, segment.end) if max(end) < 1]
        gaps = (np.abs(rho.T - end).max(axis=1).min() for end in inner_ends)
        if (region.high - region.low).max() < 1e-14 and min(gaps) > 10 * _MARGIN:
            return max(abs(segment.z[0] - segment.z[1]), _MARGIN)
    margin = _MARGIN * region._top
    low, high = np.maximum(region.low - margin, 0), np.minimum(region.high + margin, region._top)
    leftwards = _fastest_alpha_wave(model, low[0], low[1], high[1])
    rightwards = _fastest_alpha_wave(Model(model.beta, model.alpha), low[1], low[0], high[0])
    return min(max(leftwards, rightwards, float(margin.min())), model.speed_limit)


@functools.lru_cache(maxsize=64)
def _fastest_alpha_wave(model: Model, p: float, low: float, high: float) -> float:
    """The largest −v_α for q between `low` and `high`; v_α grows with p, so this edge has it."""
    high = min(high, 1 - p)
    fastest = -np.inf
    for _ in range(3):
        q = np.linspace(low, high, 257)
        speeds = -model.speeds(model.densities([np.full_like(q, p), q]))[0]
        best = int(speeds.argmax())
        fastest = max(fastest, speeds[best])
        low, high = q[max(best - 1, 0)], q[min(best + 1, len(q) - 1)]
    return float(fastest)
