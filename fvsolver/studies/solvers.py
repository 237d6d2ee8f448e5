"""What `convergence` compares: our schemes by name or by options, and users' own solvers."""

import contextlib
import inspect
import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from _fvsupport.checks import brief
from _fvsupport.interrupts import stop_if_interrupted
from _fvsupport.kernel_cache import on_compiler_event
from _fvsupport.workers import sendable
from riemann_exact.checks import Array

from ..methods.finite_volumes import for_rates, leaves_kernel, solve
from ..problems.extremes import profile_region
from ..problems.medium import region_model
from ..problems.problem import Problem
from ..results.runs import read_run
from ..schemes import split_name
from ..schemes.user_functions import BlowUp, name_of
from .as_result import as_result

_OPTIONS = [name for name in inspect.getfullargspec(solve).kwonlyargs if name != "cells"]
# Seconds. A single time below this is mostly noise.
_SHORT_RUN = 0.25


@dataclass
class Outcome:
    """A solver's result at the last time, and the seconds that this took; or why it has none."""

    result: xr.Dataset | None
    seconds: float = math.nan
    #: The unit to which its densities were rounded, if they are not in double precision.
    rounding: Array | float = 0.0
    in_numpy: bool = False
    failure: Exception | None = None
    is_worth_repeating: bool = False


@dataclass(frozen=True)
class Solver:
    """What solves the `problem` in a study: `solve` with `options`, or a user's own `function`."""

    label: str
    problem: Problem
    options: dict[str, Any]
    function: Callable[[Problem, int], Any] | None = None

    @property
    def is_users(self) -> bool:
        """Whether it calls any of the user's code."""
        return self.function is not None or any(map(callable, self.options.values()))

    def run(self, cells: int) -> Outcome:
        """Solve the problem on so many cells."""
        try:
            given, seconds = self._timed(cells)
            if isinstance(given, xr.Dataset):
                _refuse_blown_up(given)
            if self.function is None:
                outcome = Outcome(given.isel(time=[-1]), seconds, in_numpy=self._is_numpy(given))
            else:
                outcome = _at_last_time(self.problem, cells, given, seconds)
        except Exception as error:
            stop_if_interrupted()  # a library may have turned Ctrl-C into an error of its own
            error.add_note(f"in the scheme {self.label!r} on {cells} cells")
            return Outcome(None, failure=sendable(error))
        # A solver that gives a path may append to that file, or skip a run whose file is there.
        outcome.is_worth_repeating = seconds < _SHORT_RUN and not isinstance(given, str | PathLike)
        return outcome

    def best_time(self, cells: int, runs: int) -> float:
        """The least time of so many runs. Infinite if the solver fails, or caches its result."""
        best, earlier = math.inf, None
        with contextlib.suppress(Exception):
            for _ in range(runs):
                given, seconds = self._timed(cells)
                if given is earlier:
                    return math.inf
                best, earlier = min(best, seconds), given
                if seconds > _SHORT_RUN:
                    break
        return best

    def _timed(self, cells: int) -> tuple[Any, float]:
        """The solver's result, and the seconds that it took while numba was not compiling."""
        problem = self.problem
        if problem.memo.keeps:  # the quadrature, which is no scheme's run time
            problem.cell_averages(cells)
            profile_region(problem, region_model(problem.model))
        # The user's solver may wait for another process, which this thread's clock would miss.
        clock = time.thread_time if self.function is None else time.perf_counter
        thread, marks = threading.get_ident(), [(clock(), 0)]

        def mark(nesting: int) -> None:
            if self.function is not None or threading.get_ident() == thread:
                marks.append((clock(), nesting))

        with on_compiler_event("numba:compiler_lock", partial(mark, 1), partial(mark, -1)):
            if self.function is None:
                given = solve(problem, cells=cells, **self.options)
            else:
                given = self.function(problem, cells)
        times, nesting = np.transpose([*marks, (clock(), 0)])
        return given, float(np.diff(times)[nesting.cumsum()[:-1] <= 0].sum())

    def _is_numpy(self, result: xr.Dataset) -> bool:
        scheme = for_rates(self.problem, split_name(self.options.get("scheme", "godunov"))[0])
        keeps_region = self.options.get("keep_box", True)
        return self.is_users or leaves_kernel(scheme, result.cfl, keeps_region)


def _refuse_blown_up(result: xr.Dataset) -> None:
    if result.attrs.get("strict") == 0 and result.rho.isel(time=-1).isnull().all():
        raise BlowUp("the run blew up")


def read_solvers(schemes: Any, pad: bool, ours: Problem, users: Problem) -> list[Solver]:
    """The solvers that `schemes` gives: one name, a list, or a dict by their labels.

    Our schemes get the problem as `ours`, and the user's functions get the `users` own.
    """
    if isinstance(schemes, Mapping):
        labelled = [(str(label), given) for label, given in schemes.items()]
    else:
        listed = [schemes] if isinstance(schemes, str) or callable(schemes) else list(schemes)
        labelled = list(zip(_distinct_labels(listed), listed, strict=True))
    if not labelled or len(dict(labelled)) < len(labelled):
        raise ValueError(f"schemes must name at least one scheme, and none twice; got {schemes!r}")
    return [_solver(label, given, pad, ours, users) for label, given in labelled]


def _distinct_labels(listed: list[Any]) -> list[str]:
    """Functions of one name are told apart by the arguments of a `partial`, or else by a number."""
    short = [_label(given, False) for given in listed]
    full = [_label(given, short.count(name) > 1) for given, name in zip(listed, short, strict=True)]
    return [
        f"{name} {full[: k + 1].count(name)}" if full.count(name) > listed.count(given) else name
        for k, (given, name) in enumerate(zip(listed, full, strict=True))
    ]


def _label(given: Any, with_arguments: bool) -> str:
    if isinstance(given, Mapping):
        return ", ".join(
            f"{name} " * (name not in ("scheme", "flux")) + _label(value, with_arguments)
            for name, value in given.items()
        )
    if isinstance(given, partial) and with_arguments:
        named = (f"{name}={_label(value, False)}" for name, value in given.keywords.items())
        arguments = [*(_label(value, False) for value in given.args), *named]
        return f"{name_of(given, 'own')}({', '.join(arguments)})"
    return name_of(given, "own") if callable(given) else str(given)


def _solver(label: str, given: Any, pad: bool, ours: Problem, users: Problem) -> Solver:
    if callable(given):
        try:
            inspect.signature(given).bind(None, None)
        except TypeError:
            raise TypeError(
                f"the solver {label!r} must take (problem, cells); a flux goes in {{'flux': ...}}"
            ) from None
        except ValueError:  # compiled code may have no signature
            pass
        return Solver(label, users, {}, given)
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
    return Solver(label, ours, {"pad": pad, "threads": 1, **options})


def _at_last_time(problem: Problem, cells: int, given: Any, seconds: float) -> Outcome:
    result = as_result(problem, given)
    if result.sizes["x"] != cells:
        raise ValueError(f"the solver was asked for {cells} cells, and gave {result.sizes['x']}")
    whole = given if isinstance(given, xr.Dataset) and "height" in given else result
    last = read_run(whole, "the solver's result").only_at(problem.times[-1])
    rounding = result.get("rho_rounding", 0 * result.rho).values
    return Outcome(last, seconds, rounding[read_run(result).row_at(problem.times[-1])])
