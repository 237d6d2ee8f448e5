"""Studies that take many runs, each as one call that returns a Dataset."""

from .grids import convergence
from .lattices import hydrodynamic_limit

__all__ = ["convergence", "hydrodynamic_limit"]
