"""Hydrodynamics of the two-species TASEP: finite volumes, exact solutions and the lattice."""

import importlib
from typing import TYPE_CHECKING, Any

from riemann_exact import Model, godunov_flux, solve_riemann

from .catalogue import load_problem, problem_names
from .distances import distance
from .lattice import AbsentSpeciesWarning, simulate
from .problem import Problem
from .profiles import Steps
from .reference import exact
from .solver import solve

if TYPE_CHECKING:
    from . import plot

__all__ = [
    "AbsentSpeciesWarning",
    "Model",
    "Problem",
    "Steps",
    "distance",
    "exact",
    "godunov_flux",
    "load_problem",
    "plot",
    "problem_names",
    "simulate",
    "solve",
    "solve_riemann",
]


def __getattr__(name: str) -> Any:
    # Both are slow to load, and most scripts need neither.
    if name == "plot":
        return importlib.import_module(".plot", __name__)
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("fvsolver")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
