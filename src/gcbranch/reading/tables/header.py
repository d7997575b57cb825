"""Which of a file's headers stand for which of our names."""

import re
from collections.abc import Sequence

from gcbranch.reading.tables.cells import Cell, text
from gcbranch.reading.tables.source import Source
from gcbranch.reading.tables.table import Table
from gcbranch.reading.tables.units import split_header
from gcbranch.reading.vocabulary import TERMS, plain_words

#: A wide table spreads one of these over its columns.
MEASURED = "affinity", "size", "effect", "share", "readout"
TOP = 200  # the header is among so many rows


class Names:
    """The columns that are sought: our names, and the file's where the config gives them."""

    def __init__(self, source: Source, known: Sequence[str], given: dict[str, str]) -> None:
        self.known, self.given, self._chosen_by = known, given, list(map(str, source.rows))
        self.measured = next((name for name in MEASURED if name in known), source.spread)
        self._spellings = {name: term.ours for name, term in TERMS.items()} | source.spellings
        self._denied = source.denied
        self.aliases = ["kd"] if getattr(source, "scale", "") == "kd" else []

    def find(self, name: str, header: Sequence[str]) -> list[int]:
        """The columns that may be the one that we call `name`."""
        if name in self._denied:
            return []
        if name in self.given:
            return called(self.given[name], header)
        claimed = {i for theirs in self.given.values() for i in called(theirs, header)}
        columns = called(name, header, self._spellings.get(name, ""))
        if not columns and name == "affinity":
            columns = [i for alias in self.aliases for i in called(alias, header)]
        return [i for i in columns if i not in claimed]

    def may_lack_header(self, name: str) -> bool:
        """Whether a column is sought, and the config says nothing of it."""
        return name in self.known and name not in (*self.given, *self._denied)

    def hits(self, row: Sequence[Cell]) -> int:
        """How many of the columns that are sought a row names."""
        header = [cell for cell in row if isinstance(cell, str) and 0 < len(cell) < 200]
        header = [cell for cell in header if not cell[0].isdigit() or cell in self.given.values()]
        by_name = [self.find(name, header) for name in self.known]
        by_name += [called(name, header) for name in self._chosen_by]
        return len({columns[0] for columns in by_name if columns})

    def header_row(self, table: Table) -> int:
        def merit(index: int) -> tuple[int, bool]:
            row = table.row(index)
            return self.hits(row), sum(cell != "" for cell in row) > 1

        return max(range(min(TOP, len(table.lines))), key=merit)

    def best_sheet(self, tables: list[Table]) -> Table:
        def merit(table: Table) -> tuple[bool, int]:
            header = list(map(text, table.row(self.header_row(table))))
            hits = min(self.hits(header), 2)
            return hits == 2 and bool(self.measured and self.find(self.measured, header)), hits

        merits = list(map(merit, tables)) if len(tables) > 1 else [(False, 0)]
        best = [table for table, its_merit in zip(tables, merits) if its_merit == max(merits)]
        if len(best) > 1 and max(merits)[1]:
            others = ", ".join(repr(table.sheet) for table in best[1:])
            fix = "choose one with `sheet`, or put their rows on one sheet"
            raise best[0].fault(f"such a table is also on {others}; {fix}")
        return best[0]


def called(name: str, header: Sequence[str], spellings: str = "") -> list[int]:
    """The columns of this name, whatever their case, punctuation and unit."""
    sought = plain_words(name)
    pattern = re.compile(f"{re.escape(sought)}|{spellings}" if spellings else re.escape(sought))
    same = [i for i, cell in enumerate(header) if cell and pattern.fullmatch(plain_words(cell))]
    for i, cell in enumerate(header):
        stem, unit = split_header(cell) if i not in same else ("", None)
        is_idle = unit and unit.kind == "time" and (sought != "day" and same)
        if unit and stem and not is_idle and pattern.fullmatch(plain_words(stem)):
            same.append(i)
    return sorted(same)
