"""Printing in whatever encoding the terminal has."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from _fvsupport.signs import SPELLED

_HANDLER = "fvsolver.spell_out"


@contextmanager
def any_encoding() -> Iterator[None]:
    """Spell out what the standard streams cannot encode, where they would fail on it."""
    codecs.register_error(_HANDLER, _spell_out)
    streams = [
        stream for stream in (sys.stdout, sys.stderr) if isinstance(stream, io.TextIOWrapper)
    ]
    handlers = [stream.errors for stream in streams]
    for stream in streams:
        stream.reconfigure(errors=_HANDLER)
    try:
        yield
    finally:
        for stream, handler in zip(streams, handlers, strict=True):
            stream.reconfigure(errors=handler)


def _spell_out(error: UnicodeError) -> tuple[str | bytes, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    sign = error.object[error.start]
    if unicodedata.category(sign) == "Cs":  # a byte of a file's name, which goes out as it came
        return sign.encode(errors="surrogateescape"), error.start + 1
    return SPELLED.get(sign) or sign.encode("ascii", "backslashreplace").decode(), error.start + 1
