"""`steady_state`: what a long open chain settles to."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from _fvsupport.callers import warn
from _fvsupport.checks import brief, check_count
from _fvsupport.common.boundaries import NAMED_ENDS, SIDE_NAMES, End, Rates
from _fvsupport.tables import format_table, html_table
from riemann_exact import Model, RiemannSolution
from riemann_exact.checks import Array, check_state, onto_triangle
from riemann_exact.model import AbsentSpeciesWarning, Pair, absence_message, check_model
from riemann_exact.scarcity import ALL_SPECIES, SCARCE, ZERO, by_species, scarcity_message, zeroed
from riemann_exact.waves import find_waves

from .closure import relax
from .phases import COEXISTENCE, phase_of, standing_jumps

MAX_STEPS = 2_000_000
_DIFFERENT = 1e-5


class ConvergenceError(RuntimeError):
    """The effective densities at the ends did not settle."""


@dataclass(frozen=True, eq=False)
class SteadyState:
    """The steady state of a long open chain. Each array is (white, black).

    Attributes:
        bulk: The densities far from both ends. At coexistence, the mean of the outer two states.
        currents: The currents, the same all along the chain.
        phase: The signs of (v_α, v_β) in the bulk, such as "(-,+)", or "coexistence".
        left: The effective densities at the left end.
        right: The effective densities at the right end.
        coexisting: At coexistence, the states on the sides of the standing shocks.
        is_unique: False if another start led the ends with `Rates` to another steady state.
    """

    bulk: Array
    currents: Array
    phase: str
    left: Array
    right: Array
    coexisting: tuple[Pair, ...] = ()
    is_unique: bool = True

    def _rows(self) -> list[tuple[str, str, str]]:
        pairs = [(name, getattr(self, name)) for name in ("bulk", "currents", "left", "right")]
        pairs += [("coexists", state) for state in self.coexisting]
        return [(name, f"{w + 0.0:.6f}", f"{b + 0.0:.6f}") for name, (w, b) in pairs]

    def __repr__(self) -> str:
        rows = [(name, f"white {w:>9}", f"black {b:>9}") for name, w, b in self._rows()]
        return format_table(("phase", self.phase, ""), rows, labels=3)

    def _repr_html_(self) -> str:
        return html_table(f"Steady state, phase {self.phase}", ("", "white", "black"), self._rows())


def steady_state(model: Model, left: Any, right: Any, *, max_steps: int = MAX_STEPS) -> SteadyState:
    """The bulk, currents and phase of a long chain between two ends.

    Between reservoirs this is the Riemann solution at x/t = 0. With `Rates` it is an approximation.

    Args:
        model: The rates in the bulk.
        left: The left boundary condition: a constant `Reservoir` or its state, `Rates`, or "wall".
        right: The right boundary condition, with the same choices.
        max_steps: After so many steps towards balance at ends with `Rates`, raise
            `ConvergenceError`.
    """
    result = find_steady_state(model, left, right, check_count("max_steps", max_steps))
    if doubt := doubt_about_absence(model, left, right, result):
        warn(doubt, AbsentSpeciesWarning)
    if not result.is_unique:
        warn("these ends allow several steady states; this is the one reached from an empty chain")
    return result


def find_steady_state(model: Model, left: Any, right: Any, max_steps: int) -> SteadyState:
    """The steady state between two boundary conditions, with none of `steady_state`'s warnings."""
    check_model(model)
    sides, clock = (_check_end(left, 0), _check_end(right, 1)), 1.0
    sides = _zeroed(sides, ZERO) if model.absent else sides
    if any(isinstance(end, Rates) for end in sides):
        model, sides, clock = _without_absent_species(model, sides)
        balances = [_balance(model, sides, start, max_steps) for start in _starts(sides)]
    else:
        balances = [np.array(sides)]
    left, right = map(tuple, balances[0].tolist())
    solution = RiemannSolution(model, left, right, find_waves(model, left, right))
    centre = tuple(solution.sample(0.0).tolist())
    coexisting = standing_jumps(solution)
    return SteadyState(
        bulk=np.mean([coexisting[0], coexisting[-1]], axis=0) if coexisting else np.array(centre),
        currents=clock * model.currents(centre),
        phase=COEXISTENCE if coexisting else phase_of(solution, centre),
        left=np.array(left),
        right=np.array(right),
        coexisting=coexisting,
        is_unique=all(np.abs(other - balances[0]).max() < _DIFFERENT for other in balances[1:]),
    )


def doubt_about_absence(model: Model, left: Any, right: Any, found: SteadyState) -> str:
    """A warning's text, if `found` rests on a trace that the user may not mean."""
    if model.absent is False:
        return ""
    states = np.transpose([found.left, found.right])
    shares, level = by_species(states), SCARCE if model.absent else ZERO
    is_doubtful = (shares <= level) & (shares > (ZERO if model.absent else -1))
    rows = (ALL_SPECIES.index(segment.absent) for segment in model.singular_segments)
    if not (species := [ALL_SPECIES[row] for row in rows if is_doubtful[row].any()]):
        return ""
    left, right = _zeroed((_check_end(left, 0), _check_end(right, 1)), level)
    other = find_steady_state(Model(model.alpha, model.beta, True), left, right, MAX_STEPS)
    change = np.abs([other.bulk - found.bulk, other.currents - found.currents]).max()
    if change <= _DIFFERENT + 10 * level:
        return ""
    return scarcity_message(species) if model.absent else absence_message(species)


def _zeroed(sides: tuple[Any, Any], level: float) -> Any:
    return tuple(
        end if isinstance(end, Rates) else tuple(zeroed(end, level).tolist()) for end in sides
    )


def _check_end(given: Any, side: int) -> Rates | Pair:
    if not isinstance(given, str | End):
        return check_state(given, SIDE_NAMES[side])
    end = NAMED_ENDS.get(given) if isinstance(given, str) else given
    if isinstance(end, Rates):
        return end
    if end is None or end.varies or (state := end.beyond(side, 0.0)) is None:
        raise ValueError(
            "a steady state needs a constant Reservoir, Rates or 'wall' as its "
            f"{SIDE_NAMES[side]} end, got {brief(end.describe() if end else given)}"
        )
    return state


def _inflows(end: Rates | Pair, side: int) -> tuple[bool, bool]:
    """Whether an end brings in its species (black on the left, white on the right), and holes."""
    if isinstance(end, Rates):
        return end.swap + end.enter > 0, end.leave > 0
    is_brought = by_species(end) > ZERO
    return is_brought[1 - side], is_brought[2]


def _without_absent_species(model: Model, sides: tuple[Any, Any]) -> tuple[Model, Any, float]:
    """An equivalent system that assumes no trace of a species that `Rates` never bring in.

    Its time runs slower by the factor that is returned with it.
    """
    (black, left_holes), (white, right_holes) = _inflows(sides[0], 0), _inflows(sides[1], 1)
    alpha, beta, clock = model.alpha, model.beta, 1.0
    if model.absent is False:
        return model, sides, clock
    if not white and beta > 1:
        beta, clock = 1.0, beta
    elif not black and alpha > 1:
        alpha, clock = 1.0, alpha
    elif white and black and not (left_holes or right_holes):
        alpha = beta = 1.0
    slower = (
        Rates(*np.divide(astuple(end), clock)) if isinstance(end, Rates) else end for end in sides
    )
    return Model(alpha, beta, model.absent), tuple(slower), clock


def _starts(sides: tuple[Any, Any]) -> list[Pair]:
    """An empty chain, and one rich in each species that can come in."""
    rich = (0.0, 0.9), (0.9, 0.0)
    return [(0.0, 0.0), *(rich[side] for side, end in enumerate(sides) if _inflows(end, side)[0])]


def _balance(model: Model, sides: tuple[Any, Any], start: Pair, max_steps: int) -> Array:
    """Both ends' densities, as rows."""
    free = np.array([isinstance(end, Rates) for end in sides], float)
    states = np.array([start if isinstance(end, Rates) else end for end in sides])
    rates = np.array([astuple(end) if isinstance(end, Rates) else (0.0,) * 3 for end in sides])
    if not relax(model.alpha, model.beta, states, rates, free, bool(model.absent), max_steps):
        raise ConvergenceError(
            f"the end densities for {sides[0]} and {sides[1]} did not settle in {max_steps} steps; "
            "raise max_steps, or measure the lattice with stationary"
        )
    return onto_triangle(states.T).T
