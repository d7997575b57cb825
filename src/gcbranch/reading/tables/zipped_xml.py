"""The XML files within an .xlsx or .ods workbook."""

from collections.abc import Mapping
from functools import cache
from typing import IO, Any
from xml.parsers import expat
from zipfile import ZipFile, ZipInfo

from gcbranch.errors import InputError
from gcbranch.limits import MAX_TABLE_BYTES

SMALL = 2**24  # so many bytes are read, however well they were packed
MOST_SWELLING = 150  # a sheet of data unpacks to between 5 and 50 times its size


def _plain(name: str) -> str:
    return name.replace("\\", "/")


class Package(ZipFile):
    """It finds a file whatever its case and slashes, as spreadsheets do, and unpacks none beyond
    our limits."""

    def namelist(self) -> list[str]:
        return list(map(_plain, super().namelist()))

    def open(self, name: str | ZipInfo, *args: Any, **options: Any) -> IO[bytes]:
        items = {_plain(item.filename).lower(): item for item in self.infolist()}
        item = name if isinstance(name, ZipInfo) else items[name.lower()]
        limit = min(max(SMALL, MOST_SWELLING * item.compress_size), MAX_TABLE_BYTES)
        if item.file_size > limit:
            raise InputError(
                f"{item.filename} unpacks to above {limit // 2**20} MiB; save the table as .csv"
            )
        return super().open(item, *args, **options)


class Listener:
    """What is told of each tag, and of the text between tags."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        pass

    def text(self, text: str) -> None:
        pass

    def end(self, tag: str) -> None:
        pass


def parse(package: Package, name: str, listener: Listener, prefixes: Mapping[str, str]) -> None:
    """A file may call a namespace anything, so the listener gets names with our `prefixes` for them."""

    @cache
    def named(expanded: str) -> str:
        namespace, _, local = expanded.rpartition(" ")
        return prefixes.get(namespace, namespace) + local

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, attributes: listener.start(
        named(tag), {named(key): value for key, value in attributes.items()}
    )
    parser.EndElementHandler = lambda tag: listener.end(named(tag))
    parser.CharacterDataHandler = listener.text
    with package.open(name) as file:
        parser.ParseFile(file)
