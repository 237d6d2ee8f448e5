"""The solution of a Riemann problem, as waves and as a function of ξ = x/t."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from _fvsupport.arrays import refuse_masked
from _fvsupport.jit import compiled
from _fvsupport.signs import spelled_out
from _fvsupport.tables import format_table, html_table

from .checks import Array, check_state, onto_triangle
from .flux import fan_root
from .formulas import densities, resolve
from .model import Model, Pair, check_model
from .scarcity import zeroed
from .waves import Wave, find_waves

_COLUMNS = "family", "kind", "speed", "left (white, black)", "right (white, black)"


@dataclass(frozen=True, repr=False)
class RiemannSolution:
    """The entropy solution that starts from `left` on x < 0 and `right` on x > 0."""

    model: Model
    left: Pair
    right: Pair
    waves: tuple[Wave, ...]

    @property
    def states(self) -> tuple[Pair, ...]:
        """The states before, between and after the waves."""
        return (self.left, *(wave.right for wave in self.waves))

    def sample(self, xi: ArrayLike) -> Array:
        """The state at x/t = `xi`, of shape (2, ...). On a jump, the state to its right."""
        refuse_masked(xi, "xi")
        xi = np.asarray(xi, dtype=float)
        if np.isnan(xi).any():
            raise ValueError("xi contains NaN: give values of x/t")
        flat = xi.ravel()
        region = self._region(flat, "right")
        rho = np.array(self.states).T[:, region // 2]
        for index, wave in enumerate(self.waves):
            inside = region == 2 * index + 1
            if inside.any():
                rho[:, inside] = self._fan(wave, flat[inside])
        return rho.reshape(2, *xi.shape)

    def heights(self, xi: ArrayLike) -> Array:
        """ξρ − J: the heights at time 1, whose derivative in `xi` is the state."""
        xi = _finite("xi", xi)
        rho = self.sample(xi)
        return xi * rho - self.model.currents(rho)

    def cell_averages(self, edges: ArrayLike, t: float) -> Array:
        """The exact mean state between consecutive `edges` at time `t`, of shape (2, cells)."""
        edges = _finite("edges", edges)
        if edges.ndim != 1 or len(edges) < 2 or (np.diff(edges) <= 0).any():
            raise ValueError(f"edges must be two or more increasing positions, got {edges}")
        if not 0 <= t < math.inf:
            raise ValueError(f"t must be a finite time >= 0, got {t}")
        with np.errstate(over="ignore"):
            xi = edges / t if t > 0 else np.copysign(np.inf, edges)
        rho = self.sample(xi)
        averages = np.diff(edges * rho - t * self.model.currents(rho)) / np.diff(edges)
        # Between the waves the state itself is free of the rounding of a difference.
        start, end = self._region(xi[:-1], "right"), self._region(xi[1:], "left")
        return np.where((start == end) & (start % 2 == 0), rho[:, :-1], onto_triangle(averages))

    def _table(self) -> tuple[str, list[tuple[str, ...]]]:
        def show(state: Pair) -> str:
            return f"({state[0]:.6g}, {state[1]:.6g})"

        rows: list[tuple[str, ...]] = [_COLUMNS]
        for wave in self.waves:
            speeds = wave.speeds if wave.kind == "fan" else wave.speeds[:1]
            speed = " to ".join(f"{value:.6g}" for value in speeds)
            rows.append((wave.family, wave.kind, speed, show(wave.left), show(wave.right)))
        rates = f"alpha = {self.model.alpha:g}, beta = {self.model.beta:g}"
        rates += ", absent = True" if self.model.absent else ""
        return f"Riemann problem {show(self.left)} | {show(self.right)} at {rates}", rows

    def __repr__(self) -> str:
        title, (header, *rows) = self._table()
        table = format_table(header, rows, labels=len(header)) if rows else "no waves"
        return f"{spelled_out(title)}\n{table}"

    def _repr_html_(self) -> str:
        title, (header, *rows) = self._table()
        return html_table(title, header, rows, [] if rows else ["no waves"])

    def _region(self, xi: Array, ties: Literal["left", "right"]) -> NDArray[np.intp]:
        """2k before the wave k, and 2k + 1 inside it."""
        return np.searchsorted([speed for wave in self.waves for speed in wave.speeds], xi, ties)

    def _fan(self, wave: Wave, xi: Array) -> Array:
        alpha, beta = self.model.alpha, self.model.beta
        if wave.family == "tasep":
            return np.array([1 + xi, 1 - xi]) / 2
        if self.model.absent and wave.left[0] == wave.right[0] == 0:
            return np.array([0 * xi, (1 - xi / beta) / 2]).clip(0, 1)
        if self.model.absent and wave.left[1] == wave.right[1] == 0:
            return np.array([(1 + xi / alpha) / 2, 0 * xi]).clip(0, 1)
        rho = np.empty((2, len(xi)))
        if wave.family == "alpha":
            _fill_alpha_fan(alpha, beta, wave.left, xi, rho)
        else:
            _fill_alpha_fan(beta, alpha, wave.right[::-1], -xi, rho)
            rho = rho[::-1]
        # Next to a singular segment, rounding can carry a state along its line past the fan's end.
        ends = np.array([wave.left, wave.right]).T
        return onto_triangle(rho.clip(ends.min(axis=1)[:, None], ends.max(axis=1)[:, None]))


def solve_riemann(model: Model, left: ArrayLike, right: ArrayLike) -> RiemannSolution:
    """Solve the Riemann problem between any two states (white, black) of the closed triangle."""
    check_model(model)
    states = check_state(left, "left"), check_state(right, "right")
    if model.absent:
        states = check_state(zeroed(states[0]), "left"), check_state(zeroed(states[1]), "right")
    return RiemannSolution(model, *states, find_waves(model, *states))


def _finite(name: str, values: ArrayLike) -> Array:
    refuse_masked(values, name)
    array = np.asarray(values, dtype=float)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, got {array[~np.isfinite(array)].flat[0]}")
    return array


@compiled
def _fill_alpha_fan(alpha: float, beta: float, left: Pair, xi: Array, rho: Array) -> None:
    q = resolve(alpha, beta, *left).q
    for i in range(len(xi)):
        p = fan_root(alpha, beta, q, xi[i], 0.0, 1.0, 1e-9)
        rho[0, i], rho[1, i] = densities(alpha, beta, p, q)
