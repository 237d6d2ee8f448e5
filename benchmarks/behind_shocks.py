"""Each scheme's order away from shocks, on random smooth rings: the table in docs/development.md.

python benchmarks/behind_shocks.py [--tiny]
"""

import sys

import numpy as np

import fvsolver as fv

_CLEARANCE = 0.06


def random_ring(number: int) -> fv.Problem:
    """Two waves at random rates, until 2.2 times the time at which the first would break."""
    rng = np.random.default_rng([number, 99])
    model = fv.Model(*np.exp(rng.uniform(np.log(0.3), np.log(3), 2)), absent=False)
    white, black, holes = 0.12 + 0.64 * rng.dirichlet([2, 2, 2])
    size, phases = rng.uniform(0.5, 0.9) * min(white, black, holes / 1.5), rng.uniform(0, 6.3, 2)
    profile = fv.Formula(
        f"{white} + {size}*sin(2*pi*x + {phases[0]})",
        f"{black} + {size / 2}*sin(2*pi*x*{rng.integers(1, 3)} + {phases[1]})",
    )
    x = np.linspace(0, 1, 2001)
    steepest = (-np.diff(model.speeds(np.array(profile(x)))) / np.diff(x)).max()
    return fv.Problem(model, profile, times=[2.2 / steepest])


def order_away_from_shocks(problem: fv.Problem, scheme: str, grids: tuple[int, int]) -> float:
    """The order of the L1 error between two grids, at _CLEARANCE or more from every shock."""
    shocks = fv.shocks(problem).position.values

    def is_clear(x: np.ndarray) -> np.ndarray:
        return (np.abs((x[:, None] - shocks + 0.5) % 1 - 0.5) > _CLEARANCE).all(axis=1)

    study = fv.convergence(problem, cells=grids, schemes=scheme, where=is_clear, repeats=1)
    return float(study.total_order[0, -1])


if __name__ == "__main__":
    count, grids = (1, (20, 40)) if "--tiny" in sys.argv else (40, (600, 2400))
    for scheme in ("godunov", "muscl", "hancock", "weno5"):
        orders = [order_away_from_shocks(random_ring(k), scheme, grids) for k in range(count)]
        print(f"| {scheme} | {np.median(orders):.2f} | {min(orders):.2f} |", flush=True)
