"""The count of the records that cannot be used, by file and reason."""

from collections import Counter
from collections.abc import Iterable
from enum import Enum

from gcbranch.errors import InputError
from gcbranch.notes import Kind, Note
from gcbranch.reading import vocabulary
from gcbranch.reading.sequences.rows import Origin, Row

FEW = 2  # records that may fail to align in any file
MOST_UNALIGNED = 0.25  # of its records; more are a fault of the file, and no slip


class Why(Enum):
    GERMLINE = "are the germline"
    UNPRODUCTIVE = "are unproductive"
    NOT_A_CELL = "are flagged as not from a cell"
    T_CELL = "are T cell receptors"
    NO_SEQUENCE = "have no sequence"
    NO_CENTRE = "have no centre, or lack a label that its other rows have,"
    NO_CELLS = "have a count of 0"
    CHAIN_TWICE = "are of cells with a chain twice"
    LACKS_CHAIN = "are of cells that lack a chain"
    RARE_CHAIN = "are chains that most cells lack"
    NO_GERMLINE = "have no germline"
    UNALIGNED = "do not follow their germline"
    PARTNER = "are the other chains of cells that cannot be used"


#: The column that a row is left out by, where the config can say that the file has none.
BY_COLUMN = {
    Why.UNPRODUCTIVE: "productive",
    Why.NOT_A_CELL: "is_cell",
    Why.T_CELL: "locus",
    Why.NO_CELLS: "count",
    Why.CHAIN_TWICE: "cell",
    Why.LACKS_CHAIN: "cell",
    Why.RARE_CHAIN: "cell",
}


class LeftOut:
    def __init__(self, rows: list[Row]) -> None:
        self._records = Counter(row.origin for row in rows)
        self._counts = Counter[tuple[Origin, Why]]()
        self._firsts: dict[tuple[Origin, Why], tuple[int, str]] = {}

    def add(self, rows: Iterable[Row], why: Why, cause: str = "") -> None:
        for row in rows:
            key = row.origin, why
            self._counts[key] += 1
            if key not in self._firsts or row.line < self._firsts[key][0]:
                self._firsts[key] = row.line, f"{row.place}: {cause}" if cause else row.place

    def refusal(self, cells_are_left: bool) -> InputError | None:
        """If too much is left out for the rest to be trusted."""
        for origin, records in self._records.items():
            unaligned = self._counts[origin, Why.UNALIGNED]
            many = unaligned > max(FEW, MOST_UNALIGNED * records)
            if many or (unaligned and not cells_are_left):
                first = self._firsts[origin, Why.UNALIGNED][1]
                count = f"{unaligned:,} of {records:,} records {Why.UNALIGNED.value}"
                return InputError(f"{origin.path}: {first} ({count})", "file")
        if cells_are_left:
            return None
        path = next(iter(self._records)).path
        if any(why is Why.NO_GERMLINE for _, why in self._firsts):
            cause = (
                f"this key is required, as {path} holds no germline; for an ordinary repertoire,"
                " IgBLAST and Change-O's CreateGermlines.py write one for each row"
            )
            return InputError(cause, "germline")
        reasons = " or ".join(dict.fromkeys(why.value for _, why in self._firsts))
        return InputError(f"{path}: no record can be used: they {reasons}", "file")

    def notes(self) -> list[Note]:
        reports = []
        for (origin, why), (_, first) in self._firsts.items():
            count = f"{self._counts[origin, why]:,} of {self._records[origin]:,} records"
            text = f"{count} {why.value} and are left out (the first is {first})"
            if why in BY_COLUMN:
                text += f"; to keep them, give {vocabulary.undo(BY_COLUMN[why])}"
            reports.append(Note(Kind.LEFT_OUT, text, origin.path))
        return reports
