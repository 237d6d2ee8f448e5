"""Steady states of open chains, and their phases."""

from .diagram import phase_diagram
from .state import ConvergenceError, SteadyState, steady_state

__all__ = ["ConvergenceError", "SteadyState", "phase_diagram", "steady_state"]
