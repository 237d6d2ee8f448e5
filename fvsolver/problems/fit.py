"""A problem's initial data as a piecewise-linear profile, for the methods that have no grid."""

import numpy as np

from _fvsupport.checks import sample_profile
from _fvsupport.positions import just_inside

from .problem import Problem
from .profiles import Profile
from .quadrature import EVEN, fit_profile

# Samples are then under 7e-6 apart, and the formula's table, which has 2**k rows, is nearly full.
_PANELS = 16_000
# Of the heights, relative to the length of the domain.
_FIT_TOLERANCE = 1e-12


def as_profile(problem: Problem) -> Profile:
    """The profile itself, or one that is fitted to the function, once for each problem."""
    if isinstance(problem.profile, Profile):
        return problem.profile
    return problem.memo.get("fit", lambda: _fitted(problem))


def _fitted(problem: Problem) -> Profile:
    left, right = problem.domain
    knots = np.linspace(left, right, _PANELS + 1)
    knots[[0, -1]] = inside = just_inside(problem.domain)
    fitted = fit_profile(problem.profile, knots, EVEN, _FIT_TOLERANCE * (right - left))
    # On the line the end values go on for ever, so they are not left to the fit.
    first, last = np.hsplit(sample_profile(problem.profile, inside), 2)
    start, end = (np.hstack([first, values, last]) for values in (fitted.start, fitted.end))
    return Profile(np.hstack([left, fitted.knots, right]), start, end)
