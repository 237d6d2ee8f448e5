"""What lies beyond the two ends of the domain.

Each answers the questions of `_BoundaryCondition` for itself. Code that must know more matches on
`End` and closes with `assert_never`, so that mypy lists the places that a new one has to touch.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self, cast

import numpy as np

from ..arrays import by_label
from ..checks import (
    Floats,
    brief,
    check_densities,
    check_flag,
    check_non_negative,
    real_array,
    refuse_overrides,
)
from ..precision import rounding_of

#: (white, black)
Densities = tuple[float, float]

LEFT, RIGHT = 0, 1
SIDE_NAMES = ("left", "right")


class _BoundaryCondition:
    #: Only of an end that users give by its name.
    name: ClassVar[str]
    #: Whether the lattice keeps all of its particles.
    is_closed: ClassVar[bool] = False
    #: Whether the line goes on for ever, so that a method may continue the data beyond the end.
    goes_on: ClassVar[bool] = False

    @property
    def varies(self) -> bool:
        """Whether the end changes in time."""
        return False

    def lattice_rates(
        self, side: int, alpha: float, beta: float, times: Floats, swap: float = 1.0
    ) -> Floats:
        """Rows of (swap, enter, leave) for the last site: one for each time, or one for all."""
        return np.zeros((1, 3))

    def beyond(self, side: int, t: float) -> Densities | None:
        """The state that the equations see outside; None if the end does not give one."""
        return None

    def mixed(self, mix: Callable[[Floats], Floats]) -> Self:
        """The same end, with `mix` applied to any densities that it supplies."""
        return self

    def describe(self) -> str:
        """The end as results and checkpoints record it."""
        return self.name


class Periodic(_BoundaryCondition):
    """The other end of the domain."""

    name, is_closed = "periodic", True


class Outflow(_BoundaryCondition):
    """The infinite line, which starts with the densities just inside the end."""

    name, goes_on = "outflow", True


class Wall(_BoundaryCondition):
    """Nothing crosses, just as if the left were full of white, or the right full of black."""

    name, is_closed = "wall", True

    def beyond(self, side: int, t: float) -> Densities:
        return (1.0, 0.0) if side == LEFT else (0.0, 1.0)


@dataclass(frozen=True)
class Reservoir(_BoundaryCondition):
    """An end in contact with given densities.

    Args:
        state: A (white, black) pair, or a function of time that returns one.
        deep: What the lattice has beyond this end. True: a stretch of sites that is drawn anew
            from the state now and then, which acts as the equations' reservoir does. False: one
            neighbour, drawn anew for each move, which in general acts as another state. None:
            deep, unless one neighbour is already right.
    """

    state: Densities | Callable[[float], Any]
    deep: bool | None = None

    def __post_init__(self) -> None:
        refuse_overrides(self, Reservoir, ("at", "beyond"))
        if not callable(self.state):
            object.__setattr__(self, "state", _check_state(self.state, "Reservoir state"))
        if self.deep is not None:
            object.__setattr__(self, "deep", check_flag("deep", self.deep))

    def __repr__(self) -> str:
        return self._written(f"state={self.state!r}")

    def _written(self, state: str) -> str:
        return f"Reservoir({state}{'' if self.deep is None else f', deep={self.deep}'})"

    @property
    def varies(self) -> bool:
        """Whether the state is a function of time."""
        return callable(self.state)

    def at(self, t: float) -> Densities:
        """The checked (white, black) densities at time `t`."""
        if callable(self.state):
            return _check_state(self.state(t), f"Reservoir state at time t = {t:.9g}")
        return self.state

    def lattice_rates(
        self, side: int, alpha: float, beta: float, times: Floats, swap: float = 1.0
    ) -> Floats:
        """Rows of (swap, enter, leave) beside one neighbour that is drawn anew for each attempt."""
        states = [self.at(t) for t in (times if self.varies else times[:1]).tolist()]
        white, black = np.array(states).T
        holes = np.maximum(1 - white - black, 0)
        if side == LEFT:
            return np.column_stack((swap * black, beta * black, alpha * holes))
        return np.column_stack((swap * white, alpha * white, beta * holes))

    def beyond(self, side: int, t: float) -> Densities:
        """The state at time `t`."""
        return self.at(t)

    def mixed(self, mix: Callable[[Floats], Floats]) -> Self:
        """The reservoir with `mix` applied to its state."""
        if self.varies:
            return replace(self, state=lambda t: mix(np.array(self.at(t))))
        return replace(self, state=tuple(mix(np.array(self.state))))

    def describe(self) -> str:
        """The end as results and checkpoints record it."""
        return self._written("function of time" if self.varies else f"state={self.state}")


@dataclass(frozen=True)
class Rates(_BoundaryCondition):
    """An end of the lattice whose last site changes at given rates.

    Black enters on the left and leaves on the right; white does the opposite. At either end,
    `swap` replaces the species that leaves there by the one that enters, `enter` fills a hole,
    and `leave` empties the site.
    """

    swap: float
    enter: float
    leave: float

    def __post_init__(self) -> None:
        for name in ("swap", "enter", "leave"):
            object.__setattr__(self, name, check_non_negative(f"Rates {name}", getattr(self, name)))

    def lattice_rates(
        self, side: int, alpha: float, beta: float, times: Floats, swap: float = 1.0
    ) -> Floats:
        """The three rates, as one row."""
        return np.array([[self.swap, self.enter, self.leave]])

    def describe(self) -> str:
        """The end as results and checkpoints record it."""
        return f"Rates(swap={self.swap}, enter={self.enter}, leave={self.leave})"


End = Periodic | Outflow | Wall | Reservoir | Rates
#: An end and a boundary as users give them.
GivenEnd = Literal["outflow", "wall"] | Reservoir | Rates
Boundary = Literal["periodic", "outflow", "wall"] | tuple[GivenEnd, GivenEnd]

NAMED_ENDS: dict[str, End] = {"periodic": Periodic(), "outflow": Outflow(), "wall": Wall()}
#: The names that one end can have without the other.
ONE_SIDED_NAMES = tuple(name for name, end in NAMED_ENDS.items() if not isinstance(end, Periodic))

_CHOICES = f"{', '.join(map(repr, ONE_SIDED_NAMES))}, Reservoir(state) or Rates(swap, enter, leave)"


def check_boundary(boundary: Any) -> Boundary:
    """A name, or a (left, right) tuple; two equal names become that name."""
    if isinstance(boundary, str) and boundary in NAMED_ENDS:
        return cast(Boundary, str.__str__(boundary))  # which may be a subclass, such as numpy's
    if not isinstance(boundary, tuple | list) or len(boundary) != 2:
        raise (ValueError if isinstance(boundary, str | tuple | list) else TypeError)(
            f"boundary must be {', '.join(map(repr, NAMED_ENDS))} or a (left, right) pair of "
            f"{_CHOICES}, got {brief(boundary)}"
        )
    for side, end in zip(SIDE_NAMES, boundary, strict=True):
        is_name = isinstance(end, str)
        if not (end in ONE_SIDED_NAMES if is_name else isinstance(end, Reservoir | Rates)):
            raise (ValueError if is_name else TypeError)(
                f"the {side} end of boundary must be {_CHOICES}, got {brief(end)}"
            )
    left, right = (str.__str__(end) if isinstance(end, str) else end for end in boundary)
    return cast(Boundary, left if isinstance(left, str) and left == right else (left, right))


def ends(boundary: Any) -> tuple[End, End]:
    """The left and the right end of a boundary."""
    checked = check_boundary(boundary)
    pair = (checked, checked) if isinstance(checked, str) else checked
    left, right = (NAMED_ENDS[end] if isinstance(end, str) else end for end in pair)
    return left, right


def is_ring(boundary: Any) -> bool:
    """Whether the two ends are joined."""
    return isinstance(ends(boundary)[LEFT], Periodic)


def is_closed(boundary: Any) -> bool:
    """Whether no particle can enter or leave."""
    return all(end.is_closed for end in ends(boundary))


def goes_on(boundary: Any) -> bool:
    """Whether the line goes on beyond either end."""
    return any(end.goes_on for end in ends(boundary))


def varies(boundary: Any) -> bool:
    """Whether either end changes in time."""
    return any(end.varies for end in ends(boundary))


def deep_ends(boundary: Any) -> dict[int, Reservoir]:
    """The reservoirs that say they are deep, by side."""
    sides = enumerate(ends(boundary))
    return {side: end for side, end in sides if isinstance(end, Reservoir) and end.deep}


def with_reservoirs(boundary: Boundary, change: Callable[[Reservoir], Reservoir]) -> Boundary:
    """The boundary, with `change` applied to each of its reservoirs."""
    if isinstance(boundary, str):
        return boundary
    return check_boundary([change(end) if isinstance(end, Reservoir) else end for end in boundary])


def describe_boundary(boundary: Any) -> str:
    """A boundary as text, such as "periodic" or "(wall, Reservoir(state=(0.2, 0.3)))"."""
    checked = check_boundary(boundary)
    if isinstance(checked, str):
        return checked
    return f"({', '.join(end.describe() for end in ends(checked))})"


def _check_state(state: Any, name: str) -> Densities:
    state = by_label(state, name)
    array = real_array(state, name)
    if array is None or array.shape != (2,):
        raise TypeError(f"{name} must be a pair of densities (white, black), got {brief(state)}")
    white, black = array.tolist()
    # The full check is too slow for a state that is asked for at every time step.
    if not (white >= 0 and black >= 0 and white + black <= 1):
        checked = check_densities(array[:, None], name=name, rounding=rounding_of(state))
        white, black = checked[:, 0].tolist()
    return white, black
