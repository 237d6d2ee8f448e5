"""Seeds of any size, as users give them and as files hold them."""

import numbers
import secrets
from decimal import Decimal
from typing import Any

from .checks import brief, unwrapped


def check_seed(seed: Any) -> int:
    """A non-negative integer of any size, or its digits; None draws a fresh one."""
    if hasattr(seed, "coords"):  # of a sweep's point; beside failed points its seeds are floats
        seed = unwrapped(seed)
        seed = int(seed) if isinstance(seed, float) and seed.is_integer() else seed
    seed = unwrapped(seed)
    if seed is None:
        return secrets.randbits(63)
    if isinstance(seed, str) and seed.isdecimal():
        return int(Decimal(seed))  # int(seed) refuses more than 4300 digits
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral):
        raise TypeError(
            f"seed must be a whole number of at least 0, its digits, or None; got {brief(seed)}"
        )
    if int(seed) < 0:
        raise ValueError(f"seed must be at least 0, got {brief(seed)}")
    return int(seed)


def storable_seed(seed: int) -> int | str:
    """`seed` in a form that netCDF can hold and `check_seed` reads back."""
    return seed if seed < 2**63 else str(Decimal(seed))
