"""The range of the Riemann invariants z over a profile, which is wider than over cell averages."""

from typing import Any

import numpy as np

from _fvsupport.checks import sample_profile
from _fvsupport.positions import just_inside
from riemann_exact import Model
from riemann_exact.invariant_region import InvariantRegion
from riemann_exact.scarcity import ZERO

from .problem import Problem
from .profiles import Profile

_SAMPLES, _ZOOMS, _ZOOM_SAMPLES = 2**13, 3, 65


def profile_region(problem: Problem, model: Model) -> InvariantRegion:
    """The smallest invariant region that holds the initial profile."""
    return problem.memo.get(
        ("region", model.alpha, model.beta), lambda: _find_region(problem, model)
    )


def _find_region(problem: Problem, model: Model) -> InvariantRegion:
    profile = problem.profile
    if isinstance(profile, Profile):  # z is monotone along a straight piece
        return InvariantRegion.around(model, profile.start).including(profile.end)
    x = np.linspace(*just_inside(problem.domain), _SAMPLES)
    states = sample_profile(profile, x)
    region = InvariantRegion.around(model, states)
    # On an edge the densities are bounded too.
    measure: Any = np.asarray if region.most.min() <= ZERO else model.riemann_variables
    measured = measure(states)
    for row, sign in np.ndindex(2, 2):
        near, values = x, measured[row]
        for _ in range(_ZOOMS):
            best = int(values.argmax() if sign else values.argmin())
            around = near[max(best - 1, 0)], near[min(best + 1, len(near) - 1)]
            near = np.linspace(*around, _ZOOM_SAMPLES)
            states = sample_profile(profile, near)
            values = measure(states)[row]
        region = region.including(states)
    return region
