"""Which columns of a file of sequences hold what we need, and which are worth holding."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter

from gcbranch.core import fields
from gcbranch.errors import InputError, suggest, within
from gcbranch.limits import MAX_SEQUENCED
from gcbranch.reading import vocabulary
from gcbranch.reading.sequences import cell_ranger, side_by_side
from gcbranch.reading.sequences.source import Sequences
from gcbranch.reading.tables.cells import Cell, folded, is_missing, text
from gcbranch.reading.tables.header import TOP, called
from gcbranch.reading.tables.numerals import is_numeral
from gcbranch.reading.tables.table import Line
from gcbranch.reading.vocabulary import Closeness

#: Every such column of a file tells its centres apart. Of the others, only the first is read.
DESIGN = "day", "centre", "tissue", "mouse", "condition"
#: Our names for the columns. A `sample` is read as the centre, or parts the centres further.
NAMES = (
    *("sequence", "germline", "name", "cell", "clone", "locus", "productive", "is_cell"),
    *("count", "affinity", *DESIGN, "sample"),
)
#: A header of a program's own format, in which no sequence is aligned to a germline, and what to do.
UNALIGNED_FORMATS = {
    "allVHitsWithScore": "this is MiXCR's exportClones, which has no germlines; use `mixcr exportAirr`",
    "targetSequences": "this is MiXCR's exportClones, which has no germlines; use `mixcr exportAirr`",
    "V-D-J-REGION": "this is IMGT/V-QUEST's own table, which has no germlines; use its AIRR file",
    "high_confidence": "this is Cell Ranger's table of contigs; use its airr_rearrangement.tsv",
}
AIRR_TIME = "collection_time_point_relative"
LONGEST_HEADER = 80
_SEQUENCE = re.compile(r"[A-Za-z.\-? ]+|[01]+")


@dataclass(frozen=True)
class Layout:
    """The headers of a file, by what they hold."""

    candidates: dict[str, list[str]]  # for each of our names, in order of preference
    others: list[str]  # that may tell samples apart
    unused_numbers: list[str]


def format_advice(header: Sequence[str]) -> str:
    """What to export instead, if this is a format that cannot be read."""
    return next((advice for mark, advice in UNALIGNED_FORMATS.items() if mark in header), "")


def _usual_places(name: str, header: list[str]) -> list[int]:
    """The columns that go by the names of one of ours, in order of preference. A loose match counts
    only for the design, and only where there is no closer one."""
    matches = {
        i: vocabulary.match(name, head)
        for i, head in enumerate(header)
        if vocabulary.role_of(head, NAMES) == name
    }
    close = [i for i in matches if matches[i].closeness > Closeness.LOOSE]
    if close or name not in DESIGN:
        return sorted(close, key=lambda i: matches[i].preference)
    return list(matches)


def _may_tell_samples(header: str) -> bool:
    return any(vocabulary.match(name, header).closeness for name in (*DESIGN, "sample"))


class Finder:
    """Finds the columns of one file, from its first rows."""

    def __init__(self, section: Sequences, varying: Sequence[str] = ()) -> None:
        """`varying` are further columns, which a fit's parameters vary with."""
        self.varying = [name for name in varying if name not in NAMES]
        with within("columns"):
            fields.check_keys(section.columns, [*NAMES, *self.varying])
            self.given = {k: fields.argument(k, fields.TEXT, v) for k, v in section.named.items()}
        self._section = section
        self._named = {folded(header) for header in (*self.varying, *self.given.values())}
        self.layout = Layout(candidates={}, others=[], unused_numbers=[])

    def hits(self, row: Sequence[Cell]) -> int:
        """How many cells of a row are headers that we know."""

        def is_known(cell: str) -> bool:
            stem = side_by_side.split_chain(cell)[0]
            closeness = max(vocabulary.match(name, stem).closeness for name in NAMES)
            return closeness > Closeness.LOOSE

        short = {
            cell.strip() for cell in row if isinstance(cell, str) and 0 < len(cell) < LONGEST_HEADER
        }
        return sum(
            folded(cell) in self._named or (cell[:1].isalpha() and is_known(cell)) for cell in short
        )

    def _places(self, name: str, header: list[str], path: str) -> list[int]:
        """The columns that may hold what we call `name`."""
        if name in self._section.denied:
            return []
        places = self._given_place(name, header, path)
        if not places:
            taken = [*self.given.values(), *(other for other in self.varying if other != name)]
            claimed = [i for theirs in taken for i in called(theirs, header)]
            usual = called(name, header) if name in self.varying else _usual_places(name, header)
            places = [i for i in usual if i not in claimed]
        if name == "centre":
            places += self._places("sample", header, path)
        return places

    def _given_place(self, name: str, header: list[str], path: str) -> list[int]:
        if name not in self.given:
            return []
        theirs = self.given[name]
        if not (places := called(theirs, header)):
            cause = f"{path}: no column {theirs!r}; {suggest(theirs, filter(None, header))}"
            raise InputError(cause, "columns", name)
        places = [i for i in places if header[i] == theirs] or places
        return places[:1]

    def _chosen(self, header: list[str], rows: list[Sequence[Cell]], path: str) -> list[int]:
        """Settle the layout, and give the places of its columns."""

        def top(place: int) -> list[str]:
            cells = (text(row[place]).strip() for row in rows if place < len(row))
            return [cell for cell in cells if not is_missing(cell)]

        def holds_sequences(place: int) -> bool:  # a `germline` may be the name of a gene
            return any(map(_SEQUENCE.fullmatch, top(place)))

        names = [name for name in (*NAMES, *self.varying) if name != "sample"]
        by_name = {name: self._places(name, header, path) for name in names}
        for name in "sequence", "germline":  # these are long, so only one of each is held
            unfilled = [i for i in by_name[name] if not top(i)]
            by_name[name] = [i for i in by_name[name] if holds_sequences(i)][:1] or unfilled
        parts = {name: called(name, header) for name in cell_ranger.COLUMNS}
        telling = [by_name["sequence"], by_name["germline"], parts["v_cigar"]]
        if all(telling) and cell_ranger.wrote(*(top(places[0]) for places in telling)):
            by_name |= parts
        used = {i for places in by_name.values() for i in places}
        unused = [i for i in range(len(header)) if i not in used]
        denied = self._section.denied | ({"sample"} if "centre" in self._section.denied else set())
        others = [
            i
            for i in unused
            if _may_tell_samples(header[i]) and vocabulary.role_of(header[i], NAMES) not in denied
        ]
        self.layout = Layout(
            candidates={name: [header[i] for i in places] for name, places in by_name.items()},
            others=[header[i] for i in others if header.count(header[i]) == 1],
            unused_numbers=[
                header[i]
                for i in unused
                if i not in others and top(i) and all(map(is_numeral, top(i)))
            ],
        )
        choosing = [i for name in self._section.rows for i in called(str(name), header)]
        return sorted({*used, *others, *choosing})

    def narrowed(self, lines: Iterator[Line], path: str) -> Iterator[Line]:
        """The rows without the columns that we have no use for, which are most of an AIRR file."""
        top = list(islice(lines, TOP))
        if not top:
            raise InputError("the file is empty", file=path)
        start = max(range(len(top)), key=lambda index: self.hits(top[index][1]))
        number, cells = top[start]
        header = [text(cell).strip() for cell in cells]
        lines = chain(top[start + 1 :], lines)
        if side_by_side.has_both_chains(header) and "sequence" not in self.given:
            header, lines = side_by_side.stacked(header, lines)
            for name, theirs in self.given.items():
                if not called(theirs, header):
                    self.given[name] = side_by_side.split_chain(theirs)[0]
        lines = _with_units_of_time(header, lines)
        first_rows = list(islice(lines, TOP))
        body = [cells for _, cells in first_rows]
        skipped = 1 if _has_row_names(header, body) else 0
        places = self._chosen(header, [cells[skipped:] for cells in body], path)
        if not self.layout.candidates["sequence"]:
            if advice := format_advice(header):
                raise InputError(advice, file=path)
            hint = suggest("sequence", filter(None, header))
            cause = f"{path}: no column of sequences; name it here ({hint})"
            raise InputError(cause, "columns", "sequence")
        yield from ((n, [" ".join(map(text, cells))]) for n, cells in top[:start])
        yield number, [header[i] for i in places]
        width, held = len(header) + skipped, 0
        pick = itemgetter(*(i + skipped for i in places), 0)
        for number, cells in chain(first_rows, lines):
            if len(cells) < width:
                cells = [*cells, *[""] * (width - len(cells))]
            elif any(cells[width:]):
                cause = f"row {number}: {len(cells)} cells, but the header has {width}"
                raise InputError(f"{cause}; quote a cell that holds the separator", file=path)
            kept = pick(cells)[:-1]
            held += sum(len(cell) for cell in kept if isinstance(cell, str))
            if held > MAX_SEQUENCED:
                cause = f"above the limit of {MAX_SEQUENCED:,} letters; read it in parts"
                raise InputError(cause, file=path)
            yield number, kept


def _with_units_of_time(header: list[str], lines: Iterator[Line]) -> Iterator[Line]:
    """The AIRR standard gives a time and its unit a column each."""
    units = [
        i
        for i, head in enumerate(header)
        if head in (f"{AIRR_TIME}_unit", f"{AIRR_TIME}_unit_label")
    ]
    if AIRR_TIME not in header or not units:
        return lines
    time, unit = header.index(AIRR_TIME), units[-1]

    def joined(cells: Sequence[Cell]) -> Sequence[Cell]:
        if len(cells) <= max(time, unit) or not is_numeral(cells[time]) or is_missing(cells[unit]):
            return cells
        return [*cells[:time], f"{text(cells[time])} {text(cells[unit])}", *cells[time + 1 :]]

    return ((number, joined(cells)) for number, cells in lines)


def _has_row_names(header: list[str], rows: list[Sequence[Cell]]) -> bool:
    """Whether each row starts with a name of its own that has no header, as R writes them."""
    longer = [row for row in rows if len(row) == len(header) + 1]
    named = len({row[0] for row in longer}) == len(longer)
    return 2 * len(longer) > len(rows) and named and any(row[-1] != "" for row in longer)
