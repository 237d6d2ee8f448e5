"""When a standard error from the scatter between replicas says less than it seems to."""

import warnings

from microscopic.support.callers import users_level

# From here on, two standard errors cover the truth over 90% of the time.
_ENOUGH_REPLICAS = 8


def warn_if_replicas_are_few(replicas: int) -> None:
    """Say by how much the usual two standard errors fall short of 95%, if that is much."""
    if replicas < _ENOUGH_REPLICAS:
        from scipy import stats

        law = stats.t(replicas - 1)
        warnings.warn(
            f"with {replicas} replicas the standard errors are themselves uncertain: two of them "
            f"cover {law.cdf(2) - law.cdf(-2):.0%}, and 95% takes {law.ppf(0.975):.1f} of them; "
            f"use at least {_ENOUGH_REPLICAS} replicas",
            stacklevel=users_level(),
        )
