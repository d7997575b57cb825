"""A plot as the page holds it."""

import base64
import json
import re
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

DPI = 300  # of the plots
WIDE_PAGE, NARROW_PAGE = 125, 104  # pixels for an inch of a plot


@dataclass(frozen=True, kw_only=True)
class Picture:
    name: str  # for a reference within the page
    source: str
    width: int
    height: int
    lines: list[list[list[list[int]]]]  # as in plotting/pieces.py

    @classmethod
    def read(cls, path: Path) -> "Picture":
        data = path.read_bytes()
        pieces = re.search(rb"tEXtPieces\0", data)
        length = int.from_bytes(data[pieces.start() - 4 : pieces.start()]) if pieces else 0
        return cls(
            name="plot-" + sha256(data).hexdigest()[:12],
            source="data:image/png;base64," + base64.b64encode(data).decode(),
            width=int.from_bytes(data[16:20]),
            height=int.from_bytes(data[20:24]),
            lines=json.loads(data[pieces.end() : pieces.start() + 4 + length]) if pieces else [],
        )

    @property
    def shown_width(self) -> int:
        return self.width * WIDE_PAGE // DPI

    @staticmethod
    def narrow(pixels: int) -> int:
        return pixels * NARROW_PAGE // DPI
