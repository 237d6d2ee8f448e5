"""Positions as doubles: how finely they can be told apart, and what lies just inside an end."""

import math


def resolution(left: float, right: float) -> float:
    """Positions in [left, right] that are closer than this differ only by rounding."""
    return 4 * math.ulp(max(abs(left), abs(right)))


def just_inside(domain: tuple[float, float]) -> tuple[float, float]:
    """Where a profile is asked for its end values, whatever it does at the very ends."""
    left, right = domain
    return left + resolution(left, right), right - resolution(left, right)
