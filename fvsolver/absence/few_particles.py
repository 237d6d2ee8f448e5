"""Whether a lattice has enough of a scarce species to hold up the rest as the equations say.

On a singular segment a trace of the absent species cuts the current. Its `hold` is that cut, over
the plain TASEP's greatest current. With only n such particles, the densities were measured to be
off by about 1.3 hold/n (docs/before-you-publish.md).
"""

import math
from collections.abc import Iterator

import numpy as np

from _fvsupport.callers import warn
from _fvsupport.common.boundaries import SIDE_NAMES, deep_ends
from microscopic.reservoirs import sites_in_a_draw, with_default_depth
from riemann_exact import Model
from riemann_exact.checks import Array
from riemann_exact.model import AbsentSpeciesWarning
from riemann_exact.scarcity import ALL_SPECIES, BLACK_ROW, HOLES_ROW, WHITE_ROW, ZERO, by_species

from ..problems.medium import rates_over
from ..problems.problem import Problem
from .detection import reservoir_states

# Particles for each unit of hold, which leaves an error of about 0.02.
_ENOUGH = 100
# No density above this is called scarce, and no hold below this is worth a warning.
_PLENTY, _LEAST_HOLD = 0.1, 0.02
# A scarce stretch that is less of the whole, such as the foot of a wave, does harm in proportion.
_LONG_STRETCH = 0.5


def warn_if_particles_are_few(
    problem: Problem, sites: int, inside: tuple[Array, Array] | None, zero: float = ZERO
) -> str | None:
    """Warn if a scarce species needs more than these `sites`, and return the neediest, or None.

    `inside` holds the initial states and their widths; None leaves them unjudged. Densities up to
    `zero` are not meant to be present.
    """
    found = list(_shortages(problem, sites, inside, zero))
    needed, name, place, count, wanted = max(found, default=(0, "", "", 0, 0))
    if needed > sites:
        digit = 10 ** (math.floor(math.log10(needed)) - 1)
        warn(
            f"the density of {name} is scarce for {sites} sites: it takes about {wanted:.0f} "
            f"particles to hold up the rest as the equations say, and {place} has {count:.2g}. "
            f"About {math.ceil(needed / digit) * digit:,.10g} sites would do. If none is meant, "
            "set such densities to 0",
            AbsentSpeciesWarning,
        )
    return name if needed > sites else None


def _shortages(
    problem: Problem, sites: int, inside: tuple[Array, Array] | None, zero: float
) -> Iterator[tuple[float, str, str, float, float]]:
    """The sites needed, the species, where it is counted, and the particles found and wanted."""
    rates, sources = rates_over(problem.model, problem.domain), [inside] if inside else []
    rates_vary = rates.shape[1] > 1
    for side, states in reservoir_states(problem).items():
        sources.append(source := (states, np.ones(states.shape[1])))
        if side in deep_ends(with_default_depth(problem.boundary, True)):
            # A fresh draw must build its queues from the sites that pass the end until the next.
            drawn, place = sites_in_a_draw(sites), f"a draw of the {SIDE_NAMES[side]} reservoir"
            for name, density, wanted in _scarce(rates[:, [-side]], *source, zero, False):
                count = density * drawn
                yield sites * (wanted / count) ** 1.5, name, place, count, wanted
    for source in sources:
        for name, density, wanted in _scarce(rates, *source, zero, rates_vary):
            yield wanted / density, name, "at that density the lattice", density * sites, wanted


def _scarce(
    rates: Array, states: Array, widths: Array, zero: float, reaches_all: bool
) -> Iterator[tuple[str, float, float]]:
    """Each species that can hold up the rest, its critical density, and the particles needed.

    `reaches_all` says that the states can be driven anywhere along their edge.
    """
    shares, widths = by_species(states), widths / widths.sum()
    alpha, beta = rates[:2] / rates[2]
    for row, slowness in ((WHITE_ROW, beta), (BLACK_ROW, alpha), (HOLES_ROW, 2 - alpha - beta)):
        worst, mean = slowness.argmax(), shares[row] @ widths
        (thin,) = np.nonzero((shares[row] > zero) & (shares[row] < _PLENTY))
        if slowness[worst] <= 1 or not thin.size:
            continue
        thin = thin[shares[row, thin].argsort()]
        along = shares[WHITE_ROW if row == BLACK_ROW else BLACK_ROW, thin] / (1 - shares[row, thin])
        # Waves between the states up to each density pass through all that lies between them.
        low, high = np.minimum.accumulate(along), np.maximum.accumulate(along)
        edge, holds = _holds(alpha[worst], beta[worst], row)
        peak = np.clip(edge[holds.argmax()], low - reaches_all, high + reaches_all)
        hold = np.interp(peak, edge, holds)
        density, weight = shares[row, thin], np.minimum(widths[thin].cumsum() / _LONG_STRETCH, 1)
        # However short the stretch, it counts in full if the rest has no particles to make up.
        is_all = mean * weight < density
        density, hold = np.where(is_all, mean, density), np.where(is_all, hold, weight * hold)
        shortage = (hold > _LEAST_HOLD) * (density < _PLENTY) * hold / density
        if shortage[critical := shortage.argmax()] > 0:
            yield ALL_SPECIES[row], density[critical], _ENOUGH * hold[critical]


def _holds(alpha: float, beta: float, row: int) -> tuple[Array, Array]:
    """Along the edge without species `row`: the density of black (else white), and the hold."""
    u = np.linspace(0, 1, 201)
    edge = {WHITE_ROW: (0 * u, u), BLACK_ROW: (u, 0 * u), HOLES_ROW: (1 - u, u)}[row]
    plain, held = (abs(Model(alpha, beta, a).currents(edge)).max(axis=0) for a in (True, False))
    return u, (plain - held) / plain.max()
