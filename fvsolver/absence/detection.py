"""Which species are absent from a problem's data, in a way that changes its solution.

Holes count as a species. A density of zero can mean a vanishing trace, as in the paper, or none at
all, as on a lattice (`absent=True`). The two differ only on a singular segment: a part of the
triangle's edge where one slow particle of the missing species would hold up all the rest.

    no white, if β > 1        no black, if α > 1        no holes, if α + β < 1

The data are the initial profile and the reservoirs. A species is

    absent     if the data have none somewhere (up to 10⁻¹²), and can reach its segment;
    nowhere    if the data have none of it at all, and it or another species is absent;
    scarce     if it would be absent, were densities up to SCARCE counted as none.

With a species nowhere, the other two form a plain TASEP. What the data can reach is their invariant
region, the range of their Riemann invariants z = (z_α, z_β). A `Medium` has no such region, so
there a segment counts if the rates have it at any x.

A result can show zeros that its data had not: a wall gathers a pile of one species, and a lattice
leaves cells empty by chance. So it records how its data were judged, and a restart with the same
rates, ends and cells is held to that. `consequences.py` says what each method does about all this.
"""

import json
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from _fvsupport.checks import sample_profile
from _fvsupport.common.boundaries import Reservoir, ends
from _fvsupport.precision import rounding_of
from riemann_exact import Model, solve_riemann
from riemann_exact.checks import Array
from riemann_exact.invariant_region import InvariantRegion
from riemann_exact.scarcity import (
    ALL_SPECIES,
    SCARCE,
    ZERO,
    by_species,
    least_share,
    rounding_of_averages,
    zeroed,
)

from ..problems.initial import earlier_run
from ..problems.medium import Medium, rates_over, region_model
from ..problems.problem import LEAST_SHARE, Problem
from ..problems.profiles import Profile
from ..problems.restart import inherited
from ..results.cells import centres
from ..results.record import MISSING

_RECORD = "data_zeros"
_SAMPLES, _RESERVOIR_SAMPLES = 2**14, 256
# A density that slopes to zero is scarce on the way. Over less of the domain, that is no tail.
_SHORTEST_TAIL = 0.01
# With this much of every species at some fine sampling, another sampling would find none scarce.
_PLENTY = 100 * SCARCE


class Absence(NamedTuple):
    """The names of the species that a problem's data are short of."""

    #: Those that are zero somewhere, and whose singular segment the data can reach.
    absent: list[str]
    #: If any is `absent`, all the species that are missing everywhere. The rest is a plain TASEP.
    nowhere: list[str]
    #: Those that would be `absent` if their scarce densities were zero.
    scarce: list[str]
    #: False if the answer is known to be the same in both readings of a zero.
    may_differ: bool

    @property
    def is_partial(self) -> bool:
        """Whether a species is absent, but none is missing everywhere."""
        return bool(self.absent and not self.nowhere)


class _Census(NamedTuple):
    """The invariant region of some states, and which species are scarce in them."""

    region: InvariantRegion
    #: That of the states with scarce densities made zero, as a lattice has them.
    lattice_region: InvariantRegion
    #: A flag for each species.
    is_scarce: Any
    may_differ: bool


def find_absence(problem: Problem) -> Absence:
    """The species that the profile and the reservoirs lack. Nothing comes out of a wall."""
    if isinstance(problem.model, Medium):
        return _absence_in_medium(problem)
    if not problem.constant_model.singular_segments:
        return Absence([], [], [], False)
    least = problem.memo.get(LEAST_SHARE, lambda: least_share(_profile_states(problem)[0]))
    if min([least, *map(least_share, reservoir_states(problem).values())]) > _PLENTY:
        return Absence([], [], [], False)
    region, lattice_region, is_scarce, may_differ = _census(problem)
    absent = region.absent_species()
    nowhere = [
        name for name, most in zip(ALL_SPECIES, region.most, strict=True) if absent and most == 0
    ]
    scarce = [
        name for name in lattice_region.absent_species() if is_scarce[ALL_SPECIES.index(name)]
    ]
    return Absence(absent, nowhere, scarce, may_differ)


def data_region(problem: Problem) -> InvariantRegion:
    """The invariant region of the profile and the reservoirs, in the z of `region_model`."""
    return _census(problem.replace(model=region_model(problem.model))).region


def has_segments(rates: Array) -> Any:
    """For each species, whether its edge has a singular segment at any column of the `rates`."""
    alpha, beta, swap = rates  # for holes, α + β < swap is written as 2·swap − α − β > swap
    return (np.array([beta, alpha, 2 * swap - alpha - beta]) > swap * (1 + ZERO)).any(axis=1)


def _absence_in_medium(problem: Problem) -> Absence:
    """The absent species in a `Medium`, where a singular segment at any x counts as reached."""
    has_segment = has_segments(rates_over(problem.model, problem.domain))
    if (record := _record(problem)) is not None:
        has_segment &= np.isin(ALL_SPECIES, record["lacked"])
    if not has_segment.any():
        return Absence([], [], [], False)
    # The densities' ranges do not depend on the rates.
    region, _, is_scarce, _ = _census(problem.replace(model=Model(1, 1)))
    absent, nowhere, scarce = (
        np.array(ALL_SPECIES)[has_segment & is_so].tolist()
        for is_so in (region.least == 0, region.most == 0, is_scarce)
    )
    return Absence(absent, nowhere, scarce, True)


def zero_levels(problem: Problem, states: Array) -> Array:
    """For each species, the density up to which it is zero; infinite if `states` have none."""
    level = ZERO if problem.model.absent else 0.0
    noise = _noise(problem) if problem.model.absent else 0.0
    return np.where(by_species(states).max(axis=1, keepdims=True) <= noise, np.inf, level)


def keep_missing(problem: Problem, rho: Array) -> None:
    """With absent=True, take from a result's `rho` the rounding of a species that the data lack."""
    if not problem.model.absent or not by_species(rho[0, :, 0]).min() <= SCARCE:
        return
    states = np.hstack([_profile_states(problem)[0], *reservoir_states(problem).values()])
    is_missing = np.isinf(zero_levels(problem, states))
    for cells in rho:
        is_noise = by_species(cells).max(axis=1, keepdims=True) <= SCARCE
        cells[:] = zeroed(cells, np.where(is_missing & is_noise, SCARCE, -np.inf))


def absence_attrs(problem: Problem, rho: Array) -> dict[str, str]:
    """The attributes that say how the data were judged, if a restart from `rho` could differ."""
    if isinstance(problem.model, Medium):
        found = find_absence(problem)
        attrs = {_RECORD: json.dumps({"lacked": found.absent + found.scarce})}
        # On a lattice, `Rates` or a trace can bring in a species that the data lack.
        is_empty = by_species(np.moveaxis(rho, -2, 0).reshape(2, -1)).max(axis=1) <= SCARCE
        missing = [name for name in found.nowhere if is_empty[ALL_SPECIES.index(name)]]
        return attrs | ({MISSING: missing[0]} if missing and problem.model.absent else {})
    segments = problem.constant_model.singular_segments
    rows = [ALL_SPECIES.index(segment.absent) for segment in segments]
    least = (1 - rho.sum(axis=-2).max() if row == 2 else rho[..., row, :].min() for row in rows)
    if not any(value <= SCARCE for value in least):
        return {}
    *regions, is_scarce, may_differ = _census(problem)
    ranges = [[region.low.tolist(), region.high.tolist()] for region in regions]
    record = {"z": ranges, "is_scarce": is_scarce.tolist(), "may_differ": may_differ}
    return {_RECORD: json.dumps(record)}


def _census(problem: Problem) -> _Census:
    """The census of all the data: the profile and the reservoirs."""
    model = problem.constant_model
    key = "census", model.alpha, model.beta
    found = problem.memo.get(key, lambda: _census_of_profile(problem))
    for states in reservoir_states(problem).values():
        more = _census_of(model, states, states, np.ones(states.shape[1]))
        regions = found.region.joined(more.region), found.lattice_region.joined(more.lattice_region)
        found = _Census(*regions, found.is_scarce | more.is_scarce, True)
    return found


def _census_of_profile(problem: Problem) -> _Census:
    """The census of the initial profile; for a restart, cut to what the first data had."""
    states, means, widths = _profile_states(problem)
    levels = np.where(
        by_species(states).max(axis=1, keepdims=True) <= _noise(problem), np.inf, ZERO
    )
    found = _census_of(
        problem.constant_model, zeroed(states, levels), zeroed(means, levels), widths
    )
    if (record := _record(problem)) is None:
        return found._replace(may_differ=not found.region.absent_species() or _may_differ(problem))
    region, lattice_region = (
        replace(own, low=own.low.clip(*z), high=own.high.clip(*z))
        for own, z in zip(found[:2], record["z"], strict=True)
    )
    return _Census(
        region, lattice_region, found.is_scarce & record["is_scarce"], record["may_differ"]
    )


def _census_of(model: Model, states: Array, means: Array, widths: Array) -> _Census:
    """The census of `states`, which span consecutive stretches of these `means` and `widths`."""
    is_scarce = []
    # A stretch has the grade 0 with none of the species, 1 if that is scarce, and else 2.
    for grades in np.digitize(by_species(means), [ZERO, SCARCE], right=True):
        is_tail = widths[grades == 1].sum() > _SHORTEST_TAIL * widths.sum()
        # However short, a scarce stretch counts if no stretch beside it has the species.
        runs = np.r_[0, grades[np.r_[True, np.diff(grades) != 0]], 0]
        is_scarce.append(is_tail or ((runs[1:-1] == 1) & (runs[:-2] + runs[2:] == 0)).any())
    regions = (InvariantRegion.around(model, zeroed(states, level)) for level in (ZERO, SCARCE))
    return _Census(next(regions), next(regions), np.array(is_scarce), True)


def _profile_states(problem: Problem) -> tuple[Array, Array, Array]:
    """The initial profile as stretches: the states at their ends, their means, their widths."""
    profile = problem.profile
    if not isinstance(profile, Profile):
        x = centres(problem.domain, _SAMPLES)
        states = problem.memo.get("samples", lambda: sample_profile(profile, x))
        return states, states, np.ones(_SAMPLES)
    means = (profile.start + profile.end) / 2
    states = means if profile.start is profile.end else np.hstack([profile.start, profile.end])
    return states, means, np.diff(profile.knots)


def reservoir_states(problem: Problem) -> dict[int, Array]:
    """By side, the states that each reservoir takes during the run."""
    times = np.linspace(problem.start, problem.times[-1], _RESERVOIR_SAMPLES).tolist()
    return {
        side: np.transpose([end.at(t) for t in times[: None if end.varies else 1]])
        for side, end in enumerate(ends(problem.boundary))
        if isinstance(end, Reservoir)
    }


def data_stretches(problem: Problem) -> tuple[Array, Array] | None:
    """The profile's states and their widths; None if an earlier run has thinned them itself."""
    if _record(problem) is not None and not find_absence(problem).scarce:
        return None
    return _profile_states(problem)[1:]


def _record(problem: Problem) -> Any:
    """How the earlier run's data were judged; None unless the problem restarts it unchanged."""
    earlier = inherited(earlier_run(problem.initial), problem.model, problem.boundary)
    return json.loads(earlier.get(_RECORD, "null"))


def _noise(problem: Problem) -> float:
    """The most that the data can show of a species that they lack, through rounding."""
    run = earlier_run(problem.initial)
    if run is None:
        return ZERO
    stored = min(rounding_of(run.source.rho), SCARCE)
    if _RECORD in run.pieces[-1].settings:
        return stored
    age = 0.0 if run.times is None else run.times[-1] - run.start
    return max(stored, rounding_of_averages(run.edges, problem.speed_limit * age))


def _may_differ(problem: Problem) -> bool:
    """False for a Riemann problem that is the same in both readings."""
    profile, model = problem.profile, problem.constant_model
    if not isinstance(profile, Profile) or problem.boundary != "outflow":
        return True
    if len(profile.knots) > 3 or not np.array_equal(profile.start, profile.end):
        return True
    xi = np.linspace(-model.speed_limit, model.speed_limit, 401)
    states = zeroed(profile.start).T[[0, -1]]
    trace, none = (
        solve_riemann(Model(model.alpha, model.beta, absent), *states).heights(xi)
        for absent in (False, True)
    )
    return not np.allclose(trace, none, rtol=0, atol=1e-12)
