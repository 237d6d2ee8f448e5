"""A few slow white particles hold up the black ones. With none at all, nothing does.

At zero density the equations describe the first case, so a lattice needs a trace of white to agree.
"""

import warnings

import matplotlib.pyplot as plt

import fvsolver as fv

SMALL = {"sites": 200, "dpi": 40}


def main(sites: int = 16_000, dpi: int = 150) -> None:
    problem = fv.load_problem("jam").replace(domain=(-3, 3))
    theory = fv.exact(problem, cells=600)

    figure, axes = plt.subplots(1, 2, figsize=(10, 4.3), sharey=True, layout="constrained")
    for ax, name, trace in zip(axes, ["absent", "vanishing"], [False, True], strict=True):
        with warnings.catch_warnings(action="ignore", category=fv.AbsentSpeciesWarning):
            lattice = fv.simulate(problem, sites=sites, cells=60, seed=1, trace=trace)
        error = fv.distance(theory, lattice).sel(species="black")[-1]
        print(f"White {name}: black is {error:.3f} from the exact solution in L1")
        fv.plot.profiles(theory, lattice, ax=ax).set_title(f"White is {name}")
    figure.savefig("vanishing_against_absent.png", dpi=dpi)
    print("Saved vanishing_against_absent.png")


if __name__ == "__main__":
    main()
