"""The records of one file of sequences, each under the same names whatever wrote it."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache
from itertools import repeat
from typing import Any

import numpy as np

from gcbranch.errors import InputError
from gcbranch.notes import Kind, Note
from gcbranch.reading import vocabulary
from gcbranch.reading.measurements.design import Design
from gcbranch.reading.sequences import cell_ranger
from gcbranch.reading.sequences.guesses import Guesses, Labels
from gcbranch.reading.sequences.samples import Sample, centres_are_clones, read_samples
from gcbranch.reading.sequences.source import Sequences
from gcbranch.reading.sequences.table import SequenceTable, open_table
from gcbranch.reading.sequences.titles import LAST_NUMBER
from gcbranch.reading.tables.cells import is_missing

_NO = re.compile(r"f|false|0(\.0)?|no?|(un|non-?)productive.*|no results", re.IGNORECASE)
_CONTIG = re.compile(r"(.+)_contig_\d+")  # as 10x Genomics names the chains of a cell


class Chain(Enum):
    HEAVY = "heavy"
    LIGHT = "light"
    UNSTATED = "unstated"
    T_CELL = "of a T cell"


@dataclass(frozen=True, eq=False)
class Origin:
    """A file, and what it says of all its rows."""

    path: str
    unit: str  # what a place in it is called
    has_clones: bool
    has_affinities: bool
    understood: list[str]


@dataclass(slots=True, kw_only=True)
class Row:
    """One chain of one cell or, in a file that names no cells, of `count` cells."""

    origin: Origin
    line: int
    name: str
    sample: Sample
    clone: str
    cell: str
    chain: Chain
    sequence: str
    germline: str
    count: float | None  # None if the file gives none
    affinity: float
    productive: bool
    is_cell: bool

    @property
    def place(self) -> str:
        name = f", record {self.name[:60]!r}" if self.name else ""
        return f"{self.origin.unit} {self.line}{name}"


@lru_cache(maxsize=4096)
def chain_of(locus: str) -> Chain:
    """From a locus such as IGK, VH or lambda, or from the name of a V gene."""
    if match := re.search(r"(?:^|IG|^V)([HKL])", locus.upper()[locus.upper().find(" IG") + 1 :]):
        return Chain.HEAVY if match[1] == "H" else Chain.LIGHT
    return Chain.T_CELL if re.search(r"TR[ABGD]", locus.upper()) else Chain.UNSTATED


def _each(texts: list[Any], change: Callable[[Any], Any]) -> Iterable[Any]:
    """The change is worked out once for each distinct text."""
    changed = {text: change(text) for text in set(texts)}
    return map(changed.__getitem__, texts)


def _clones(
    table: SequenceTable, guesses: Guesses, clones: list[str], samples: list[Sample]
) -> list[str]:
    header = table.headers.get("clone")
    if header and guesses.is_guess("clone", header):
        fault = guesses.fault_as_clones(clones, samples)
        if not guesses.accept("clone", header, fault):
            return [""] * len(clones)
    return clones


def _cells(
    table: SequenceTable, guesses: Guesses, texts: dict[str, list[str]], samples: list[Sample]
) -> list[str]:
    cells, header = texts["cell"], table.headers.get("cell")
    if header and guesses.is_guess("cell", header):
        fault = guesses.fault_as_cells(cells, list(zip(samples, texts["clone"])))
        return cells if guesses.accept("cell", header, fault) else [""] * len(cells)
    if header or "cell" in guesses.section.denied or not _CONTIG.match(texts["name"][0]):
        return cells
    remedy = f"with {vocabulary.undo('cell')}, each row is a cell"
    table.records.note(
        Kind.FORM, f"there is no cell_id, so cells are told by their contigs' names; {remedy}"
    )
    return [contig[1] if (contig := _CONTIG.match(name)) else "" for name in texts["name"]]


def _counts(table: SequenceTable, guesses: Guesses, cells: list[str]) -> list[float | None]:
    records = table.records
    counts, header = records.sparse("count"), table.headers["count"]
    whole = np.isnan(counts) | ((counts >= 0) & (counts % 1 == 0))
    records.require("count", whole, "is not a number of cells")
    if guesses.is_guess("count", header) or (
        table.is_fasta and "count" not in guesses.section.named
    ):
        weighs = (counts > 1).any()
        if vocabulary.counts_molecules(header) and any(cells):
            remedy = f"unless you give `columns: {{count: {header}}}`"
            text = (
                f"cells have names, so {header} counts molecules; each cell counts once, {remedy}"
            )
            counts[np.array(list(map(bool, cells)))] = np.nan
        else:
            doubt = ", though they may be molecules" if vocabulary.counts_molecules(header) else ""
            remedy = f"to count it once, give {vocabulary.undo('count')}"
            cells_each = "the cells that its title gives" if table.is_fasta else f"{header} cells"
            text = f"each row counts as {cells_each}{doubt}; {remedy}"
        if weighs:
            records.note(Kind.FORM, text)
    return [None if math.isnan(count) else int(count) for count in counts.tolist()]


def _counts_in_titles(
    table: SequenceTable, names: list[str], samples: Labels
) -> list[float | None]:
    """gctree takes titles that are whole numbers for abundances. If they repeat, they are no names."""
    numbers = [(name, sample) for name, sample in zip(names, samples) if name.isdecimal()]
    repeated = {name for (name, _), times in Counter(numbers).items() if times > 1}
    repeat_often = "1" in repeated or 4 * len(set(numbers)) <= 3 * len(numbers)
    if 2 * len(numbers) > len(names) and repeat_often:
        remedy = f"if they are not, give {vocabulary.undo('count')}"
        table.records.note(
            Kind.FORM, f"the titles are numbers that repeat, so they are read as counts; {remedy}"
        )
        return [int(name) if name.isdecimal() else None for name in names]
    if 2 * len(numbers) > len(names):
        remedy = "if they are counts, give `columns: {count: field1}`"
        table.records.note(
            Kind.UNUSED, f"the titles are numbers, which are read as names; {remedy}"
        )
    _note_last_numbers(table, names)
    return [None] * len(names)


def _note_last_numbers(table: SequenceTable, names: list[str]) -> None:
    """Titles that end in numbers which repeat and vary may end in counts."""
    endings = [re.search(r"\d.*[_|:-](\d+)$", name) for name in names[:1000]]
    numbers = [ending[1] for ending in endings if ending]
    if 2 * len(numbers) > len(endings) and 1 < len(set(numbers)) < len(numbers):
        fix = f"if they are counts, give `columns: {{count: {LAST_NUMBER}}}`"
        table.records.note(Kind.UNUSED, f"the titles end in numbers, which are not used; {fix}")


def _align_contigs(table: SequenceTable, rows: list[Row], texts: dict[str, list[str]]) -> None:
    table.records.note(Kind.FORM, cell_ranger.NOTE)
    for row, *parts in zip(rows, *(texts[name] for name in cell_ranger.COLUMNS)):
        try:
            row.sequence, row.germline = cell_ranger.aligned(
                row.sequence.upper(), row.germline.upper(), *parts
            )
        except InputError:
            row.sequence = ""


def read_rows(file: Any, section: Sequences, notes: list[Note], design: Design | None) -> list[Row]:
    table = open_table(file, section, notes, design)
    records = table.records
    names = "sequence", "germline", "name", "cell", "clone", "locus", "productive", "is_cell"
    read = records.read([], [*names, *cell_ranger.COLUMNS])
    blank = [""] * len(records.lines)
    texts = {
        name: [
            "" if len(text) < 20 and is_missing(text) else text for text in read.get(name, blank)
        ]
        for name in (*names, *cell_ranger.COLUMNS)
    }
    chains = list(map(chain_of, texts["locus"]))
    guesses = Guesses(
        records=records,
        section=section,
        sequences=texts["sequence"],
        germlines=texts["germline"],
        chains=chains,
    )
    samples = read_samples(table, guesses, design)
    if centres_are_clones(table):
        texts["clone"] = list(_each(samples, lambda s: "" if is_missing(s.name or "") else s.name))
        samples = list(_each(samples, lambda sample: sample._replace(name=None)))
    else:
        texts["clone"] = _clones(table, guesses, texts["clone"], samples)
    cells = _cells(table, guesses, texts, samples)
    counts: list[float | None] = [None] * len(cells)
    if "count" in table.headers:
        counts = _counts(table, guesses, cells)
    elif table.is_fasta and "count" not in section.denied:
        counts = _counts_in_titles(table, texts["name"], list(zip(samples, chains, texts["clone"])))
    affinities: Iterable[float] = repeat(math.nan)
    if "affinity" in table.headers:
        affinities = records.on_scale("affinity", records.sparse("affinity"), section.on).tolist()
    origin = Origin(
        path=records.table.path,
        unit="line" if table.is_fasta else "row",
        has_clones=any(texts["clone"]),
        has_affinities="affinity" in table.headers,
        understood=records.understood(table.unused_numbers),
    )
    columns: dict[str, Iterable[Any]] = {
        "line": records.lines.tolist(),
        "name": texts["name"],
        "sample": samples,
        "clone": texts["clone"],
        "cell": cells,
        "chain": chains,
        "sequence": texts["sequence"],
        "germline": texts["germline"],
        "count": counts,
        "affinity": affinities,
        "productive": _each(texts["productive"], lambda text: not _NO.fullmatch(text)),
        "is_cell": _each(texts["is_cell"], lambda text: not _NO.fullmatch(text)),
    }
    rows = [Row(origin=origin, **dict(zip(columns, values))) for values in zip(*columns.values())]
    if "v_cigar" in table.headers:
        _align_contigs(table, rows, texts)
    return rows
