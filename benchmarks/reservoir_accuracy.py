"""How far the bulk of a lattice is from the state of its reservoirs: the table in docs/lattice.md.

python benchmarks/reservoir_accuracy.py [--tiny]
"""

import sys
import warnings

import numpy as np

import fvsolver as fv

IS_TINY = "--tiny" in sys.argv
CASES = [(2, 2, (0.2, 0.2)), (3, 0.5, (0.2, 0.3)), (0.2, 0.3, (0.2, 0.3)), (0.7, 1.2, (0.3, 0.3))]
LATTICES = [(10, True)] if IS_TINY else [(1000, False), (250, True), (1000, True), (4000, True)]


def bulk_error(model: fv.Model, state: tuple[float, float], sites: int, deep: bool) -> str:
    ends = [fv.Reservoir(state, deep)] * 2
    duration = (10 if IS_TINY else 8e5) / model.speed_limit
    run = {"sites": sites, "duration": duration, "burn_in": 30 * sites, "cells": 5, "seed": 1}
    middle = fv.stationary(model, boundary=ends, **run).isel(x=slice(1, 4))
    return f"{np.abs(middle.rho.mean('x').values - state).max():.3f}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", fv.ShortRunWarning)  # the error bars are not used
    for alpha, beta, state in CASES:
        errors = (bulk_error(fv.Model(alpha, beta), state, *lattice) for lattice in LATTICES)
        print(f"| {alpha}, {beta} | {state} | {' | '.join(errors)} |", flush=True)
