"""Studies that take many runs, each as one call that returns a Dataset."""

from .as_result import as_result
from .grids import convergence
from .lattices import hydrodynamic_limit

__all__ = ["as_result", "convergence", "hydrodynamic_limit"]
