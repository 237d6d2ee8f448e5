"""The two-species TASEP itself: exact continuous-time simulation of the particles."""

from _fvsupport.common.boundaries import Rates, Reservoir

from .averages import ShortRunWarning, stationary
from .engine.moves import BLACK, HOLE, WHITE
from .lattice import Lattice
from .particles import snapshots, trajectories
from .simulation import simulate

__all__ = [
    "BLACK",
    "HOLE",
    "WHITE",
    "Lattice",
    "Rates",
    "Reservoir",
    "ShortRunWarning",
    "simulate",
    "snapshots",
    "stationary",
    "trajectories",
]
