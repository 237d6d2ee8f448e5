"""Finding the user's line among the callers, so that a warning can point at it."""

import inspect

_OURS = ("fvsolver", "microscopic", "riemann_exact", "contextlib")


def users_level() -> int:
    """The `stacklevel` at which the caller's warning names the first line that is not ours."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _OURS:
        frame, level = frame.f_back, level + 1
    return level
