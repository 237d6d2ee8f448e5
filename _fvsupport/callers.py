"""Finding the user's line among the callers, so that a warning can point at it."""

import inspect

OUR_PACKAGES = ("fvsolver", "microscopic", "riemann_exact", "_fvsupport")
_PASSED_OVER = (*OUR_PACKAGES, "contextlib")


def users_level() -> int:
    """The `stacklevel` at which the caller's warning names the first line that is not ours."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _PASSED_OVER:
        frame, level = frame.f_back, level + 1
    return level
