"""Give each row its germline: from the config, from its own column, or from a record of the file."""

import re
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from gcbranch.core.sequences import UNKNOWN
from gcbranch.notes import Kind, Note
from gcbranch.reading.fasta import Record
from gcbranch.reading.sequences import alignment, titles
from gcbranch.reading.sequences.left_out import LeftOut, Why
from gcbranch.reading.sequences.rows import Row
from gcbranch.reading.tables.cells import folded

_MARKS = "|_ .:-"
_GERMLINE = re.compile(r"(?:inferred.?)?germline|(?<![a-z])germ(?![a-z])")
_ANCESTOR = re.compile(
    r"(?<![a-z])(naive|naïve|root|uca|gl)(?![a-z\d])"
)  # a cell may be called so too


class Root(NamedTuple):
    """A germline that stands as a record, and what it says of whose it is."""

    sequence: str
    labels: tuple[str, ...]


def _stem(name: str, word: re.Pattern[str]) -> str:
    """What is left of a name such as 7_GERM, or germline|GC3."""
    return word.sub("", folded(name)).strip(_MARKS)


def _labels(row: Row) -> list[str]:
    """From the narrowest."""
    return [folded(label) for label in (row.clone, row.sample.name, row.sample.mouse) if label]


def _known_labels(rows: list[Row]) -> set[str]:
    distinct = {(row.clone, row.sample): row for row in rows}
    return {label for row in distinct.values() for label in _labels(row)}


def _names_owner(stem: str, row: Row, known: set[str]) -> bool:
    """Whether the rest of a name such as GC3_naive is nothing, or a label. In naive_3, it may
    be the number of a naive cell, so a bare number must be the row's own label."""
    return not stem or stem in _labels(row) or (stem in known and not stem.isdigit())


def _root(row: Row, named: Collection[str], known: set[str]) -> tuple[Root, bool] | None:
    """If a row is a germline: that, and whether cells were seen to have it too."""
    name, count = row.name.casefold(), row.count or 0
    if _GERMLINE.search(name):  # some tools give every row a count of at least 1
        return Root(row.sequence, (*_labels(row), _stem(name, _GERMLINE))), count > 1
    if _ANCESTOR.search(name) and _names_owner(stem := _stem(name, _ANCESTOR), row, known):
        return Root(row.sequence, (*_labels(row), stem)), count > 0
    if row.name in named:
        return Root(row.sequence, tuple(_labels(row))), count > 0
    return None


def without_roots(
    rows: list[Row], named: Collection[str], left: LeftOut, notes: list[Note]
) -> tuple[list[Row], list[tuple[Row, Root]]]:
    """The rows of cells, and the germlines among the records. `named` are in the germline's file."""
    cells, roots, observed = [], [], []
    known = _known_labels(rows)
    for row in rows:
        root, was_seen = _root(row, named, known) or (None, True)
        if root and root.sequence:
            roots.append((row, root))
        if not was_seen:
            left.add([row], Why.GERMLINE)
            continue
        cells.append(row)
        if root:
            observed.append(row)
    if observed:
        text = f"{observed[0].place} is the germline but has a count, so it is counted as cells too"
        notes.append(Note(Kind.FORM, text, observed[0].origin.path))
    return cells, roots


def named_roots(records: list[Record], rows: list[Row]) -> list[Root]:
    """The records of a germline's file, if they are named after clones, centres or mice."""
    if len(records) < 2:
        return []
    known = _known_labels(rows)
    roots = []
    for record in records:
        parts = [_stem(part, _GERMLINE) for part in titles.annotations(record.title).values()]
        parts += [_stem(part, _ANCESTOR) for part in parts]
        roots.append(Root(record.sequence, tuple(part for part in parts if part in known)))
    return roots if any(root.labels for root in roots) else []


class _Choice:
    """Some germlines, of which a sequence takes the nearest."""

    def __init__(self, sequences: Collection[str]) -> None:
        self.texts = sorted(sequences)
        longest = max(map(len, self.texts))
        self._codes = np.array([alignment.codes(t.upper().ljust(longest, "N")) for t in self.texts])

    def nearest(self, sequence: str) -> str:
        if len(self.texts) == 1:
            return self.texts[0]
        bases = alignment.codes(sequence.upper())[: self._codes.shape[1]]
        theirs = self._codes[:, : len(bases)]
        known = np.maximum(bases, theirs) != UNKNOWN
        changed = ((bases != theirs) & known).sum(axis=1)
        return self.texts[int(np.argmin((changed + 1) / (known.sum(axis=1) + 1)))]


def give_roots(rows: list[Row], roots: list[tuple[Row | None, Root]]) -> None:
    """To each row that has no germline: that of its sample and clone, or else of one of its labels,
    or else any that belongs to nothing in particular."""
    known = _known_labels(rows) if roots else set()
    owned: dict[object, set[str]] = defaultdict(set)
    for record, root in roots:
        if record and _labels(record):
            owned[record.sample, record.clone].add(root.sequence)
        owned[next((label for label in root.labels if label in known), None)].add(root.sequence)
    if len(everyone := {root.sequence for _, root in roots}) == 1:
        owned[None] = everyone
    choices = {owner: _Choice(sequences) for owner, sequences in owned.items()}
    for row in rows:
        if not row.germline:
            owners = (row.sample, row.clone), *_labels(row), None
            if choice := next((choices[owner] for owner in owners if owner in choices), None):
                row.germline = choice.nearest(row.sequence)
            elif alignment.is_bits(row.sequence):
                row.germline = "0" * len(row.sequence)  # the paper's target
