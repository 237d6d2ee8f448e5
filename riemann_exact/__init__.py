"""The theory of the two-species TASEP: currents, Riemann variables and exact solutions."""

from .flux import godunov_flux
from .model import Model, SingularSegment
from .solution import RiemannSolution, solve_riemann
from .variational import VariationalSolution
from .waves import Wave

__all__ = [
    "Model",
    "RiemannSolution",
    "SingularSegment",
    "VariationalSolution",
    "Wave",
    "godunov_flux",
    "solve_riemann",
]
