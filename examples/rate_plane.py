"""The errors of Godunov's scheme and of the lattice over the (α, β) plane.

Kill it and start it again, and it goes on from its checkpoint. To spread it over a cluster, pass
`executor=distributed.Client(address)` to the sweep.
"""

import matplotlib.pyplot as plt
import numpy as np

import fvsolver as fv

SMALL = {"points": 2, "sites": 100, "cells": 20}


def main(points: int = 8, sites: int = 4000, cells: int = 200) -> None:
    def errors(alpha: float, beta: float) -> dict:
        problem = fv.load_problem("waves").replace(model=fv.Model(alpha, beta), times=[0.6])
        truth = fv.exact(problem, cells=cells)
        godunov = fv.solve(problem, cells=cells)
        lattice = fv.simulate(problem, sites=sites, cells=20, seed=1)
        return {
            "Godunov": float(fv.distance(godunov, truth).sum()),
            "lattice": float(fv.distance(lattice, truth).sum()),
        }

    rates = np.linspace(0.25, 2, points)
    plane = fv.sweep(errors, alpha=rates, beta=rates, checkpoint="rate_plane.checkpoint")
    fv.save(plane, "rate_plane.nc")

    figure, axes = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    for ax, method in zip(axes, plane, strict=True):
        plane[method].plot(x="alpha", ax=ax, cbar_kwargs={"label": "L1 error"})
        ax.set(xlabel="α", ylabel="β", title=method)
    figure.savefig("rate_plane.png", dpi=150)
    print("Saved rate_plane.nc and rate_plane.png")


if __name__ == "__main__":
    main()
