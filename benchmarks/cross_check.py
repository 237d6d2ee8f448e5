"""Every method beside the others and the lattice, on random problems: docs/development.md.

    python benchmarks/cross_check.py [--tiny]

A stable scheme can converge to a wrong solution, and a test of one feature alone will not show it.
So the problems cross each sort of rates with each sort of ends and of data. The tests run a
few dozen of them on small grids.
"""

import itertools
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import fvsolver as fv

RATES = ("constant", "smooth", "jumping")
SUMS = ("below", "at", "above")  # of α + β, against the rate of swaps
ENDS = ("ring", "wall", "outflow", "unlike reservoirs", "varying reservoirs")
DATA = ("inside", "near an edge", "absent")
#: How many problems in a row hold every combination of those once.
COMBINATIONS = len(RATES) * len(SUMS) * len(ENDS) * len(DATA)
_LIMITERS = ("minmod", "van-leer", "mc", "superbee")
_SCARCE = 0.03


class Case(NamedTuple):
    rates: str
    rate_sum: str
    ends: str
    data: str
    problem: fv.Problem


class Sizes(NamedTuple):
    """Each method runs on the first of a pair, and then on the second."""

    cells: tuple[int, int]
    sites: tuple[int, int]
    reference_cells: int


class Errors(NamedTuple):
    coarse: float
    fine: float


def random_case(number: int) -> Case:
    """The problem with this number, which is also its seed."""
    rng = np.random.default_rng(number)
    triples = list(itertools.product(range(len(ENDS)), range(len(RATES)), range(len(SUMS))))
    turn, place = divmod(number, len(triples))
    e, r, s = triples[place]
    rates, rate_sum, ends, data = RATES[r], SUMS[s], ENDS[e], DATA[(e + r + s + turn) % len(DATA)]
    state = partial(_state, rng, data, rng.integers(3))
    model = _model(rng, rates, rate_sum, absent=data == "absent")
    problem = fv.Problem(model, _profile(rng, state), boundary=_boundary(rng, ends, state))
    # Time enough for the fastest waves to cross the domain four times.
    return Case(rates, rate_sum, ends, data, problem.replace(times=[4 / problem.speed_limit]))


def _model(rng: np.random.Generator, rates: str, rate_sum: str, absent: bool) -> Any:
    total = {"below": rng.uniform(0.4, 0.9), "at": 1.0, "above": rng.uniform(1.2, 3.5)}[rate_sum]
    alpha = total * rng.uniform(0.25, 0.75)
    beta = total - alpha
    if rates == "constant":
        return fv.Model(alpha, beta, absent=absent)
    first, second = rng.uniform(0.1, 0.45), rng.uniform(0.55, 0.9)
    if rates == "smooth":
        shapes = ["x", "1 - x", f"sin(2*pi*(x - {first}))^2", f"exp(-((x - {second})/0.2)^2)"]
    else:  # inside a cell, on a face, and at the seam of a ring
        zones = f"{first} < x < {second}", "0.25 < x < 0.75", f"x > {second}"
        shapes = [f"where({zone}, 1, 0)" for zone in zones]
    shape = f"({rng.choice(shapes)})"
    # Most changes are large, and some are of a few per cent.
    changes = rng.uniform(-0.7, 0.7, 3) * rng.choice([1, 1, 0.1]) * (rng.permutation(3) > 0)
    factors = [f"(1 + {change}*{shape})" for change in changes]
    white, black = f"{alpha}*{factors[0]}", f"{beta}*{factors[1]}"
    swap = f"{white} + {black}" if rate_sum == "at" else factors[2]
    return fv.Medium(white, black, swap, absent=absent)


def _state(rng: np.random.Generator, data: str, scarce_species: int) -> np.ndarray:
    shares = 0.08 + 0.76 * rng.dirichlet([1, 1, 1])
    if data != "inside":
        shares[scarce_species] = 0.0 if data == "absent" else _SCARCE
    white, black, holes = shares / shares.sum()
    return np.array([white, black if holes else 1 - white])


def _blend(a: np.ndarray, b: np.ndarray, weight: str, variable: str) -> fv.Formula:
    white, black = (f"{a[k]} + {b[k] - a[k]}*{weight}" for k in range(2))
    return fv.Formula(white, black, variable)


def _profile(rng: np.random.Generator, state: Callable[[], np.ndarray]) -> Any:
    if rng.random() < 0.5:
        return fv.Steps(np.sort(rng.uniform(0.1, 0.9, 2)), [state() for _ in range(3)])
    return _blend(state(), state(), f"sin(pi*(x - {rng.random()}))^2", "x")


def _boundary(rng: np.random.Generator, ends: str, state: Callable[[], np.ndarray]) -> Any:
    if ends == "unlike reservoirs":
        return fv.Reservoir(state()), fv.Reservoir(state())
    if ends == "varying reservoirs":
        tides = [_blend(state(), state(), f"sin({rng.uniform(1, 4)}*t)^2", "t") for _ in range(2)]
        return tuple(map(fv.Reservoir, tides))
    return "periodic" if ends == "ring" else ends


def _methods(problem: fv.Problem) -> dict[str, Callable[..., Any]]:
    """All that can take `problem` on a number of cells, by name."""
    schemes = ["godunov", "lax-friedrichs", *(f"muscl:{name}" for name in _LIMITERS)]
    methods: dict[str, Callable[..., Any]] = {}
    if isinstance(problem.model, fv.Model):
        schemes += ["rusanov", "hancock", "weno5"]
        if problem.boundary in ("periodic", "outflow"):
            methods["exact"] = fv.exact
        methods["track"] = lambda problem, cells: fv.track(
            problem, cells=cells, resolution=cells // 4
        )
    return {name: partial(fv.solve, scheme=name) for name in schemes} | methods


def errors(problem: fv.Problem, sizes: Sizes) -> dict[str, Errors]:
    """By method, its largest error in the heights on the coarse grid and on the fine one.

    The reference is Godunov's scheme, which goes on beyond an outflow end as the lattice does.
    """
    reference = fv.solve(problem, cells=sizes.reference_cells, pad=True, threads=1)

    def error(result: Any) -> float:
        edges = np.linspace(0, 1, 51)
        heights = (run.height.sel(x_edge=edges, method="nearest") for run in (result, reference))
        return float(np.abs(np.subtract(*(height.values for height in heights))).max())

    found = {
        name: [error(method(problem, cells=cells)) for cells in sizes.cells]
        for name, method in _methods(problem).items()
    }
    lattice = partial(fv.simulate, problem, cells=50, replicas=4, seed=1, threads=1)
    found["lattice"] = [error(lattice(sites=sites)) for sites in sizes.sites]
    return {name: Errors(*pair) for name, pair in found.items()}


def main(count: int, sizes: Sizes) -> None:
    rows = []
    for number in range(count):
        *sorts, problem = random_case(number)
        for method, (coarse, fine) in errors(problem, sizes).items():
            rows.append((method, number, ", ".join(sorts), coarse, fine))
    table = pd.DataFrame(rows, columns=["method", "number", "sorts", "coarse", "fine"])
    print(
        "| Method | Problems | Median, coarse | Median, fine | Worst, coarse | Worst, fine | at |"
    )
    for method, runs in table.groupby("method", sort=False):
        worst = runs.loc[runs.fine.idxmax()]
        figures = runs.coarse.median(), runs.fine.median(), runs.coarse.max(), worst.fine
        cells = method, len(runs), *(f"{value:.1e}" for value in figures)
        print("|", " | ".join(map(str, cells)), f"| {worst.number}: {worst.sorts} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # the errors are wanted, whatever was warned of
    if "--tiny" in sys.argv:
        main(2, Sizes((50, 100), (50, 100), 200))
    else:
        main(2 * COMBINATIONS, Sizes((100, 400), (1000, 4000), 3200))
