"""The norms in which results are compared, over the whole domain or a part of it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from _fvsupport.checks import brief, real_array
from riemann_exact.checks import Array

from .cells import centres

NORMS = ("l1", "l2", "max", "height")


@dataclass(frozen=True)
class Norm:
    """One of the NORMS for equal cells on `domain`. `where` is as for `distance`."""

    name: str
    domain: tuple[float, float]
    where: Any = None

    def __post_init__(self) -> None:
        if self.name not in NORMS:
            raise ValueError(f"unknown norm {self.name!r}; choose from {', '.join(NORMS)}")
        if self.where is None or callable(self.where):
            return
        ends = real_array(self.where, "where")
        if ends is None or ends.shape != (2,) or np.asarray(self.where).dtype == bool:
            raise TypeError(
                "where must be an interval (left, right), or a function of x that returns "
                f"booleans; got {brief(self.where)}"
            )
        if not ends[0] < ends[1]:
            raise ValueError(
                f"where must have left < right, got {brief(self.where)}; across the seam of a "
                "ring, give a function such as lambda x: (x > 0.9) | (x < 0.1)"
            )
        object.__setattr__(self, "where", tuple(ends.tolist()))

    @property
    def is_height(self) -> bool:
        """Whether it takes a height at each edge, and not an average in each cell."""
        return self.name == "height"

    @property
    def everywhere(self) -> "Norm":
        """The same over the whole domain."""
        return replace(self, where=None)

    @property
    def attrs(self) -> dict[str, str]:
        """What a result records of the part of the domain."""
        if callable(self.where):
            return {"part_of_domain": "a part of the domain"}
        return {"part_of_domain": "{:.12g} ≤ x ≤ {:.12g}".format(*self.where)} if self.where else {}

    def of(self, difference: Array) -> Array:
        """The norm along the last axis."""
        cells, length = difference.shape[-1] - self.is_height, self.domain[1] - self.domain[0]
        if self.where is not None:
            counts = self.counted_cells(cells)
            length *= counts.mean()
            if self.is_height:  # both edges of those cells
                counts = np.append(counts, False) | np.append(False, counts)
            difference = difference[..., counts]
        if self.name == "l1":
            return length * np.abs(difference).mean(axis=-1)
        if self.name == "l2":
            return np.sqrt(length * np.square(difference).mean(axis=-1))
        return np.abs(difference).max(axis=-1)

    def counted_cells(self, cells: int) -> NDArray[np.bool_]:
        """Which of so many cells have their centres in the part."""
        x = centres(self.domain, cells)
        if callable(self.where):
            counts = _booleans(self.where, x)
        else:
            left, right = self.where or self.domain
            slack = 1e-9 * (self.domain[1] - self.domain[0]) / cells
            counts = (left - slack <= x) & (x <= right + slack)
        if not counts.any():
            raise ValueError(
                f"where holds the centre of none of the {cells} cells on {self.domain}; widen it, "
                "or use more cells"
            )
        return counts


def _booleans(where: Any, x: Array) -> NDArray[np.bool_]:
    try:
        counts = np.asarray(where(x.copy()))
    except (TypeError, ValueError):  # such as 0.1 < x < 0.2, which only takes numbers
        counts = np.array([where(one) for one in x.tolist()])
    if counts.dtype != bool or counts.shape != x.shape:
        raise TypeError(
            f"where must return a boolean for each of the {len(x)} centres, got {brief(counts)}"
        )
    return counts
