"""Runge–Kutta methods, in which each stage starts from the fluxes of the one before it.

With F[k] the fluxes of stage k and λ = dt/dx, stage k sees the cells u − nodes[k]·λ·ΔF[k − 1], and
the step ends at u − λ·Δ(Σ weights[k]·F[k]). Every time loop reads these two rows of the tableau.
"""

from typing import NamedTuple


class Integrator(NamedTuple):
    """An explicit method in time."""

    #: For each stage, how far into the step it is, which is also when it reads the reservoirs.
    nodes: tuple[float, ...]
    #: For each stage, its flux's share of the step's.
    weights: tuple[float, ...]


EULER = Integrator(nodes=(0.0,), weights=(1.0,))
#: For fluxes that are already those of the middle of the step.
MIDPOINT = Integrator(nodes=(0.5,), weights=(1.0,))
#: The mean of the start and of two Euler steps, so it keeps whatever convex set they keep.
HEUN = Integrator(nodes=(0.0, 1.0), weights=(0.5, 0.5))
RUNGE_KUTTA = Integrator(nodes=(0.0, 0.5, 0.5, 1.0), weights=(1 / 6, 1 / 3, 1 / 3, 1 / 6))
