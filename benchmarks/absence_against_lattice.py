"""Whether the lattice converges to `track` with absent=True, where the two readings differ."""

import sys

import numpy as np

import fvsolver as fv

PROBLEMS, SITES = (2, (50, 100)) if "--tiny" in sys.argv else (60, (2000, 20_000))
DIFFERENT = 0.03


def random_problem(rng: np.random.Generator) -> fv.Problem:
    """Three to five states on a ring or between walls, most of them on an edge."""
    fast = np.exp(rng.uniform([-1, 0.3], [1.1, 1.1]))
    rates = rng.uniform(0.1, 0.4, 2) if rng.random() < 0.35 else rng.permutation(fast)
    shares = rng.dirichlet([1, 1, 1], rng.integers(3, 6))
    for state in shares:
        state[rng.integers(3)] *= rng.random() < 0.25
    steps = fv.Steps(np.sort(rng.random(len(shares) - 1)), shares[:, :2] / shares.sum(1)[:, None])
    time = rng.uniform(1, 2) / max(1, *rates)
    boundary = "wall" if rng.random() < 0.2 else "periodic"
    return fv.Problem(fv.Model(*rates, absent=True), steps, times=time, boundary=boundary)


def gap(a, b) -> float:
    return fv.distance(a, b, "height")[-1].max().item()


def main() -> None:
    rng, rows = np.random.default_rng(0), []
    while len(rows) < PROBLEMS:
        problem = random_problem(rng)
        model = problem.model
        none = fv.track(problem, cells=100)
        trace = fv.track(problem.replace(model=fv.Model(model.alpha, model.beta, False)), cells=100)
        if gap(none, trace) > DIFFERENT:
            runs = [fv.simulate(problem, sites=n, cells=50, replicas=2, seed=1) for n in SITES]
            rows.append([gap(runs[0], none), gap(runs[1], none), gap(runs[1], trace)])
            if rows[-1][1] > DIFFERENT / 3:
                print(f"Far from absent=True, by {np.round(rows[-1], 4)}: {problem}")
    titles = [f"absent=True, {n} sites" for n in SITES] + [f"absent=False, {SITES[1]} sites"]
    for title, gaps in zip(titles, np.transpose(rows), strict=True):
        print(f"| {title} | {gaps.min():.4f} | {np.median(gaps):.4f} | {gaps.max():.4f} |")


if __name__ == "__main__":
    main()
