"""Read a user's file whatever program saved it, without ever holding more than a limit allows."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gcbranch.errors import InputError
from gcbranch.limits import MAX_LINE
from gcbranch.notes import Kind, Note

BLOCK = 2**20
GZIP = b"\x1f\x8b"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")  # bytes that were not valid UTF-8
_HIGH_BYTES = re.compile(rb"[\x80-\xff]+")
#: Western text has accents here and there. A word of such bytes is of another script, and so is one of
#: the bytes that Windows-1252 hardly uses and that Shift JIS starts its letters with.
_OTHER_SCRIPT = re.compile(rb".{4}|[\x81\x83\x8d\x8f\x90\x9d]", re.DOTALL)
#: Those in which Excel saves Cyrillic, Japanese, Chinese, Korean, Greek, Arabic and Thai.
CODE_PAGES = "cp1251", "cp932", "gb18030", "cp950", "cp949", "cp1253", "cp1256", "cp874"
_SAVE_AS_UTF8 = "if letters come out wrong, save it as UTF-8"


@contextmanager
def _opened(path: str) -> Iterator[Any]:
    """A gzipped file is unpacked as it is read."""
    file = Path(os.path.expanduser(path))
    try:
        if not file.is_file():
            cause = "this is not a file" if file.exists() else "no such file"
            where = "" if file.is_absolute() else " (paths are relative to the working directory)"
            raise InputError(cause + where, file=path)
        with file.open("rb") as stream:
            yield gzip.GzipFile(fileobj=stream) if stream.peek().startswith(GZIP) else stream
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"a damaged gzip file ({error}); copy it again", file=path) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from None


@dataclass(frozen=True)
class File:
    """A file that is known to be within a limit of size."""

    path: str
    start: bytes  # its first block
    line_count: int
    title_count: int  # of the sign that opens a record of FASTA

    @classmethod
    def surveyed(cls, path: str, limit: int) -> "File":
        size = line_count = title_count = 0
        with _opened(path) as stream:
            start = block = stream.read(BLOCK)
            while block:
                size += len(block)
                if size > limit:
                    verb = "unpacks to" if isinstance(stream, gzip.GzipFile) else "is"
                    cause = f"the file {verb} above the limit of {limit // 2**20:,} MiB"
                    raise InputError(cause, file=path)
                line_count += block.count(b"\n") or block.count(b"\r")
                title_count += block.count(b">")
                block = stream.read(BLOCK)
        return cls(path=path, start=start, line_count=line_count, title_count=title_count)

    def data(self) -> bytes:
        with _opened(self.path) as stream:
            return stream.read()

    def _encoding(self) -> str:
        """UTF-8, -16 or -32, with or without a byte-order mark, or else a code page."""
        for mark, name in _MARKS:
            if self.start.startswith(mark):
                return name
        head = self.start[:400]
        if head.count(0) <= len(head) // 4:
            return _code_page(self.start) or "utf-8"
        return "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"

    def _blocks(self, notes: list[Note]) -> Iterator[str]:
        """Text with plain newlines."""
        encoding = self._encoding()
        errors = "surrogateescape" if encoding == "utf-8" else "strict"
        if encoding in CODE_PAGES:
            notes.append(
                Note(
                    Kind.FORM,
                    f"it is not UTF-8, and was read as {encoding}; {_SAVE_AS_UTF8}",
                    self.path,
                )
            )
        mended = Note(
            Kind.FORM,
            f"some bytes are not UTF-8 and were read as Windows-1252; {_SAVE_AS_UTF8}",
            self.path,
        )
        with _opened(self.path) as stream:
            text = io.TextIOWrapper(stream, encoding, errors)
            try:
                while block := text.read(BLOCK):
                    if not block.isascii():
                        block, strays = _STRAY.subn(_windows, block.replace("\ufeff", ""))
                        if strays and mended not in notes:
                            notes.append(mended)
                    yield block
            except UnicodeError:
                raise InputError(
                    f"this is not valid {encoding} text; save it as UTF-8", file=self.path
                ) from None

    def lines(self, notes: list[Note]) -> Iterator[str]:
        done, unfinished = 0, ""
        for block in self._blocks(notes):
            *lines, unfinished = (unfinished + block).split("\n")
            done += len(lines)
            if len(unfinished) > MAX_LINE:
                cause = f"line {done + 1:,} is above the limit of {MAX_LINE:,} characters"
                raise InputError(cause, file=self.path)
            yield from map(self._checked, lines)
        yield self._checked(unfinished.rstrip("\x00\x1a"))  # which old programs pad a file with

    def _checked(self, line: str) -> str:
        if "\x00" in line:
            raise InputError("this is not a text file", file=self.path)
        return line


def _windows(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _code_page(start: bytes) -> str | None:
    """That of a file which is neither UTF-8 nor Western, if one reads it well."""
    whole_lines = start.rpartition(b"\n")[0] if len(start) == BLOCK else start
    runs = set(_HIGH_BYTES.findall(whole_lines))
    strays = [run for run in runs if _STRAY.search(run.decode(errors="surrogateescape"))]
    if 2 * len(strays) < len(runs) or not any(map(_OTHER_SCRIPT.search, strays)):
        return None
    from charset_normalizer import from_bytes  # few files need it

    best = from_bytes(whole_lines, cp_isolation=list(CODE_PAGES)).best()
    return best.encoding if best else None
