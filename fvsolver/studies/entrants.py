"""What `convergence` compares: our schemes by name or by options, and users' own solvers."""

import inspect
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from _fvsupport.checks import brief
from riemann_exact.checks import Array

from ..methods.finite_volumes import solve
from ..problems.medium import Medium
from ..problems.problem import Problem
from ..results.runs import read_run
from ..schemes import split_name
from ..schemes.user_functions import name_of
from .as_result import as_result

_OPTIONS = [
    name for name in inspect.signature(solve).parameters if name not in ("problem", "cells")
]


class Outcome(NamedTuple):
    """An entrant's result at the last time, and the seconds that this took."""

    result: xr.Dataset
    seconds: float
    #: The unit to which its densities were rounded, if they are not in double precision.
    rounding: Array = np.zeros(())


@dataclass(frozen=True)
class Entrant:
    """Either `options` of `solve`, or a whole `solver(problem, cells)`."""

    label: str
    options: dict[str, Any]
    solver: Callable[[Problem, int], Any] | None = None

    @property
    def is_users(self) -> bool:
        """Whether it calls any of the user's code."""
        return self.solver is not None or any(map(callable, self.options.values()))

    def compile(self, problem: Problem) -> None:
        """Compile its kernels, so that this does not count as its run time."""
        if self.solver is None:
            options = {name: value for name, value in self.options.items() if name != "dt"}
            solve(stand_in_for(problem), cells=4, **options)

    def run(self, problem: Problem, cells: int) -> Outcome:
        """Solve the problem on so many cells."""
        # The user's solver may wait for another process, which this thread's clock would miss.
        clock = time.thread_time if self.solver is None else time.perf_counter
        try:
            began = clock()
            if self.solver is None:
                result = solve(problem, cells=cells, **self.options)
                return Outcome(result.isel(time=[-1]), clock() - began)
            given = self.solver(problem, cells)
            return _at_last_time(problem, given, cells, clock() - began)
        except Exception as error:
            error.add_note(f"in the scheme {self.label!r} on {cells} cells")
            raise


def stand_in_for(problem: Problem) -> Problem:
    """A problem that takes no time, and needs the same kernels."""
    model = Medium(1, 1) if isinstance(problem.model, Medium) else problem.model
    return Problem(model, (0.25, 0.25), times=1e-100)


def read_entrants(schemes: Any, pad: bool) -> list[Entrant]:
    """The entrants in one name, in a list, or in a dict by their labels."""
    if isinstance(schemes, Mapping):
        labelled = [(str(label), given) for label, given in schemes.items()]
    else:
        listed: Sequence[Any] = (
            [schemes] if isinstance(schemes, str) or callable(schemes) else schemes
        )
        labelled = [(_label(given), given) for given in listed]
    if not labelled or len(dict(labelled)) < len(labelled):
        raise ValueError(f"schemes must name at least one scheme, and none twice; got {schemes!r}")
    return [_entrant(label, given, pad) for label, given in labelled]


def _label(given: Any) -> str:
    if isinstance(given, Mapping):
        return ", ".join(
            _label(value) if name in ("scheme", "flux") else f"{name} {_label(value)}"
            for name, value in given.items()
        )
    return name_of(given, "own") if callable(given) else str(given)


def _entrant(label: str, given: Any, pad: bool) -> Entrant:
    if callable(given):
        try:
            inspect.signature(given).bind(None, None)
        except TypeError:
            raise TypeError(
                f"the solver {label!r} must take (problem, cells); a flux goes in {{'flux': ...}}"
            ) from None
        except ValueError:  # compiled code may have no signature
            pass
        return Entrant(label, {}, given)
    options = {"scheme": given} if isinstance(given, str) else given
    if not isinstance(options, Mapping):
        raise TypeError(
            f"the scheme {label!r} must be a name, a dict of options or a function, "
            f"got {brief(given)}"
        )
    if unknown := [name for name in options if name not in _OPTIONS]:
        raise TypeError(
            f"the scheme {label!r} cannot set {unknown[0]!r}; choose from {', '.join(_OPTIONS)}"
        )
    split_name(options.get("scheme", "godunov"), options.get("limiter"))
    return Entrant(label, {"pad": pad, "threads": 1, **options})


def _at_last_time(problem: Problem, given: Any, cells: int, seconds: float) -> Outcome:
    if isinstance(given, xr.Dataset) and given.attrs.get("strict") == 0:
        last = given.isel(time=[-1])
        if last.rho.isnull().all():  # `solve` has blown up, and has said so
            return Outcome(last, seconds)
    result = as_result(problem, given)
    if result.sizes["x"] != cells:
        raise ValueError(f"the solver was asked for {cells} cells, and gave {result.sizes['x']}")
    whole = given if isinstance(given, xr.Dataset) and "height" in given else result
    last = read_run(whole, "the solver's result").only_at(problem.times[-1])
    if "rho_rounding" not in result:
        return Outcome(last, seconds)
    row = read_run(result).row_at(problem.times[-1])
    return Outcome(last, seconds, result.rho_rounding.values[row])
