"""The norms in which results are compared, over the whole domain or a part of it."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from _fvsupport.checks import brief, real_array
from _fvsupport.evaluation import evaluate
from riemann_exact.checks import Array

from .cells import centres

NORMS = ("l1", "l2", "max", "height")
_SAMPLES_PER_CELL = 64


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
        """Whether the norm takes a height at each edge, and not an average in each cell."""
        return self.name == "height"

    @property
    def attrs(self) -> dict[str, str]:
        """What a result records of the part of the domain."""
        if callable(self.where):
            return {"part_of_domain": "a part of the domain"}
        return {"part_of_domain": "{:.12g} ≤ x ≤ {:.12g}".format(*self.where)} if self.where else {}

    def of(self, difference: Array) -> Array:
        """The norm along the last axis."""
        cells = difference.shape[-1] - self.is_height
        ends, edges = self.ends_of_part(cells), np.arange(cells + 1)
        if self.is_height:  # which is linear between the edges
            is_inside = np.searchsorted(ends, edges) % 2 == 1
            at_ends = np.apply_along_axis(partial(np.interp, ends, edges), -1, difference)
            return np.abs(np.concatenate([difference[..., is_inside], at_ends], -1)).max(axis=-1)
        covered = np.cumsum(np.diff(ends, prepend=0) * (np.arange(len(ends)) % 2))
        shares = np.diff(np.interp(edges, ends, covered))
        sizes = np.abs(difference[..., shares > 0])
        widths = shares[shares > 0] * (self.domain[1] - self.domain[0]) / cells
        if self.name == "l1":
            return (widths * sizes).sum(axis=-1)
        if self.name == "l2":
            return np.sqrt((widths * sizes**2).sum(axis=-1))
        return sizes.max(axis=-1)

    def ends_of_part(self, cells: int) -> Array:
        """Where the part begins and ends, by turns, in cells from the left end of the domain."""
        dx = (self.domain[1] - self.domain[0]) / cells
        if callable(self.where):
            x, shifts = centres(self.domain, cells), centres((-dx / 2, dx / 2), _SAMPLES_PER_CELL)
            # No probes: it may return a mask of the cells, or compare x with its mean.
            holds = partial(evaluate, self.where, convert=_as_booleans, name="where", probes=())
            inside = np.transpose([holds(x + shift) for shift in shifts]).ravel()
            ends = np.flatnonzero(np.diff(inside, prepend=False, append=False)) / _SAMPLES_PER_CELL
        else:  # rounded, or a sliver of the next cell would count for "max"
            ends = (np.subtract(self.where or self.domain, self.domain[0]) / dx).round(6)
        if len(np.unique(ends := ends.clip(0, cells))) < 2:
            raise ValueError(f"where reaches none of the {cells} cells on {self.domain}; widen it")
        return ends


def _as_booleans(given: Any, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    flags = np.asarray(given)
    if flags.dtype != bool or flags.shape != shape:
        raise TypeError(f"where must return a boolean for each point, got {brief(given)}")
    return flags
