"""An initial-value problem: what `solve`, `simulate` and `exact` all take."""

import copy
import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from _fvsupport.checks import (
    brief,
    check_count,
    check_domain,
    check_finite,
    check_times,
    real_array,
    refuse_overrides,
)
from _fvsupport.common.boundaries import Boundary, Reservoir, check_boundary, ends
from _fvsupport.limits import check_memory
from _fvsupport.positions import resolution
from _fvsupport.tables import html_table
from riemann_exact import Model
from riemann_exact.checks import Array
from riemann_exact.model import refuse_varying_rates
from riemann_exact.scarcity import least_share

from ..results.times import same_time
from .formulas import Formula
from .initial import (
    by_position,
    check_averages,
    earlier_run,
    latest_profile,
    on_domain,
    private_copy,
    warn_if_states_are_outside,
)
from .medium import Medium, rates_over
from .memo import Memo
from .profiles import Profile, Steps
from .quadrature import LOBATTO, fit_profile
from .restart import recorded_boundary, warn_if_clock_misleads

# A function is sampled on at least this many panels, however coarse the grid.
_FEWEST_PANELS = 2**12
_CELLS_AT_ONCE = 2**15
_LARGEST_KEPT = 2**18
_LONGEST_TEXT = 160
#: In a problem's memo, the lowest density of white, black or holes, from its first full sampling.
LEAST_SHARE = "least share"


class _Unsaid(float):
    """A time that the caller did not give, and so may not have thought of."""


_NO_START, _NO_TIMES = _Unsaid(0), _Unsaid(1)


@dataclass(frozen=True, eq=False)
class Problem:
    """A model, its initial densities on a domain, a boundary, and the times to report.

    Args:
        model: The rates, as `Model(alpha, beta)`, or a `Medium` if they vary in space.
        initial: A function of x that returns (white, black), a `Steps`, a (2, n) array of cell
            averages, one constant state, or an earlier result or its .nc file, of which the latest
            time is taken. Data from xarray or pandas are read by their labels: white, black, and
            any x and time. Data are copied, but a function is asked anew in each of your calls,
            and may accept only scalars. A state up to 10⁻¹² outside the triangle, or 10⁻⁶ in
            single precision, is on its edge. One further out, or a masked one, is an error.
        domain: (left, right). By default (0, 1), or the domain of an earlier result.
        times: Increasing output times. One number T means (start, T), by default with T = 1.
        boundary: "periodic", "outflow", "wall", or a (left, right) pair of "outflow", "wall",
            `Reservoir` and, for the lattice alone, `Rates`. "outflow" stands for the infinite
            line, with the profile continued by its end values. By default "periodic", or the
            boundary of an earlier result.
        start: The time at which `initial` holds. `times` and reservoirs are on the same clock.
    """

    model: Model | Medium
    initial: Any
    domain: tuple[float, float]
    times: tuple[float, ...]
    boundary: Boundary
    start: float = 0.0
    #: `initial` as a function of x.
    profile: Callable[[Any], Any] = field(init=False, repr=False)
    memo: Memo = field(init=False, repr=False)

    def __init__(
        self,
        model: Model | Medium,
        initial: Any,
        *,
        domain: Any = None,
        times: Any = _NO_TIMES,
        boundary: Any = None,
        start: float = _NO_START,
    ) -> None:
        initial, domain = by_position(initial, domain)
        initial = private_copy(initial)
        run = earlier_run(initial)
        if domain is None:
            domain = (0, 1) if run is None else run.edges[[0, -1]]
        if boundary is None:
            boundary = "periodic" if run is None else recorded_boundary(run)
        domain, boundary = check_domain(domain), check_boundary(boundary)
        rates_over(model, domain)  # which refuses a bad model or rate
        if run is not None:
            profile = latest_profile(run)
        elif callable(initial):
            profile = initial
        else:
            initial = check_averages(initial, domain)
            edges = np.linspace(domain[0], domain[1], initial.shape[1] + 1)
            profile = Profile.from_averages(edges, initial)
        began = _check_start(start, times)
        if isinstance(times, _Unsaid) and began >= times:
            raise ValueError(f"give times= after start = {began:g}; by default a run ends at t = 1")
        self._set(model=model, initial=initial, domain=domain, boundary=boundary, start=began)
        self._set(times=check_times(times, began), profile=on_domain(profile, domain))
        self._set(memo=Memo(keeps=not is_python_function(self.profile)))
        if isinstance(initial, Steps):
            warn_if_states_are_outside(initial, domain)
        if run is not None:
            warn_if_clock_misleads(run, began, not isinstance(start, _Unsaid), boundary)

    def _set(self, **fields: Any) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _summary(self) -> list[tuple[str, str]]:
        names = ["model", "initial", "domain", "times", "boundary", *["start"] * bool(self.start)]
        return [(name, _shortened(getattr(self, name))) for name in names]

    def __repr__(self) -> str:
        return f"Problem({', '.join(f'{name}={text}' for name, text in self._summary())})"

    def _repr_html_(self) -> str:
        return html_table("Problem", (), self._summary())

    def replace(self, **changes: Any) -> "Problem":
        """A copy with some arguments changed, such as `problem.replace(times=2)`."""
        known = [entry.name for entry in dataclasses.fields(self) if entry.init]
        if unknown := [name for name in changes if name not in known]:
            hint = "; use model=Model(alpha, beta)" if unknown[0] in ("alpha", "beta") else ""
            raise TypeError(f"replace takes {', '.join(known)}, and not {unknown[0]}{hint}")
        if changes.keys() & {"initial", "domain", "boundary"}:
            # A clock that fitted the old data and ends may not fit the new.
            start = self.start if changes.keys() == {"domain"} else _Unsaid(self.start)
            changes.setdefault("start", start)
            return dataclasses.replace(self, **changes)
        model, times = changes.get("model", self.model), changes.get("times", self.times)
        rates_over(model, self.domain)
        start, other = _check_start(changes.get("start", self.start), times), copy.copy(self)
        other._set(model=model, start=start, times=check_times(times, start))
        return other

    @property
    def constant_model(self) -> Model:
        """The model, for what needs constant rates. A `Medium` is refused."""
        return refuse_varying_rates(self.model) if isinstance(self.model, Medium) else self.model

    @property
    def speed_limit(self) -> float:
        """The largest rate on the domain, which no particle and no wave exceeds."""
        return float(rates_over(self.model, self.domain).max())

    @property
    def elapsed(self) -> tuple[float, ...]:
        """How long after `start` each of the `times` is."""
        return tuple(time - self.start for time in self.times)

    def edges(self, cells: int) -> Array:
        """The edges of `cells` equal cells on the domain."""
        cells = check_count("cells", cells)
        check_memory(24.0 * cells, "use fewer cells")
        if (self.domain[1] - self.domain[0]) / cells < 16 * resolution(*self.domain):
            raise ValueError(
                f"{cells} cells on the domain {self.domain} are too narrow to tell apart in "
                "double precision; use fewer, or move the domain towards x = 0"
            )
        return np.linspace(*self.domain, cells + 1)

    def cell_averages(self, cells: int) -> Array:
        """The mean initial state in each of `cells` equal cells, of shape (2, cells)."""
        edges = self.edges(cells)
        if len(edges) > _LARGEST_KEPT:
            return self._averages(edges)
        return self.memo.get(("averages", len(edges)), lambda: self._averages(edges)).copy()

    def _averages(self, edges: Array) -> Array:
        averages = np.empty((2, len(edges) - 1))
        panels_per_cell = math.ceil(_FEWEST_PANELS / (len(edges) - 1))
        for first in range(0, averages.shape[1], _CELLS_AT_ONCE):
            part = edges[first : first + _CELLS_AT_ONCE + 1]
            profile = self.profile
            if not isinstance(profile, Profile):
                panels = np.linspace(part[:-1], part[1:], panels_per_cell, endpoint=False)
                profile = fit_profile(profile, np.append(panels.T, part[-1]), LOBATTO)
                if len(part) == len(edges):
                    states = np.hstack([profile.start, profile.end])
                    self.memo.get(LEAST_SHARE, partial(least_share, states))
            averages[:, first : first + _CELLS_AT_ONCE] = profile.cell_averages(part)
        return averages


def check_problem(problem: object) -> None:
    """Refuse anything that is not a `Problem`."""
    if not isinstance(problem, Problem):
        hint = f"; use load_problem({problem!r})" if isinstance(problem, str) else ""
        raise TypeError(f"problem must be a Problem, got {brief(problem)}{hint}")
    refuse_overrides(problem, Problem, ("cell_averages", "edges", "elapsed"))


def for_one_call(problem: Problem) -> Problem:
    """The checked problem, as a copy that may remember its profile until the user's call returns.

    A Python function may read variables that change, so the user's own `Problem` keeps nothing.
    """
    check_problem(problem)
    if problem.memo.keeps:
        return problem
    own = copy.copy(problem)
    own._set(memo=Memo(keeps=True))
    return own


def is_python_function(value: Any) -> bool:
    """Whether this is code of the user's. Formulas, steps and tables are not, and cannot change."""
    return callable(value) and type(value) is not Formula and not isinstance(value, Profile)


def calls_users_code(problem: Problem) -> bool:
    """Whether the problem's profile, a rate or a reservoir is a Python function."""
    states = [end.state for end in ends(problem.boundary) if isinstance(end, Reservoir)]
    return any(map(is_python_function, [problem.profile, *states, *vars(problem.model).values()]))


def _shortened(value: Any) -> str:
    if len(text := repr(value)) <= _LONGEST_TEXT:
        return " ".join(text.split())
    if isinstance(value, tuple) and isinstance(value[0], float):
        return f"<{len(value)} from {value[0]:g} to {value[-1]:g}>"
    if isinstance(value, Steps):
        return f"<Steps with {len(value.positions)} jumps>"
    if hasattr(value, "sizes") or hasattr(value, "shape"):
        size = dict(value.sizes) if hasattr(value, "sizes") else value.shape
        return f"<{type(value).__name__} {size}>"
    return " ".join(text.split())[:_LONGEST_TEXT] + "..."


def _check_start(start: Any, times: Any) -> float:
    """`start`, or the first of the `times` if only rounding has put that before it."""
    start, given = check_finite("start", start), real_array(times, "times")
    first = float(given.flat[0]) if given is not None and given.size else start
    return first if first < start and same_time(first, start) else start
