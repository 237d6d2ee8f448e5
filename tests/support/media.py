"""Rates that vary in space, and ends to run them with."""

import numpy as np

import fvsolver as fv

SMOOTH = fv.Medium("0.7 + 0.2*sin(2*pi*x)", "1.2 + 0.4*cos(2*pi*x)", "1 - 0.3*sin(2*pi*x)")


TIDE = fv.Reservoir(fv.Formula(0.2, "0.3 + 0.2*sin(5*t)", "t"))


ENDS = ["periodic", "outflow", "wall", (TIDE, "wall"), ("outflow", fv.Reservoir((0.5, 0.1)))]


def by_edge(values):
    """A rate with one of these values at each edge of equal cells, or of sites."""
    return lambda x: values[np.rint(x * (len(values) - 1)).astype(int)]
