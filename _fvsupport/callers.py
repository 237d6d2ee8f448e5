"""Warnings that point at the user's line among the callers."""

import inspect
import warnings

OUR_PACKAGES = ("fvsolver", "microscopic", "riemann_exact", "_fvsupport")
_PASSED_OVER = (*OUR_PACKAGES, "contextlib")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Give a warning that names the first line that is not ours."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _PASSED_OVER:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
