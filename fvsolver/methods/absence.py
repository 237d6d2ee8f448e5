"""Whether a missing species matters for a problem, and which methods can then solve it."""

import warnings
from typing import NamedTuple

import numpy as np

from microscopic.boundaries import Reservoir, ends
from microscopic.support.callers import users_level
from microscopic.support.checks import sample_profile
from riemann_exact import Model, solve_riemann
from riemann_exact.box import Box
from riemann_exact.checks import Array
from riemann_exact.model import AbsentSpeciesWarning, absence_message
from riemann_exact.tracking.jumps import NEGLIGIBLE

from ..problems.problem import Problem
from ..problems.profiles import Profile, centres

_SAMPLES, _RESERVOIR_SAMPLES = 2**14, 256
# Nearer to a singular point than this, a species is too scarce to appear on a lattice.
_SCARCE = 1e-7


class Equivalent(NamedTuple):
    """A model of the paper's, whose clock runs `stretch` times as fast as the problem's."""

    model: Model
    stretch: float


class _Reach(NamedTuple):
    """The kinds whose singular segment the data reach."""

    absent: list[str]
    scarce: list[str]
    #: Of the `absent`, those that are missing everywhere.
    nowhere: list[str]

    @property
    def is_partial(self) -> bool:
        """Whether a kind is absent, but none of them everywhere."""
        return bool(self.absent and not self.nowhere)


def equivalent(problem: Problem) -> Equivalent:
    """What a grid or the variational formula has to solve. Refuses what only `track` can."""
    model = problem.model
    if not model.absent:
        warn_if_absence_matters(problem)
        return Equivalent(model, 1.0)
    reach = _reach(problem)
    if reach.is_partial:
        raise ValueError(
            f"the data have no {reach.absent[0]} in some places but not in all, which "
            "with absent=True only front tracking can follow; use track (fvsolver track), or "
            "absent=False for a vanishing trace"
        )
    if not reach.nowhere:
        return Equivalent(Model(model.alpha, model.beta, False), 1.0)
    # At α = β = 1 each edge is a plain TASEP of rate 1.
    rates = {"white": model.beta, "black": model.alpha, "holes": 1.0}
    return Equivalent(Model(1, 1, False), rates[reach.nowhere[0]])


def needs_tracking(problem: Problem) -> bool:
    """Whether numerical diffusion would put a trace where the problem means none."""
    return bool(problem.model.absent and _reach(problem).is_partial)


def warn_if_absence_matters(problem: Problem) -> None:
    """Say so if the two readings of a zero can differ, unless the model has chosen one."""
    if problem.model.absent is None and (kinds := _reach(problem).absent) and _may_differ(problem):
        warnings.warn(absence_message(kinds), AbsentSpeciesWarning, stacklevel=users_level())


def warn_if_lattice_differs(problem: Problem) -> None:
    """Say so if a lattice with no trace can differ from the problem's equations."""
    if not problem.model.absent and (kinds := _reach(problem).scarce):
        warnings.warn(absence_message(kinds), AbsentSpeciesWarning, stacklevel=users_level())


def with_trace_meant(problem: Problem) -> Problem:
    """The problem, past its warning: the paper's reading, unless the model has chosen the other."""
    model = problem.model
    return problem.replace(model=Model(model.alpha, model.beta, bool(model.absent)))


def _reach(problem: Problem) -> _Reach:
    if not problem.model.singular_segments:
        return _Reach([], [], [])
    model, is_open = problem.model, not isinstance(problem.boundary, str)
    if is_open:
        return _find_reach(problem)
    return problem.memo.get(("reach", model.alpha, model.beta), lambda: _find_reach(problem))


def _find_reach(problem: Problem) -> _Reach:
    states = _states(problem)
    box = Box.around(problem.model, states)
    # Holes are a difference, which rounding can leave a little above zero.
    lacking = {
        "white": states[0] == 0,
        "black": states[1] == 0,
        "holes": 1 - states.sum(axis=0) < NEGLIGIBLE,
    }
    absent = [s.absent for s in box.touched_segments() if lacking[s.absent].any()]
    scarce = [segment.absent for segment in box.touched_segments(_SCARCE)]
    return _Reach(absent, scarce, [kind for kind in absent if lacking[kind].all()])


def _states(problem: Problem) -> Array:
    """Those of the profile and of the reservoirs. Nothing comes out of a wall."""
    profile = problem.profile
    if isinstance(profile, Profile):
        parts = [(profile.start + profile.end) / 2]
        parts += [profile.start, profile.end] if profile.start is not profile.end else []
    else:
        parts = [sample_profile(profile, centres(problem.domain, _SAMPLES))]
    for end in ends(problem.boundary):
        if isinstance(end, Reservoir):
            times = np.linspace(
                problem.start, problem.times[-1], _RESERVOIR_SAMPLES if end.varies else 1
            )
            parts.append(np.transpose([end.at(t) for t in times.tolist()]))
    return np.hstack(parts)


def _may_differ(problem: Problem) -> bool:
    """False for a Riemann problem that is the same in both readings."""
    profile, model = problem.profile, problem.model
    if not isinstance(profile, Profile) or problem.boundary != "outflow":
        return True
    if len(profile.knots) > 3 or not np.array_equal(profile.start, profile.end):
        return True
    xi = np.linspace(-model.speed_limit, model.speed_limit, 401)
    trace, none = (
        solve_riemann(Model(model.alpha, model.beta, absent), *profile.start.T[[0, -1]]).heights(xi)
        for absent in (False, True)
    )
    return not np.allclose(trace, none, rtol=0, atol=1e-12)
