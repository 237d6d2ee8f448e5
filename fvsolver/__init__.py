"""Hydrodynamics of the two-species TASEP: finite volumes, exact solutions and the lattice."""

import importlib
from typing import TYPE_CHECKING, Any

from _fvsupport import VERSION
from microscopic import Rates, Reservoir, ShortRunWarning
from riemann_exact import Model, godunov_flux, ring_currents, solve_riemann
from riemann_exact.model import AbsentSpeciesWarning

from .io.storage import load, save
from .methods.finite_volumes import solve
from .methods.fluctuations import fluctuations
from .methods.measurements import snapshots, stationary, trajectories
from .methods.particles import simulate
from .methods.points import sample, shocks
from .methods.tracking import track
from .methods.variational import exact
from .problems.medium import Medium
from .problems.problem import Problem
from .problems.profiles import Profile, Steps
from .reading import Formula, load_problem, problem_names, read_profile
from .results.currents import measured_currents
from .results.diagnostics import diagnostics
from .results.distances import distance
from .results.fields import with_fields
from .steady import ConvergenceError, SteadyState, phase_diagram, steady_state
from .studies import as_result, convergence, hydrodynamic_limit
from .sweeps import SweepWarning, sweep

if TYPE_CHECKING:
    from . import plot

__version__ = VERSION
__all__ = [
    "AbsentSpeciesWarning",
    "ConvergenceError",
    "Formula",
    "Medium",
    "Model",
    "Problem",
    "Profile",
    "Rates",
    "Reservoir",
    "ShortRunWarning",
    "SteadyState",
    "Steps",
    "SweepWarning",
    "as_result",
    "convergence",
    "diagnostics",
    "distance",
    "exact",
    "fluctuations",
    "godunov_flux",
    "hydrodynamic_limit",
    "load",
    "load_problem",
    "measured_currents",
    "phase_diagram",
    "plot",
    "problem_names",
    "read_profile",
    "ring_currents",
    "sample",
    "save",
    "shocks",
    "simulate",
    "snapshots",
    "solve",
    "solve_riemann",
    "stationary",
    "steady_state",
    "sweep",
    "track",
    "trajectories",
    "with_fields",
]


def __getattr__(name: str) -> Any:
    if name == "plot":  # which is slow to load, and most scripts do not need
        return importlib.import_module(".plot", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
