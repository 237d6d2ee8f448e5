"""Pictures. Each function draws on the `ax` that it is given, or on new axes, and returns them."""

from .curves import profiles

__all__ = ["profiles"]
