"""Initial configurations that follow a profile, at random or regularly."""

import hashlib
from collections.abc import Callable
from typing import Any

import numpy as np

from ..support.checks import Floats, sample_profile
from ..support.positions import just_inside
from .batch import Sites
from .jit import compiled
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
            if self._latest is None or self._latest[0] != start:
                self._latest = start, self._densities(start)
            white, black = self._latest[1]
            draws = generator.random((replicas, white.size))
            is_white = draws < white
            is_black = ~is_white & (draws < white + black)
            sites[:, start : start + _CHUNK] = (
                np.uint8(WHITE) * is_white + np.uint8(BLACK) * is_black
            )
        return sites

    def digest(self) -> str:
        """A hash of the densities at all sites, coarse enough to ignore the last digits."""
        hasher = hashlib.sha256()
        for start in range(0, self._schedule.length, _CHUNK):
            hasher.update(self._densities(start).astype("<f4").tobytes())
        return hasher.hexdigest()[:16]

    def _densities(self, start: int) -> Floats:
        (left, right), (first, stop) = self._domain, self._schedule.domain
        sites = stop - first
        # All of the left padding counts as site -1, and all of the right as site `sites`.
        site = np.clip(
            np.arange(start, min(start + _CHUNK, self._schedule.length)) - first, -1, sites
        )
        distinct = np.arange(site[0], site[-1] + 1)
        x = left + (distinct + 0.5) * ((right - left) / sites)
        rho = sample_profile(self._profile, np.clip(x, *just_inside(self._domain)))
        return rho if len(distinct) == len(site) else rho[:, site - site[0]]


class RegularPlacement(ProductMeasure):
    """One configuration, in which each kind's count follows its height to within a site or two."""

    _sites: Sites | None = None

    def draw(self, replicas: int, generator: np.random.Generator) -> Sites:
        if self._sites is None:
            self._sites, owed = np.empty(self._schedule.length, np.uint8), np.zeros(3)
            for start in range(0, self._schedule.length, _CHUNK):
                rho, first = np.ascontiguousarray(self._densities(start)), self._schedule.domain[0]
                _place(rho, owed, first - start, self._sites[start : start + _CHUNK])
        return np.tile(self._sites, (replicas, 1))


PLACEMENTS = {"random": ProductMeasure, "regular": RegularPlacement}


@compiled
def _place(rho: Floats, owed: Floats, first: int, sites: Sites) -> None:
    """Give each site to the kind that is `owed` most, of those that have any density there.

    Debts begin anew at the domain's `first` site, so that the padding does not matter.
    """
    for i in range(len(sites)):
        holes = 1.0 - rho[0, i] - rho[1, i]
        shares = (WHITE, rho[0, i]), (BLACK, rho[1, i]), (HOLE, holes * (holes > _ROUNDING))
        chosen, most = HOLE, -np.inf
        for kind, share in shares:
            owed[kind] = share + (owed[kind] if i != first else 0.0)
            if share > 0.0 and owed[kind] > most:
                chosen, most = kind, owed[kind]
        owed[chosen] -= 1.0
        sites[i] = chosen
