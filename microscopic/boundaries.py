"""What lies beyond the two ends of the domain."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, cast

from .arrays import by_label, rounding_of
from .checks import brief, check_densities, check_non_negative, real_array

State = tuple[float, float]


@dataclass(frozen=True)
class Reservoir:
    """An end in contact with given densities: a (white, black) pair, or a function of time."""

    state: State | Callable[[float], Any]

    def __post_init__(self) -> None:
        if not callable(self.state):
            object.__setattr__(self, "state", _check_state(self.state, "Reservoir state"))

    @property
    def varies(self) -> bool:
        """Whether the state is a function of time."""
        return callable(self.state)

    def at(self, t: float) -> State:
        """The checked (white, black) densities at time `t`."""
        if callable(self.state):
            return _check_state(self.state(t), f"Reservoir state at time t = {t:.9g}")
        return self.state


@dataclass(frozen=True)
class Rates:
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


End = Literal["outflow", "wall"] | Reservoir | Rates
Boundary = Literal["periodic", "outflow", "wall"] | tuple[End, End]

_ENDS = "'outflow', 'wall', Reservoir(state) or Rates(swap, enter, leave)"


def check_boundary(boundary: Any) -> Boundary:
    """One of the three names, or a (left, right) tuple; two equal names become that name."""
    if isinstance(boundary, str) and boundary in ("periodic", "outflow", "wall"):
        return cast(Boundary, boundary)
    if not isinstance(boundary, tuple | list) or len(boundary) != 2:
        raise (ValueError if isinstance(boundary, str | tuple | list) else TypeError)(
            "boundary must be 'periodic', 'outflow', 'wall' or a (left, right) pair of "
            f"{_ENDS}, got {brief(boundary)}"
        )
    for side, end in zip(("left", "right"), boundary, strict=True):
        is_name = isinstance(end, str)
        if not (end in ("outflow", "wall") if is_name else isinstance(end, Reservoir | Rates)):
            raise (ValueError if is_name else TypeError)(
                f"the {side} end of boundary must be {_ENDS}, got {brief(end)}"
            )
    left, right = boundary
    return cast(Boundary, left if isinstance(left, str) and left == right else (left, right))


def ends(boundary: Any) -> tuple[Any, Any]:
    """The left and right end of a boundary; on a ring both are "periodic"."""
    checked = check_boundary(boundary)
    return (checked, checked) if isinstance(checked, str) else checked


def describe_boundary(boundary: Any) -> str:
    """A boundary as text, such as "periodic" or "(wall, Reservoir(state=(0.2, 0.3)))"."""
    checked = check_boundary(boundary)
    if isinstance(checked, str):
        return checked
    left, right = (
        "Reservoir(function of time)" if isinstance(end, Reservoir) and end.varies else str(end)
        for end in checked
    )
    return f"({left}, {right})"


def _check_state(state: Any, name: str) -> State:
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
