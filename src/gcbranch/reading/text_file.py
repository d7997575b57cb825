"""Read a user's file whatever program saved it."""

import codecs
import io
import os
import re
from pathlib import Path

from gcbranch.errors import InputError
from gcbranch.notes import Kind, Note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")  # bytes that were not valid UTF-8
_NOT_UTF8 = (
    "some bytes are not UTF-8 and were read as Windows-1252;"
    " if letters come out wrong, save it as UTF-8"
)


def _windows(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _unpacked(data: bytes, path: str, limit: int) -> bytes:
    import gzip
    import zlib

    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"a damaged gzip file ({error}); copy it again", file=path) from None
    if len(data) > limit:
        raise InputError(f"unpacks to above {limit // 2**20} MiB", file=path)
    return data


def read_bytes(path: str, limit: int) -> bytes:
    """A gzipped file is unpacked."""
    try:
        file = Path(os.path.expanduser(path))
        if not file.is_file():
            cause = "this is not a file" if file.exists() else "no such file"
            where = "" if file.is_absolute() else " (paths are relative to the working directory)"
            raise InputError(cause + where, file=path)
        if file.stat().st_size > limit:
            raise InputError(f"the file is above the limit of {limit // 2**20} MiB", file=path)
        data = file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from None
    return _unpacked(data, path, limit) if data.startswith(b"\x1f\x8b") else data


def decode(data: bytes, path: str, notes: list[Note]) -> str:
    """Text with plain newlines, from UTF-8, -16 or -32, with or without a byte-order mark."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    head = data[:400]
    if encoding == "utf-8" and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"byte {error.start} is not valid {encoding}", file=path) from None
        text = _STRAY.sub(_windows, data.decode("utf-8", errors="surrogateescape"))
        notes.append(Note(Kind.FORM, _NOT_UTF8, path))
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError("this is not a text file", file=path)
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
