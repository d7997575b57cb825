"""The XML files within an .xlsx or .ods workbook, read a piece at a time."""

from collections.abc import Iterator
from xml.parsers import expat
from zipfile import ZipFile

from gcbranch.errors import InputError
from gcbranch.limits import MAX_TABLE_BYTES

PIECE = 2**16
SMALL = 2**24  # so many bytes are read, however well they were packed
MOST_SWELLING = 150  # a sheet of data unpacks to between 5 and 50 times its size
GLIMPSE = 2**20  # of a file that is too large, enough for the corner of its sheet


class Listener:
    """What is told of each tag. `texts` collects the text between the tags."""

    def __init__(self) -> None:
        self.texts: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        pass

    def end(self, tag: str) -> None:
        pass


def pieces(archive: ZipFile, name: str, listener: Listener) -> Iterator[None]:
    """Parse a file, and pause after each piece so that the caller can take what was found."""
    item = archive.getinfo(name)
    limit = min(max(SMALL, MOST_SWELLING * item.compress_size), MAX_TABLE_BYTES)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = listener.start
    parser.EndElementHandler = listener.end
    parser.CharacterDataHandler = listener.texts.append
    with archive.open(item) as file:
        while piece := file.read(PIECE):
            if item.file_size > limit and file.tell() > GLIMPSE:
                raise InputError(
                    f"{name} unpacks to above {limit // 2**20} MiB; save the table as .csv"
                )
            parser.Parse(piece)
            yield
    parser.Parse(b"", True)
    yield


def parse(archive: ZipFile, name: str, listener: Listener) -> None:
    for _ in pieces(archive, name, listener):
        pass
