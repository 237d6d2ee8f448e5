"""The theory of the two-species TASEP: currents, Riemann variables and exact solutions."""

from .flux import godunov_flux
from .model import Model, SingularSegment
from .ring import ring_currents
from .solution import RiemannSolution, solve_riemann
from .thermodynamics import Modes
from .variational import VariationalSolution
from .waves import Wave

__all__ = [
    "Model",
    "Modes",
    "RiemannSolution",
    "SingularSegment",
    "VariationalSolution",
    "Wave",
    "godunov_flux",
    "ring_currents",
    "solve_riemann",
]
