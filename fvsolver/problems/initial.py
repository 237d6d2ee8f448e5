"""The many forms of `initial`, each as a function of x that nothing outside can change."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from _fvsupport.arrays import by_label, refuse_masked
from _fvsupport.callers import warn
from _fvsupport.checks import (
    brief,
    check_densities,
    check_domain,
    real_array,
    refuse_overrides,
    sample_profile,
)
from _fvsupport.precision import rounding_of, without_rounding
from _fvsupport.rates import Domain
from riemann_exact.checks import Array

from ..io.storage import is_saved_result, load
from ..results.cells import centres, slack
from ..results.runs import Run, read_run
from .frames import with_x_labels
from .profiles import Profile, Steps


def private_copy(initial: Any) -> Any:
    """What a problem keeps of the data that it is given."""
    if is_saved_result(initial):
        initial = load(initial)
    if isinstance(initial, xr.DataArray) and initial.ndim == 1 and initial.dims != ("x",):
        return by_label(initial, "initial")  # one state
    if isinstance(initial, xr.Dataset | xr.DataArray):
        return _read_only(initial)
    if isinstance(initial, Profile):
        check_densities(initial.start, initial.knots[:-1])
        check_densities(initial.end, initial.knots[1:])
        return _frozen(copy.deepcopy(initial))
    return initial


def by_position(initial: Any, domain: Any) -> tuple[Any, Any]:
    """Data from pandas, or a pair of labelled arrays, in order of x, and the domain to use."""
    if (labelled := with_x_labels(initial)) is None:
        return initial, domain
    run = read_run(labelled, "initial").with_both_species()
    own = without_rounding((run.edges[0], run.edges[-1]))
    if domain is None and _digits(run.x[[0, -1]]) < _digits(own):
        warn(
            f"the x of initial are taken as cell centres, which makes the domain {own}. If they "
            f"are points from {run.x[0]:g} to {run.x[-1]:g}, give that as domain="
        )
    if domain is None or np.allclose(check_domain(domain), own, rtol=0, atol=slack(run.edges)):
        return run.rho[-1].astype(labelled.dtype), own if domain is None else domain
    return labelled, domain


def _digits(numbers: Any) -> int:
    return sum(len(f"{abs(number):.12g}") for number in numbers)


def earlier_run(initial: Any) -> Run | None:
    """The run that `initial` restarts from, if it is a result."""
    if not isinstance(initial, xr.Dataset | xr.DataArray):
        return None
    return read_run(initial, "initial").with_both_species()


def latest_profile(run: Run) -> Profile:
    """The cell averages at a run's latest time."""
    rho = check_densities(run.rho[-1], run.x, rounding=rounding_of(run.source.rho))
    return _frozen(Profile.from_averages(run.edges.copy(), rho))


def check_averages(initial: Any, domain: Domain) -> Array:
    """One state or an array of cell averages, as a read-only array of shape (2, cells)."""
    refuse_masked(initial, "initial")
    given = initial = by_label(initial, "initial")
    if isinstance(initial, tuple | list) and len(initial) == 2:
        _warn_if_two_states(initial)
        white, black = real_array(initial[0]), real_array(initial[1])
        if white is not None and black is not None and 0 in (white.ndim, black.ndim):
            initial = np.broadcast_arrays(white, black)
    averages = real_array(initial)
    if averages is None:
        raise TypeError(
            "initial must be a function of x, a Steps, a (2, n) array or a result, "
            f"got {brief(initial)}"
        )
    if averages.shape == (2,):
        averages = averages[:, None]
    count = averages.shape[-1] if averages.ndim else 1
    averages = check_densities(averages, centres(domain, count), rounding=rounding_of(given))
    averages.flags.writeable = False
    return averages


def on_domain(profile: Callable[[Any], Any], domain: Domain) -> Callable[[Any], Any]:
    """The profile, checked on the domain and, if it has knots, cut to it."""
    if isinstance(profile, Profile):
        refuse_overrides(profile, Profile, ("__call__", "cell_averages"))
        profile.check_covers(domain)
    if isinstance(profile, Steps):
        refuse_overrides(profile, Steps, ("__call__",))
    if isinstance(profile, Profile | Steps):
        return _frozen(profile.on(domain))
    sample_profile(profile, centres(domain, 1000))
    return profile


def warn_if_states_are_outside(steps: Steps, domain: Domain) -> None:
    """Say so if a step lies on or beyond an end, which leaves a state with no room."""
    inside = steps.on(domain).start
    bounds = zip(steps.states, (-np.inf, *steps.positions), (*steps.positions, np.inf), strict=True)
    for state, left, right in bounds:
        neighbour = inside[:, 0] if right <= domain[0] else inside[:, -1]
        if (right <= domain[0] or left >= domain[1]) and state != tuple(neighbour):
            warn(
                f"the state {state} of Steps holds from x = {left:g} to {right:g}, outside the "
                f"domain {domain}, and is left out; give a domain with every step inside it"
            )
            return


def _warn_if_two_states(pair: Any) -> None:
    if any(np.ndim(part) != 1 or len(part) != 2 for part in pair):
        return
    states = real_array(pair)
    if states is None or not (states.min() >= 0 and states.sum(axis=1).max() <= 1):
        return
    if states[0, 1] != states[1, 0]:
        first, second = map(tuple, states.tolist())
        warn(
            f"initial is read as two cells, with white {first} and black {second}. For a left and "
            "a right state use Steps([position], [left, right]); for two cells, a numpy array"
        )


def _read_only(result: Any) -> Any:
    own = result.compute().copy(deep=True)
    for field in own.data_vars.values() if isinstance(own, xr.Dataset) else [own]:
        field.values.flags.writeable = False
    return own


def _frozen(profile: Profile) -> Profile:
    for values in (profile.knots, profile.start, profile.end):
        values.flags.writeable = False
    return profile
