"""A smooth profile on a ring steepens into shocks, which then wear it down."""

import matplotlib.pyplot as plt
import numpy as np

import fvsolver as fv

SMALL = {"cells": 40, "times": 5, "dpi": 40}


def main(cells: int = 600, times: int = 241, dpi: int = 120) -> None:
    problem = fv.load_problem("waves").replace(times=np.linspace(0, 1.5, times))
    result = fv.solve(problem, cells=cells, scheme="muscl")

    figure, axes = plt.subplots(1, 2, figsize=(10, 4.3), sharey=True, layout="constrained")
    for ax, species in zip(axes, ["white", "black"], strict=True):
        fv.plot.spacetime(result, species, ax=ax)
    figure.savefig("shock_formation.png", dpi=dpi)

    every_fourth = result.isel(time=slice(None, None, 4))
    fv.plot.animate(every_fourth, "shock_formation.gif", fps=12, dpi=dpi)
    print("Saved shock_formation.png and shock_formation.gif")


if __name__ == "__main__":
    main()
