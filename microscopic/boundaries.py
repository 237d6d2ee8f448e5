"""The released path of the boundary conditions, under which pickles name them."""

from _fvsupport.common.boundaries import Rates, Reservoir

__all__ = ["Rates", "Reservoir"]
