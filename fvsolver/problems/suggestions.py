"""How people type: the many minus signs, and the name that a misspelt one may stand for."""

import difflib
from collections.abc import Iterable

MINUS_SIGNS = "−–‐‑‒﹣－"


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: the nearest known one, or all of them."""
    known = list(known)
    close = difflib.get_close_matches(word.lower(), known, n=1)
    if close:
        return f"did you mean {close[0]!r}?"
    return f"choose from {', '.join(known[:10])}{' and others' * (len(known) > 10)}"
