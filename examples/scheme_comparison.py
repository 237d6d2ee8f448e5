"""Four schemes against the exact solution: what they smear, how they converge, what they cost."""

import matplotlib.pyplot as plt

import fvsolver as fv

SCHEMES = ["lax-friedrichs", "rusanov", "godunov", "muscl"]
SMALL = {"cells": [20, 40], "dpi": 40}


def main(cells=(100, 200, 400, 800, 1600, 3200), dpi: int = 150) -> None:
    problem = fv.load_problem("fan-shock")
    study = fv.convergence(problem, cells=cells, schemes=SCHEMES)
    print(study)

    coarse = [fv.solve(problem, cells=cells[0], scheme=scheme) for scheme in SCHEMES]
    figure, axes = plt.subplots(1, 3, figsize=(14, 4.5), layout="constrained")
    fv.plot.profiles(fv.exact(problem, cells=cells[-1]), *coarse, ax=axes[0])
    axes[0].set(ylim=(0.05, 0.75), xticks=[-1, -0.5, 0, 0.5, 1])
    fv.plot.convergence(study, slopes=[1], ax=axes[1])
    fv.plot.efficiency(study, ax=axes[2])
    figure.savefig("scheme_comparison.png", dpi=dpi)
    print("Saved scheme_comparison.png")


if __name__ == "__main__":
    main()
