"""A profile of your own, through Godunov's scheme and on the lattice."""

import numpy as np

import fvsolver as fv

SMALL = {"sites": 500}


def main(sites: int = 20_000) -> None:
    problem = fv.Problem(
        fv.Model(alpha=0.7, beta=1.2),
        lambda x: (0.35 + 0.25 * np.sin(2 * np.pi * x), 0.3),
        times=[0, 0.5, 1],
    )
    pde = fv.solve(problem, cells=400)
    lattice = fv.simulate(problem, sites=sites, cells=100, seed=1)
    print(fv.distance(pde, lattice).to_pandas())
    fv.plot.profiles(pde, lattice).figure.savefig("quickstart.png", dpi=150)


if __name__ == "__main__":
    main()
