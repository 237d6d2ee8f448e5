"""The built-in problems."""

from typing import Any

import numpy as np

from riemann_exact import Model

from ..problem import Problem
from ..profiles import Steps


def _waves(x: Any) -> Any:
    wave = np.sin(2 * np.pi * x)
    return 0.35 + 0.25 * wave, 0.3 - 0.15 * wave + 0.14 * np.cos(4 * np.pi * x)


def _steps(alpha: float, beta: float, positions: Any, *states: Any) -> Problem:
    steps = Steps(positions, states)
    return Problem(Model(alpha, beta), steps, domain=(-1, 1), times=1, boundary="outflow")


_PROBLEMS = {
    "waves": lambda: Problem(Model(0.7, 1.2), _waves, times=[0, 0.3, 0.6]),
    "single-shock": lambda: _steps(0.3, 0.8, [0], (0.45, 0.112), (0.226, 0.665)),
    "two-shocks": lambda: _steps(0.3, 0.8, [0], (0.8, 0.1), (0.2, 0.7)),
    "fan-shock": lambda: _steps(0.7, 1.2, [0], (0.2, 0.1), (0.5, 0.4)),
    "depletion": lambda: _steps(1.7, 2, [0], (0.1, 0.5), (0.5, 0.05)),
    "jam": lambda: _steps(0.5, 3, [0], (0, 0.8), (0, 0.1)),
    "collision": lambda: _steps(
        0.4,
        0.9,
        [-0.7, -0.2, 0.2, 0.7],
        *[(0.05, 0.05), (0.05, 0.7)],
        (0.05, 0.05),
        (0.7, 0.05),
        (0.05, 0.05),
    ),
}


def problem_names() -> list[str]:
    """The names that `load_problem` knows."""
    return list(_PROBLEMS)


def load_problem(path_or_name: str) -> Problem:
    """The built-in problem of that name."""
    if path_or_name not in _PROBLEMS:
        raise ValueError(f"unknown problem {path_or_name!r}; choose from {', '.join(_PROBLEMS)}")
    return _PROBLEMS[path_or_name]()
