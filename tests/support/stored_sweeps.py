"""The Python sweeps whose checkpoints are kept in tests/data. Editing one orphans its fixture."""

import functools

import fvsolver as fv
from fvsolver.sweeps.fingerprint import Fingerprint

RING = fv.Problem(fv.Model(0.7, 1.2), fv.Formula("0.3 + 0.1*sin(2*pi*x)", 0.2), times=0.1)


def mean_white(cells):
    return fv.solve(RING, cells=cells).rho.sel(species="white", time=0.1).mean()


def fingerprint(value):
    return Fingerprint(None, {"": value}).digests[""]


def holdings():
    """One of each kind of our own things that a user's function may hold."""
    model = RING.model
    ends = fv.Reservoir(fv.Formula("0.1", "0.2 + 0.1*sin(t)", "t")), fv.Rates(1, 0.5, 0.25)
    steps = fv.Steps([0.5], [(0.25, 0.125), (0.5, 0.25)])
    at_rest = fv.solve(fv.Problem(model, steps, times=0, boundary="outflow"), cells=2)
    at_rest.attrs["dt"] = 1.0  # its last digits depend on the processor
    return {
        "ring": RING,
        "open": fv.Problem(model, steps, boundary=ends),
        "array": fv.Problem(model, [[0.25, 0.5, 0.125], [0.25, 0.25, 0.5]]),
        "profile": fv.Problem(model, steps).profile,
        "result": at_rest,
        "densities": at_rest.rho,
        "continued": fv.Problem(model, at_rest, boundary="wall"),
        "functions": [fv.solve, fv.distance, fv.stationary, fv.snapshots, fv.trajectories],
        "classes": [fv.Problem, fv.Formula, fv.Model, fv, fv.plot],
        "partials": [functools.partial(f, RING) for f in (fv.solve, fv.simulate, fv.convergence)],
        "measurement": functools.partial(fv.stationary, model, duration=10),
        "methods": [model.currents, RING.cell_averages, functools.partial(RING.replace, times=1)],
    }


CHANNEL = fv.Problem(fv.Model(2, 2), (0.2, 0.2), boundary=[fv.Reservoir((0.2, 0.2))] * 2, times=3)


def bulk_white(sites):
    return fv.simulate(CHANNEL, sites=sites, cells=2, seed=1).rho.sel(species="white", time=3)


UNLIKE = fv.Reservoir((0.5, 0.2)), fv.Reservoir((0.05, 0.25))
SUM_OF_ONE = fv.Problem(fv.Model(0.7, 0.3), (0.3, 0.2), boundary=UNLIKE, times=5)
#: By the name of the checkpoint that 0.1.0 left of each, before its lattices had ended.
UNFINISHED = {
    "medium": SUM_OF_ONE.replace(model=fv.Medium("0.7 + x", 1.2, "where(x < 0.5, 1, 0.6)")),
    "sum-of-one": SUM_OF_ONE,
    "one-end-deep": SUM_OF_ONE.replace(boundary=(fv.Reservoir((0.5, 0.2), True), UNLIKE[1])),
    "no-white": fv.Problem(fv.Model(0.2, 0.5, absent=True), (0, 0.4), times=5),
}


def black_counts(name, sites=1600, **options):
    run = fv.simulate(UNFINISHED[name], sites=sites, cells=4, replicas=2, seed=1, **options)
    return (run.rho[-1, 1].values * sites / 2).round().tolist()
