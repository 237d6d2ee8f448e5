"""The HLL flux of Harten, Lax and van Leer (1983), ranked among the built-in schemes."""

import numpy as np

import fvsolver as fv

SMALL = {"cells": [20, 40]}


def hll(model, left, right):
    speeds = np.array([model.speeds(left), model.speeds(right)])  # (side, family, interface)
    slowest = np.minimum(speeds[:, 0].min(axis=0), 0)
    fastest = np.maximum(speeds[:, 1].max(axis=0), 1e-12)
    upwinded = fastest * model.currents(left) - slowest * model.currents(right)
    return (upwinded + slowest * fastest * (right - left)) / (fastest - slowest)


def main(cells=(100, 200, 400, 800)):
    schemes = {
        "lax-friedrichs": "lax-friedrichs",
        "rusanov": "rusanov",
        "HLL": {"flux": hll},
        "godunov": "godunov",
        "HLL with Hancock": {"scheme": "hancock", "flux": hll},
        "hancock": "hancock",
    }
    study = fv.convergence(fv.load_problem("waves"), cells=cells, schemes=schemes)
    finest = study.sel(cells=[max(cells)])
    print(finest.sortby(finest.total_error.squeeze("cells")))
    fv.save(study, "own_flux.tex")
    fv.plot.convergence(study).figure.savefig("own_flux.png", dpi=150)


if __name__ == "__main__":
    main()
