"""A jam of black with no white at all, and with a trace of it: each lattice on its own theory."""

import matplotlib.pyplot as plt

import fvsolver as fv

SMALL = {"sites": 200}


def main(sites=8000):
    figure, panels = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
    titles = {True: "No white: the plain TASEP", False: "A trace of white: the paper's theory"}
    for ax, (absent, title) in zip(panels, titles.items(), strict=True):
        problem = fv.load_problem("jam", absent=absent)
        lattice = fv.simulate(problem, sites=sites, cells=50, seed=1, trace=not absent)
        theory = fv.track(problem)
        fv.plot.profiles(theory, lattice, ax=ax).set_title(title)
        print(f"{title}: heights within {fv.distance(theory, lattice, 'height').max():.3f}")
    figure.savefig("vanishing_against_absent.png", dpi=150)


if __name__ == "__main__":
    main()
