"""The four Monte Carlo figures of Cantini and Zahra: one run of 4200 sites against the theory."""

import matplotlib.pyplot as plt

import fvsolver as fv

NAMES = ("single-shock", "two-shocks", "fan-shock", "depletion")
SMALL = {"sites": 200, "names": ["depletion"], "dpi": 40}


def main(sites: int = 4200, names=NAMES, dpi: int = 150) -> None:
    for name in names:
        problem = fv.load_problem(name)
        theory = fv.exact(problem, cells=600)
        lattice = fv.simulate(problem, sites=sites, cells=42, replicas=1, seed=1)
        left, right = theory.rho.isel(time=0, x=[0, -1]).values.T

        figure, axes = plt.subplots(1, 3, figsize=(13, 4.3), layout="constrained")
        fv.plot.heights(theory, lattice, ax=axes[0])
        fv.plot.profiles(theory, lattice, legend=False, ax=axes[1])
        fv.plot.triangle(fv.solve_riemann(problem.model, left, right), ax=axes[2])
        for ax in axes[:2]:
            ax.set_xticks([-1, -0.5, 0, 0.5, 1])
        figure.suptitle(name)
        figure.savefig(f"paper_{name}.png", dpi=dpi)
        print(f"Saved paper_{name}.png")


if __name__ == "__main__":
    main()
