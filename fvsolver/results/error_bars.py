"""When a standard error from the scatter between replicas says less than it seems to."""

from collections.abc import Mapping

from _fvsupport.arrays import ROUNDING
from _fvsupport.callers import warn

# From here on, two standard errors cover the truth over 90% of the time.
_ENOUGH_REPLICAS = 8
# In all replicas together. With 8 the bars covered as little as 68%, and with 80 at least 93%.
_ENOUGH_PARTICLES = 50


def warn_if_samples_are_few(replicas: int, sites: int, densities: Mapping[str, float]) -> None:
    """Say so if there are too few replicas, or particles of a species, for their scatter."""
    if replicas < _ENOUGH_REPLICAS:
        from scipy import stats

        law = stats.t(replicas - 1)
        warn(
            f"with {replicas} replicas the standard errors are themselves uncertain: two of them "
            f"cover {law.cdf(2) - law.cdf(-2):.0%}, and 95% takes {law.ppf(0.975):.1f} of them; "
            f"use at least {_ENOUGH_REPLICAS} replicas"
        )
    for species, density in densities.items():
        if density > ROUNDING and (count := density * sites * replicas) < _ENOUGH_PARTICLES:
            warn(
                f"all {replicas} lattices of {sites} sites together hold about {count:.2g} "
                f"{species}, too few for the standard errors to be trusted; use more sites or "
                "replicas"
            )
