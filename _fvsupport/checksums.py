"""A checksum at the end of a file, where readers of netCDF and of pickles pass over it."""

import hashlib

_MARK = b"\nsha256 "
_SIZE = len(_MARK) + 64


def checksum_of(content: bytes) -> bytes:
    """What to append to the content."""
    return _MARK + hashlib.sha256(content).hexdigest().encode()


def has_checksum(content: bytes) -> bool:
    """Whether the content ends in a checksum, right or wrong."""
    return content[-_SIZE:].startswith(_MARK)


def is_intact(content: bytes) -> bool:
    """Whether the content ends in the checksum of all that comes before."""
    return content[-_SIZE:] == checksum_of(content[:-_SIZE])
