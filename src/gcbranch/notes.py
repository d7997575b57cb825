"""What the user should know about how their input was read."""

from dataclasses import dataclass
from enum import Enum, auto


class Kind(Enum):
    FORM = auto()  # how the file was understood: its encoding, sheet, units or columns
    ASIDE = auto()  # lines that are not data, such as titles and summaries
    MISSING_VALUE = auto()  # rows that lack a value
    LEFT_OUT = auto()  # data that cannot be used
    UNUSED = auto()  # a column or a key that has no effect, though it may have been meant to
    DOUBT = auto()  # a sign that the results may be wrong
    COLOURS = auto()  # likewise: labels that were read as clones, but look like colours


@dataclass(frozen=True)
class Note:
    kind: Kind
    text: str
    file: str = ""
    column: str = ""  # our name for the column that it is about, if there is one

    def __str__(self) -> str:
        return f"{self.file}: {self.text}" if self.file else self.text
