"""Reading the bulk and its phase off a Riemann solution."""

import math

import numpy as np
from numpy.typing import NDArray

from _fvsupport.arrays import FAMILIES
from riemann_exact import RiemannSolution, Wave
from riemann_exact.checks import Array
from riemann_exact.model import Pair
from riemann_exact.scarcity import BLACK_ROW, HOLES_ROW, WHITE_ROW, by_species

COEXISTENCE = "coexistence"

# A wave slower than this stands still, and one weaker than that is rounding.
_STILL, _WEAK = 1e-9, 1e-7


def standing_jumps(solution: RiemannSolution) -> tuple[Pair, ...]:
    """The states on the sides of the jumps that do not move, from left to right."""
    still = [w for w in _waves(solution) if w.kind != "fan" and abs(w.speeds[0]) <= _STILL]
    return (still[0].left, *(wave.right for wave in still)) if still else ()


def phase_of(solution: RiemannSolution, bulk: Pair) -> str:
    """The signs of the two characteristic speeds at x/t = 0."""
    signs = []
    for family, speed in zip(FAMILIES, solution.model.speeds(bulk).tolist(), strict=True):
        # Where a speed jumps across zero, only the waves on both sides show it.
        seen = [v for w in _waves(solution) if w.family in (family, "tasep") for v in w.speeds]
        slowest, fastest = min(seen or [speed]), max(seen or [speed])
        signs.append("+" if slowest > _STILL else "-" if fastest < -_STILL else "0")
    return f"({signs[0]},{signs[1]})"


def tasep_phases(phases: NDArray[np.str_], bulk: Array) -> NDArray[np.str_] | None:
    """The plain TASEP's names for these phases, if one species is absent from every `bulk`.

    The particles are the species that is left, or black if there are no holes. They are at a low
    density if waves go their way, since the end at which they enter then decides.
    """
    is_settled = ~np.isnan(bulk[..., 0])
    is_missing = by_species(bulk[is_settled].T).max(axis=1, initial=0) <= _WEAK
    if is_missing.sum() != 1:
        return None
    if is_missing[HOLES_ROW]:  # the other family, that of a lone hole, may go either way
        excess = bulk[..., BLACK_ROW] - bulk[..., WHITE_ROW]
        along, against = excess < -_WEAK, excess > _WEAK
    else:
        patterns = (",+)", ",-)") if is_missing[WHITE_ROW] else ("(-,", "(+,")
        along, against = (np.char.find(phases, pattern) >= 0 for pattern in patterns)
    names = np.select([along, against], ["low density", "high density"], "maximal current")
    return np.where(is_settled & (phases != COEXISTENCE), names, phases)


def _waves(solution: RiemannSolution) -> list[Wave]:
    return [wave for wave in solution.waves if math.dist(wave.left, wave.right) > _WEAK]
