"""Hydrodynamics of the two-species TASEP: finite volumes, exact solutions and the lattice."""

import importlib
from typing import TYPE_CHECKING, Any

from riemann_exact import Model, godunov_flux, solve_riemann

from .distances import distance
from .fields import with_fields
from .files import load, save
from .lattice import AbsentSpeciesWarning, simulate
from .problem import Problem
from .profiles import Profile, Steps
from .reading import Formula, load_problem, problem_names, read_profile
from .reference import exact
from .solver import solve
from .studies import convergence, hydrodynamic_limit
from .sweeps import SweepWarning, sweep

if TYPE_CHECKING:
    from . import plot

__all__ = [
    "AbsentSpeciesWarning",
    "Formula",
    "Model",
    "Problem",
    "Profile",
    "Steps",
    "SweepWarning",
    "convergence",
    "distance",
    "exact",
    "godunov_flux",
    "hydrodynamic_limit",
    "load",
    "load_problem",
    "plot",
    "problem_names",
    "read_profile",
    "save",
    "simulate",
    "solve",
    "solve_riemann",
    "sweep",
    "with_fields",
]


def __getattr__(name: str) -> Any:
    # Both are slow to load, and most scripts need neither.
    if name == "plot":
        return importlib.import_module(".plot", __name__)
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("fvsolver")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
