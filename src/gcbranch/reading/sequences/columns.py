"""The names under which repertoire tools write what we need, and the columns worth holding."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter

from gcbranch.core import fields
from gcbranch.errors import InputError, suggest, within
from gcbranch.limits import MAX_SEQUENCED
from gcbranch.reading.sequences import cell_ranger
from gcbranch.reading.sequences.source import Sequences
from gcbranch.reading.tables.cells import Cell, folded, is_missing, text
from gcbranch.reading.tables.header import TOP, Names, called
from gcbranch.reading.tables.table import Line

#: For each of our names, the headers to try in turn: AIRR's, Change-O's old ones, and a lab's own.
HEADERS = {
    "sequence": (
        *("sequence_alignment", "sequence_imgt", "sequence_vdj"),
        *("sequence", "sequence_input", "seq"),
    ),
    "germline": (
        *("germline_alignment", "germline_alignment_d_mask", "germline_alignment_v_region"),
        *("germline_imgt", "germline_imgt_d_mask", "germline_imgt_v_region"),
        *("germline_vdj", "germline_vdj_d_mask", "germline", "germline_sequence"),
    ),
    "name": ("sequence_id", "seq_id", "name", "id", "node"),
    "cell": ("cell_id", "cell", "cell_barcode", "barcode"),
    "clone": ("clone_id", "clone", "clonotype_id", "raw_clonotype_id", "clonotype", "lineage"),
    "locus": ("locus", "chain", "v_call"),
    "productive": ("productive", "functional"),
    "is_cell": ("is_cell",),
    "count": ("count", "abundance", "duplicate_count", "dupcount", "umi_count", "umicount"),
    "affinity": ("affinity",),
    "day": (
        *("day", "dpi", "timepoint", "time_point", "time", "week", "weeks", "hour", "hours"),
        *("collection_time_point_relative", "visit"),
    ),
    "centre": ("centre", "gc", "gc_id", "sample_id", "sample", "sample_name", "repertoire_id"),
    "tissue": ("tissue", "organ"),
    "mouse": (
        *("mouse", "subject_id", "subject", "animal", "animal_id"),
        *("donor", "donor_id", "patient", "patient_id"),
    ),
    "condition": ("condition", "group", "treatment", "genotype"),
}
#: Every such column of a file tells its centres apart. Of the others, only the first is read.
DESIGN = "day", "centre", "tissue", "mouse", "condition"
#: Counts under these headers are of molecules where cells have names.
OF_MOLECULES = "duplicate_count", "dupcount", "umi_count", "umicount"
#: Words in the header of a column that may tell samples apart, though we do not know it.
_TELLING = re.compile(
    r"\b(time\w*|days?|weeks?|date|groups?|cohort|arm|strain|dose|immuni[sz]\w*|antigen|tissues?"
    r"|samples?|gc|mouse|mice|animal|subject|donor|individual|participant|batch|experiment|library"
    r"|condition|treatment|orig ident|filename)\b"
)
_SEQUENCE = re.compile(r"[A-Za-z.\-? ]+|[01]+")


@dataclass(frozen=True)
class Layout:
    """The headers of a file, by what they hold."""

    found: dict[str, list[str]]  # for each of our names, in order of preference
    others: list[str]  # that may tell samples apart


class Finder:
    """Finds the columns of one file, from its first rows."""

    def __init__(self, section: Sequences, varying: Sequence[str] = ()) -> None:
        """`varying` are further columns, which a fit's parameters vary with."""
        self.varying = [name for name in varying if name not in HEADERS]
        self._headers = HEADERS | {name: (name,) for name in self.varying}
        with within("columns"):
            fields.check_keys(section.columns, list(self._headers))
            given = {k: fields.argument(k, fields.TEXT, v) for k, v in section.columns.items()}
        self.given, self._section = given, section
        known = [header for headers in self._headers.values() for header in headers]
        self._names = Names(section, known, {})
        self._spellings = {folded(header) for header in (*known, *given.values())}
        self.layout = Layout(found={}, others=[])

    def hits(self, row: Sequence[Cell]) -> int:
        short = (cell for cell in row if isinstance(cell, str) and len(cell) < 200)
        return len({folded(cell) for cell in short} & self._spellings)

    def _places(self, name: str, header: list[str], path: str) -> list[int]:
        """The columns that may hold what we call `name`."""
        taken = [*self.given.values(), *(other for other in self.varying if other != name)]
        claimed = [i for theirs in taken for i in called(theirs, header)]
        usual = [i for own in self._headers[name] for i in self._names.find(own, header)]
        usual = [i for i in dict.fromkeys(usual) if i not in claimed]
        if name not in self.given:
            return usual
        theirs = self.given[name]
        if not (places := called(theirs, header)):
            cause = f"{path}: no column {theirs!r}; {suggest(theirs, filter(None, header))}"
            raise InputError(cause, "columns", name)
        places = [i for i in places if header[i] == theirs] or places
        return places[:1] + (usual if name == "centre" else [])

    def _chosen(self, header: list[str], rows: list[Sequence[Cell]], path: str) -> list[int]:
        """Settle the layout, and give the places of its columns."""

        def top(place: int) -> list[str]:
            cells = (text(row[place]).strip() for row in rows if place < len(row))
            return [cell for cell in cells if not is_missing(cell)]

        def holds_sequences(place: int) -> bool:  # a `germline` may be the name of a gene
            return any(map(_SEQUENCE.fullmatch, top(place)))

        found = {name: self._places(name, header, path) for name in self._headers}
        for name in "sequence", "germline":  # these are long, so only one of each is held
            unfilled = [i for i in found[name] if not top(i)]
            found[name] = [i for i in found[name] if holds_sequences(i)][:1] or unfilled
        parts = {name: called(name, header) for name in cell_ranger.COLUMNS}
        telling = [found["sequence"], found["germline"], parts["v_cigar"]]
        if all(telling) and cell_ranger.wrote(*(top(places[0]) for places in telling)):
            found |= parts
        used = {i for places in found.values() for i in places}
        words = [re.sub(r"[\W_]+", " ", folded(head)) for head in header]
        others = [i for i, own in enumerate(words) if i not in used and _TELLING.search(own)]
        self.layout = Layout(
            found={name: [header[i] for i in places] for name, places in found.items()},
            others=[header[i] for i in others if header.count(header[i]) == 1],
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
        body = [cells for _, cells in top[start + 1 :]]
        skipped = 1 if _has_row_names(header, body) else 0
        places = self._chosen(header, [cells[skipped:] for cells in body], path)
        if not self.layout.found["sequence"]:
            hint = suggest("sequence", filter(None, header))
            cause = f"{path}: no column of sequences; name it here ({hint})"
            raise InputError(cause, "columns", "sequence")
        yield from ((n, [" ".join(map(text, cells))]) for n, cells in top[:start])
        yield number, [header[i] for i in places]
        width, held = len(header) + skipped, 0
        pick = itemgetter(*(i + skipped for i in places), 0)
        for number, cells in chain(top[start + 1 :], lines):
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


def _has_row_names(header: list[str], rows: list[Sequence[Cell]]) -> bool:
    """Whether each row starts with a name of its own that has no header, as R writes them."""
    longer = [row for row in rows if len(row) == len(header) + 1]
    named = len({row[0] for row in longer}) == len(longer)
    return 2 * len(longer) > len(rows) and named and any(row[-1] != "" for row in longer)
