"""Printing in whatever encoding the terminal has."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from _fvsupport.signs import SPELLED

_HANDLER = "fvsolver.spell_out"


@contextmanager
def any_encoding() -> Iterator[None]:
    """Spell out what the standard streams cannot encode, where they would fail on it."""
    codecs.register_error(_HANDLER, _spell_out)  # type: ignore[arg-type]
    with ExitStack() as afterwards:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                afterwards.callback(stream.reconfigure, errors=stream.errors)
                stream.reconfigure(errors=_HANDLER)
        yield


def _spell_out(error: UnicodeEncodeError) -> tuple[str | bytes, int]:
    sign = error.object[error.start]
    if unicodedata.category(sign) == "Cs":  # a byte of a file's name, which goes out as it came
        return sign.encode(errors="surrogateescape"), error.start + 1
    return SPELLED.get(sign) or sign.encode("ascii", "backslashreplace").decode(), error.start + 1
