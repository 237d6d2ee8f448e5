"""Initial configurations that follow a profile, at random or regularly."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from _fvsupport.checks import Floats, sample_profile
from _fvsupport.interrupts import stop_if_interrupted
from _fvsupport.jit import compiled
from _fvsupport.positions import just_inside

from .batch import Sites
from .moves import BLACK, HOLE, WHITE
from .schedule import Schedule

_CHUNK = 2**16
_ROUNDING = 1e-15


class ProductMeasure:
    """Independent sites with the densities of `profile`, and with its end values in the padding.

    The profile is evaluated a chunk at a time, so that no array of floats spans the lattice.
    """

    def __init__(
        self, profile: Callable[[Any], Any], domain: tuple[float, float], schedule: Schedule
    ) -> None:
        self._profile, self._domain, self._schedule = profile, domain, schedule
        self._latest: tuple[int, Floats] | None = None

    def draw(self, replicas: int, generator: np.random.Generator) -> Sites:
        """Configurations of shape (replicas, sites with padding)."""
        sites = np.empty((replicas, self._schedule.length), np.uint8)
        for start in range(0, self._schedule.length, _CHUNK):
            stop_if_interrupted()
            if self._latest is None or self._latest[0] != start:
                self._latest = start, self._densities(start)
            _fill(sites[:, start : start + _CHUNK], self._latest[1], generator)
        return sites

    def chunks(self) -> Iterator[Floats]:
        """The densities at all sites, a stretch at a time."""
        return map(self._densities, range(0, self._schedule.length, _CHUNK))

    def _densities(self, start: int) -> Floats:
        (left, right), (first, stop) = self._domain, self._schedule.domain
        sites = stop - first
        # All of the left padding counts as site -1, and all of the right as site `sites`.
        places = np.arange(start - first, min(start + _CHUNK, self._schedule.length) - first)
        places = places.clip(-1, sites)
        x = left + np.arange(places[0] + 0.5, places[-1] + 1) * ((right - left) / sites)
        rho = sample_profile(self._profile, x.clip(*just_inside(self._domain)))
        return rho if len(x) == len(places) else rho.take(places - places[0], axis=1)


def _fill(sites: Sites, rho: Floats, generator: np.random.Generator) -> None:
    white, black = rho
    draws = generator.random(sites.shape)
    is_white = draws < white
    is_black = ~is_white & (draws < white + black)
    sites[:] = np.uint8(WHITE) * is_white + np.uint8(BLACK) * is_black


class RegularPlacement(ProductMeasure):
    """One configuration, in which each species' count follows its height within a site or two."""

    _sites: Sites | None = None

    def draw(self, replicas: int, generator: np.random.Generator) -> Sites:
        if self._sites is None:
            self._sites, owed = np.empty(self._schedule.length, np.uint8), np.zeros(3)
            for start in range(0, self._schedule.length, _CHUNK):
                rho, first = self._densities(start), self._schedule.domain[0]
                _place(rho, owed, first - start, self._sites[start : start + _CHUNK])
        return np.tile(self._sites, (replicas, 1))


PLACEMENTS = {"random": ProductMeasure, "regular": RegularPlacement}


@compiled
def _place(rho: Floats, owed: Floats, first: int, sites: Sites) -> None:
    """Give each site to the species that is `owed` most, of those that have any density there.

    Debts begin anew at the domain's `first` site, so that the padding does not matter.
    """
    for i in range(len(sites)):
        holes = 1.0 - rho[0, i] - rho[1, i]
        shares = (WHITE, rho[0, i]), (BLACK, rho[1, i]), (HOLE, holes * (holes > _ROUNDING))
        chosen, most = HOLE, -np.inf
        for species, share in shares:
            owed[species] = share + (owed[species] if i != first else 0.0)
            if share > 0.0 and owed[species] > most:
                chosen, most = species, owed[species]
        owed[chosen] -= 1.0
        sites[i] = chosen
