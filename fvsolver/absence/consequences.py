"""What each method does about the absent and scarce species that `detection.py` finds.

    absent=     a species is        the grids and `exact`                the lattice
    None        absent              assume a trace, and warn             has none, and warns
    False       absent              assume a trace                       has none, and warns
    True        absent everywhere   solve the others' plain TASEP        has none
    True        absent in places    refuse; only `track` can             has none
    True        scarce              assume a trace, and warn             warns if it has too few

A grid must refuse because its numerical diffusion would put a trace into every empty cell.
`track` has no such diffusion, and takes either reading of a zero.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, NoReturn

from _fvsupport.callers import warn
from _fvsupport.common.boundaries import varies
from riemann_exact import Model
from riemann_exact.checks import Array
from riemann_exact.model import AbsentSpeciesWarning, absence_message
from riemann_exact.scarcity import ALL_SPECIES, ZERO, by_species, scarcity_message, zeroed

from ..problems.problem import Problem
from .detection import data_region, data_stretches, find_absence
from .few_particles import warn_if_particles_are_few


class Equivalent(NamedTuple):
    """A model that reads zero as a trace, and gives the problem's solution if run faster."""

    model: Model
    #: How many times as fast as the problem's its clock runs.
    speedup: float


def equivalent(problem: Problem) -> Equivalent:
    """What a grid or the variational formula has to solve. Refuses what only `track` can."""
    model, missing = problem.constant_model, check_grid_can_follow(problem)
    if not model.absent:
        return Equivalent(model, 1.0)
    if not missing:
        return Equivalent(Model(model.alpha, model.beta, False), 1.0)
    # At α = β = 1 each edge is a plain TASEP of rate 1. By missing species, the real rate is:
    rates = {"white": model.beta, "black": model.alpha, "holes": 1.0}
    return Equivalent(Model(1, 1, False), rates[missing[0]])


def check_grid_can_follow(problem: Problem) -> list[str]:
    """Refuse a species that is absent only in places. Returns those that are absent everywhere."""
    if problem.model.absent and (found := find_absence(problem)).is_partial:
        _refuse_partial(found.absent[0])
    warn_if_absence_matters(problem)
    return found.nowhere if problem.model.absent else []


def reservoir_watch(problem: Problem) -> Callable[[Array], None] | None:
    """With absent=True, a check of each state that a varying reservoir takes during a run.

    It refuses one that leaves a species absent only in places, which a first sampling can miss.
    """
    if not (problem.model.absent and varies(problem.boundary)):
        return None
    if nowhere := find_absence(problem).nowhere:
        return partial(_refuse_arrival, nowhere[0])
    region = data_region(problem)
    if not region.model.singular_segments:
        return None

    def refuse_departure(states: Array) -> None:
        nonlocal region
        region = region.including(zeroed(states))
        if absent := region.absent_species():
            _refuse_partial(absent[0])

    return refuse_departure


def _refuse_arrival(species: str, states: Array) -> None:
    if by_species(states)[ALL_SPECIES.index(species)].max() > ZERO:
        _refuse_partial(species)


def _refuse_partial(species: str) -> NoReturn:
    raise ValueError(
        f"the data have no {species} in some places but not in all, which with absent=True no "
        "grid can follow; at constant rates use track (fvsolver track), and else use simulate. "
        "For a vanishing trace, use absent=False"
    )


def warn_if_absence_matters(problem: Problem) -> None:
    """Say so if the equations assume a trace that the user may not mean."""
    if problem.model.absent is False:
        return
    found = find_absence(problem)
    if problem.model.absent and found.scarce:
        _warn(scarcity_message(found.scarce))
    elif problem.model.absent is None and found.absent and found.may_differ:
        _warn(absence_message(found.absent))


def warn_if_lattice_differs(problem: Problem, sites: int, trace: bool) -> str | None:
    """Warn once if this lattice can differ from the equations. Returns any scarce species."""
    if trace:  # which is meant to stand for all densities below its own
        return warn_if_particles_are_few(problem, sites, None, sites**-0.5)
    if warn_if_lattice_lacks(problem):
        return None
    return warn_if_particles_are_few(problem, sites, data_stretches(problem))


def warn_if_lattice_lacks(problem: Problem) -> bool:
    """Whether the equations assume a trace that a lattice has not. If so, there is a warning."""
    if absent := [] if problem.model.absent else find_absence(problem).absent:
        _warn(absence_message(absent))
    return bool(absent)


def with_trace_meant(problem: Problem) -> Problem:
    """The problem with absent=None made False, so that it is solved alike but with no warning."""
    return problem.replace(model=replace(problem.model, absent=bool(problem.model.absent)))


def _warn(message: str) -> None:
    warn(message, AbsentSpeciesWarning)
