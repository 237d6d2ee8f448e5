"""Whether a missing species matters for a problem, and which methods can then solve it."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, NoReturn

from _fvsupport.callers import users_level
from _fvsupport.common.boundaries import varies
from riemann_exact import Model
from riemann_exact.checks import Array
from riemann_exact.model import AbsentSpeciesWarning, absence_message
from riemann_exact.scarcity import ALL_SPECIES, ZERO, by_species, scarcity_message, zeroed

from ..problems.problem import Problem
from .detection import data_region, data_stretches, find_absence
from .few_particles import warn_if_particles_are_few


class Equivalent(NamedTuple):
    """A model of the paper's, whose clock runs `speedup` times as fast as the problem's."""

    model: Model
    speedup: float


def equivalent(problem: Problem) -> Equivalent:
    """What a grid or the variational formula has to solve. Refuses what only `track` can."""
    model, missing = problem.constant_model, check_grid_can_follow(problem)
    if not model.absent:
        return Equivalent(model, 1.0)
    if not missing:
        return Equivalent(Model(model.alpha, model.beta, False), 1.0)
    # At α = β = 1 each edge is a plain TASEP of rate 1.
    rates = {"white": model.beta, "black": model.alpha, "holes": 1.0}
    return Equivalent(Model(1, 1, False), rates[missing[0]])


def check_grid_can_follow(problem: Problem) -> list[str]:
    """Refuse a kind that is absent only in places. Returns those that are absent everywhere."""
    if not problem.model.absent:
        warn_if_absence_matters(problem)
        return []
    kinds = find_absence(problem)
    if kinds.is_partial:
        _refuse_partial(problem, kinds.absent[0])
    if kinds.scarce:
        _warn(scarcity_message(kinds.scarce))
    return kinds.nowhere


def reservoir_watch(problem: Problem) -> Callable[[Array], None] | None:
    """`check_grid_can_follow` for the states that a run meets, which a first sampling can miss."""
    if not (problem.model.absent and varies(problem.boundary)):
        return None
    if nowhere := find_absence(problem).nowhere:
        return partial(_refuse_arrival, problem, nowhere[0])
    if not isinstance(problem.model, Model):
        return None
    region = data_region(problem)

    def refuse_departure(states: Array) -> None:
        nonlocal region
        region = region.including(zeroed(states))
        if lacked := region.absent_species():
            _refuse_partial(problem, lacked[0])

    return refuse_departure


def _refuse_arrival(problem: Problem, kind: str, states: Array) -> None:
    if by_species(states)[ALL_SPECIES.index(kind)].max() > ZERO:
        _refuse_partial(problem, kind)


def _refuse_partial(problem: Problem, kind: str) -> NoReturn:
    method = "track (fvsolver track)" if isinstance(problem.model, Model) else "simulate"
    raise ValueError(
        f"the data have no {kind} in some places but not in all, which with "
        f"absent=True no grid can follow; use {method}, or absent=False for a vanishing trace"
    )


def needs_tracking(problem: Problem) -> bool:
    """Whether numerical diffusion would put a trace where the problem means none."""
    model = problem.model
    return isinstance(model, Model) and bool(model.absent) and find_absence(problem).is_partial


def warn_if_absence_matters(problem: Problem) -> None:
    """Say so if the equations assume a trace that the user may not mean."""
    if problem.model.absent is False:
        return
    kinds = find_absence(problem)
    if problem.model.absent and kinds.scarce:
        _warn(scarcity_message(kinds.scarce))
    elif problem.model.absent is None and kinds.absent and kinds.may_differ:
        _warn(absence_message(kinds.absent))


def warn_if_lattice_differs(problem: Problem, sites: int, trace: bool) -> str | None:
    """Say so, once, if this lattice can differ from the equations. Returns a kind named scarce."""
    if trace:  # which is meant to stand for all densities below its own
        return warn_if_particles_are_few(problem, sites, None, sites**-0.5)
    if warn_if_lattice_lacks(problem):
        return None
    return warn_if_particles_are_few(problem, sites, data_stretches(problem))


def warn_if_lattice_lacks(problem: Problem) -> bool:
    """Whether the equations assume a trace that a lattice has not. If so, there is a warning."""
    if lacked := [] if problem.model.absent else find_absence(problem).absent:
        _warn(absence_message(lacked))
    return bool(lacked)


def with_trace_meant(problem: Problem) -> Problem:
    """The problem, past its warning: the paper's reading, unless the model has chosen the other."""
    return problem.replace(model=replace(problem.model, absent=bool(problem.model.absent)))


def _warn(message: str) -> None:
    warnings.warn(message, AbsentSpeciesWarning, stacklevel=users_level())
