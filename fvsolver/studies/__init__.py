"""Studies that take many runs, each as one call that returns a Dataset."""

from .grids import convergence
from .lattices import hydrodynamic_limit
from .outside import as_result

__all__ = ["as_result", "convergence", "hydrodynamic_limit"]
