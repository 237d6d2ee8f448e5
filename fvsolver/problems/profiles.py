"""Initial data that are linear or constant between given positions."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from _fvsupport.arrays import by_label
from _fvsupport.checks import brief, check_densities, real_array
from _fvsupport.positions import resolution
from _fvsupport.precision import rounding_of
from riemann_exact.checks import Array, onto_triangle


@dataclass(frozen=True, eq=False)
class Profile:
    """Densities that go linearly from `start[:, k]` to `end[:, k]` between knots k and k + 1.

    Beyond the first and last knot they continue by their end values. Called with x, a profile
    gives the states there; on a jump, the state to its right.
    """

    knots: Array
    start: Array
    end: Array
    #: For users' own code: it may be called from several threads at once.
    is_thread_safe: ClassVar[bool] = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "knots", np.asarray(self.knots))
        for name in ("start", "end"):
            object.__setattr__(self, name, np.asanyarray(by_label(getattr(self, name), name)))

    @classmethod
    def from_averages(cls, edges: Array, averages: Array) -> "Profile":
        """The profile that is constant in each cell."""
        return cls(edges, averages, averages)

    def __call__(self, x: ArrayLike) -> Array:
        x = np.asarray(x, dtype=float)
        return self._on_piece(self._piece(x), x)

    def check_covers(self, domain: tuple[float, float]) -> None:
        """Refuse a domain that reaches beyond the knots."""
        first, last = self.knots[[0, -1]]
        slack = 1e-9 * (domain[1] - domain[0])
        if first > domain[0] + slack or last < domain[1] - slack:
            raise ValueError(
                f"initial spans x = {first:g} to {last:g}, which does not cover the domain "
                f"{domain}; change one of them, or to stretch cell averages over it, pass .values"
            )

    def on(self, domain: tuple[float, float]) -> "Profile":
        """The same densities, with knots that span exactly `domain`."""
        if (self.knots[0], self.knots[-1]) == domain:
            return self
        return self._split(np.array(domain))

    def cell_averages(self, edges: Array) -> Array:
        """The exact mean state between consecutive `edges`, of shape (2, cells)."""
        pieces = self._split(edges)
        means = (pieces.start + pieces.end) / 2
        if len(pieces.knots) == len(edges):
            return onto_triangle(means)
        first = np.searchsorted(pieces.knots, edges)
        # Averaging the departure from each cell's first value reproduces a constant exactly.
        base = means[:, first[:-1]]
        departure = (means - np.repeat(base, np.diff(first), axis=1)) * np.diff(pieces.knots)
        return onto_triangle(base + np.add.reduceat(departure, first[:-1], axis=1) / np.diff(edges))

    def _split(self, edges: Array) -> "Profile":
        """The part between the outer `edges`, with a knot at every edge."""
        first = np.searchsorted(self.knots, edges[0])
        if np.array_equal(self.knots[first : first + len(edges)], edges):
            part = slice(first, first + len(edges) - 1)
            return Profile(edges, self.start[:, part], self.end[:, part])
        slack = resolution(edges[0], edges[-1])
        own = self.knots[slice(*np.searchsorted(self.knots, [edges[0] + slack, edges[-1] - slack]))]
        distinct = np.searchsorted(edges, own - slack) == np.searchsorted(edges, own + slack)
        knots = np.union1d(edges, own[distinct])
        piece = self._piece((knots[:-1] + knots[1:]) / 2)
        return Profile(knots, self._on_piece(piece, knots[:-1]), self._on_piece(piece, knots[1:]))

    def _piece(self, x: Array) -> NDArray[np.intp]:
        return np.searchsorted(self.knots[1:-1], x, "right")

    def _on_piece(self, piece: NDArray[np.intp], x: Array) -> Array:
        start = self.start.take(piece, axis=1)
        if self.start is self.end:
            return start + 0.0
        left, right = self.knots.take(piece), self.knots.take(piece + 1)
        along = (x.clip(left, right) - left) / (right - left)
        return start + along * (self.end.take(piece, axis=1) - start)


@dataclass(frozen=True)
class Steps:
    """Piecewise-constant data: `states[k]` holds up to `positions[k]`, the last state beyond.

    `Steps([0], [left, right])` is a Riemann problem. Each state is a pair (white, black).
    """

    positions: tuple[float, ...]
    states: tuple[tuple[float, float], ...]

    def __init__(self, positions: ArrayLike, states: ArrayLike) -> None:
        states = _as_rows(states)
        x, rho = real_array(positions, "positions"), real_array(states, "states")
        if x is None or x.ndim > 1:
            raise TypeError(f"positions must be a list of numbers, got {brief(positions)}")
        x = x.ravel()
        if not np.isfinite(x).all() or (x[1:] <= x[:-1]).any():
            raise ValueError(f"positions must be finite and increase strictly, got {brief(x)}")
        if rho is None:
            raise TypeError(f"states must be a list of (white, black) pairs, got {brief(states)}")
        if rho.shape != (len(x) + 1, 2):
            hint = "; transpose it" if rho.shape == (2, len(x) + 1) else ""
            raise ValueError(
                f"states must hold one (white, black) pair more than the {len(x)} positions, "
                f"so have shape {(len(x) + 1, 2)}, got {rho.shape}{hint}"
            )
        rho = check_densities(rho.T, name="states", rounding=rounding_of(states)).T
        object.__setattr__(self, "positions", tuple(x.tolist()))
        object.__setattr__(self, "states", tuple(map(tuple, rho.tolist())))

    def __call__(self, x: ArrayLike) -> Array:
        return np.array(self.states).T[:, np.searchsorted(self.positions, np.asarray(x), "right")]

    def on(self, domain: tuple[float, float]) -> Profile:
        """The same densities, as a profile whose knots span exactly `domain`."""
        inside = [x for x in self.positions if domain[0] < x < domain[1]]
        knots = np.array([domain[0], *inside, domain[1]])
        return Profile.from_averages(knots, self(knots[:-1]))


def _as_rows(states: Any) -> Any:
    """The states, each with white first if they have labels."""
    if isinstance(states, tuple | list):
        return [by_label(state, "states") for state in states]
    return by_label(states.T, "states").T if hasattr(states, "T") else states
