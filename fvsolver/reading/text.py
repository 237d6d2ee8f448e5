"""What all readers share: decoding a file, and wording a correction."""

import codecs
from dataclasses import dataclass
from pathlib import Path

_OTHER_FORMATS = {
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x1f\x8b": "compressed with gzip",
    b"\x93NUMPY": "a binary numpy array",
    b"\x89HDF": "a netCDF or HDF5 file",
    b"CDF\x01": "a netCDF file",
    b"CDF\x02": "a netCDF file",
}


def read_text(path: Path, largest: int, encoding: str | None = None) -> str:
    """The text of a file of at most `largest` bytes, with every line ending as a newline."""
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            data = b"" if size > largest else file.read(size or largest + 1)
    except OSError as error:
        raise type(error)(f"cannot read {path}: {error.strerror}") from None
    if max(size, len(data)) > largest:
        raise ValueError(f"{path} is larger than the limit of {largest // 10**6} MB")
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise ValueError(f"{path} is {kind}; save or unpack it as plain text")
    try:
        text = data.decode(encoding) if encoding else _decode(data)
    except LookupError:
        raise ValueError(f"{path}: unknown encoding {encoding!r}; try 'cp1252'") from None
    except UnicodeError as error:
        raise ValueError(f"{path}: {error}; save it as UTF-8") from None
    text = text.removesuffix("\x1a").replace("\ufeff", "").replace("\u200b", "")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise fault(path, line, "a zero byte; the file is damaged or is not text")
    return text


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")  # before UTF-16, whose mark it starts with
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if abs(even - odd) > min(len(data), 4096) / 8:
        return data.decode("utf-16-le" if odd > even else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Code pages agree on digits and signs, so the wrong one can only garble titles and notes.
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")


@dataclass(eq=False)
class LineError(Exception):
    """Something is wrong on one line of a file. Whoever opened the file makes a `fault` of it."""

    line: int
    cause: str
    #: Whether skipping a preamble could be the remedy.
    may_skip: bool = True


def fault(source: Path | str, line: int, cause: str) -> ValueError:
    """The error for what is wrong on one line of a file."""
    return ValueError(f"{source}, line {line}: {cause}")
