"""How far the bulk of a lattice is from what its reservoirs impose: see docs/development.md.

python benchmarks/reservoir_accuracy.py [--tiny]
"""

import sys
import warnings

import numpy as np

import fvsolver as fv

IS_TINY = "--tiny" in sys.argv
CASES = [
    (2, 2, (0.2, 0.2), (0.2, 0.2)),
    (3, 0.5, (0.2, 0.3), (0.2, 0.3)),
    (0.2, 0.3, (0.2, 0.3), (0.2, 0.3)),
    (0.7, 1.2, (0.3, 0.3), (0.3, 0.3)),
    (0.7, 0.3, (0.5, 0.2), (0.05, 0.25)),
    (2.5, 1.4, (0.61, 0.05), (0.61, 0.05)),
]
LATTICES = [(10, True)] if IS_TINY else [(1000, False), (250, True), (1000, True), (4000, True)]
PAIRS, PAIR_SITES = (1, 10) if IS_TINY else (30, 600)


def bulk_error(model: fv.Model, states: list, sites: int, deep: bool, tries: float = 8e5) -> float:
    ends = [fv.Reservoir(state, deep) for state in states]
    duration = (10 if IS_TINY else tries) / model.speed_limit
    run = {"sites": sites, "duration": duration, "burn_in": 30 * sites, "cells": 5, "seed": 1}
    middle = fv.stationary(model, boundary=ends, **run).isel(x=slice(1, 4))
    return float(np.abs(middle.rho.mean("x").values - fv.steady_state(model, *states).bulk).max())


def random_pair(family: str, random: np.random.Generator) -> tuple[fv.Model, list]:
    states, alpha = random.dirichlet([1, 1, 1], 2), random.uniform(0.1, 0.9)
    if family == "a species is absent":
        states[:, random.integers(3)] = 0
        model = fv.Model(*3 ** random.uniform(-1, 1, 2), absent=True)
    else:
        model = fv.Model(1, 1) if family == "α = β = 1" else fv.Model(alpha, 1 - alpha)
    return model, [tuple(state[:2] / state.sum()) for state in states]


if __name__ == "__main__":
    warnings.simplefilter("ignore", fv.ShortRunWarning)  # the error bars are not used
    warnings.simplefilter("ignore", fv.AbsentSpeciesWarning)  # that error is what is measured
    for alpha, beta, *states in CASES:
        errors = (f"{bulk_error(fv.Model(alpha, beta), states, *size):.3f}" for size in LATTICES)
        print(f"| {alpha}, {beta} | {states[0]} | {states[1]} | {' | '.join(errors)} |", flush=True)
    for family in ("α + β = 1", "α = β = 1", "a species is absent"):
        random = np.random.default_rng(1)
        pairs = [random_pair(family, random) for _ in range(PAIRS)]
        print(f"| {family} |", end="")
        for deep in (False, True):
            found = [bulk_error(*pair, PAIR_SITES, deep, 1e5) for pair in pairs]
            print(f" {np.median(found):.3f} | {max(found):.3f} |", end="")
        print(flush=True)
