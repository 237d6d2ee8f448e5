"""The phases of a chain with rates at its ends, and lattice measurements laid over them."""

import matplotlib.pyplot as plt
import numpy as np

import fvsolver as fv

SMALL = {"points": 6, "measured": 1, "sites": 20, "duration": 2e4}


def system(enter: float, leave: float):
    """Black comes in on the left at the rate `enter`, and goes out on the right at `leave`."""
    return fv.Model(0.7, 1.2), fv.Rates(enter, enter, 1), fv.Rates(leave / 2, 0.2, leave / 2)


def main(points: int = 100, measured: int = 6, sites: int = 200, duration: float = 2e5) -> None:
    def measure(enter: float, leave: float):
        model, *ends = system(enter, leave)
        run = fv.stationary(model, sites=sites, boundary=ends, duration=duration, cells=5, seed=1)
        return run.rho.sel(species="black").isel(x=2, drop=True)

    fine, coarse = ((np.arange(n) + 0.5) / n * 1.5 for n in (points, measured))
    theory = fv.phase_diagram(system, enter=fine, leave=fine)
    lattice = fv.sweep(measure, enter=coarse, leave=coarse).rho

    figure, (left, right) = plt.subplots(1, 2, figsize=(11.5, 4.4), layout="constrained")
    fv.plot.phase_diagram(theory, ax=left)
    scale = {"vmin": 0, "vmax": 1, "cmap": "cividis_r"}
    bulk = theory.bulk.sel(species="black", drop=True)
    bulk.plot(x="enter", ax=right, cbar_kwargs={"label": "black in the bulk"}, **scale)
    places = np.meshgrid(coarse, coarse, indexing="ij")
    right.scatter(*places, c=lattice, s=170, edgecolor="white", **scale)
    right.set_title(f"theory, and discs from a lattice of {sites} sites")
    figure.savefig("phase_diagram.png", dpi=150)
    print("Saved phase_diagram.png")


if __name__ == "__main__":
    main()
