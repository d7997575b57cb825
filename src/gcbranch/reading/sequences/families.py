"""Lay the cells of a clone side by side on its germline.

Tools give each row a copy of the germline, and the copies of one clone differ: some are trimmed,
and some have another allele. Copies that agree are laid in one *frame*, whose germline is their
majority. Cells whose heavy chains share a frame are a *family*.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gcbranch.core.sequences import UNKNOWN
from gcbranch.errors import InputError
from gcbranch.reading.sequences import alignment
from gcbranch.reading.sequences.alignment import Germline
from gcbranch.reading.sequences.cells import Cell
from gcbranch.reading.sequences.left_out import LeftOut, Why
from gcbranch.reading.sequences.rows import Chain, Row

SAME_CLONE = 0.05  # the share of bases at which copies may differ in a clone that a tool has called
SAME_GERMLINE = 0.02  # and where none is called
MOST_TRIED = 8  # of a clone's frames, for each copy
BLOCK = 4096  # cells that are tallied at one time
BASES = np.arange(1, UNKNOWN, dtype=np.uint8)


@lru_cache(maxsize=256)
def _germline(copy: str) -> Germline:
    return Germline(copy)


class Frame:
    """Copies of one germline, each with the site of the first on which it starts."""

    def __init__(self, first: str, rows: int) -> None:
        self.first = _germline(first)
        self.starts, self._rows = {first: 0}, {first: rows}
        self.low, self.high = 0, len(self.first.text)

    def admit(self, copy: str, rows: int, tolerance: float) -> bool:
        text = alignment.ungapped(copy)
        placed = self.first.find(text, tolerance)
        if placed:
            self.starts[copy], self._rows[copy] = placed.start, rows
            self.low = min(self.low, placed.start)
            self.high = max(self.high, placed.start + len(text))
        return placed is not None

    def _sites(self, copy: str) -> tuple[np.ndarray, np.ndarray]:
        """Those of the frame that a copy speaks for, and its bases. Padding at its ends says nothing."""
        text = alignment.ungapped(copy).rstrip("N")
        skipped = len(text) - len(text.lstrip("N"))
        sites = np.arange(skipped, len(text)) + self.starts[copy] - self.low
        return sites, alignment.codes(text[skipped:])

    def majority(self, tally: np.ndarray) -> tuple[np.ndarray, int]:
        """The germline, and how many rows had a base that it overrules. The cells break a tie."""
        if len(self.starts) == 1:
            return self.first.codes, 0
        copies = {copy: self._sites(copy) for copy in self.starts}
        votes = np.zeros((len(tally), UNKNOWN))
        for copy, (sites, bases) in copies.items():
            votes[sites, bases - 1] += self._rows[copy]
        support = (tally + 1) / (tally.sum(axis=1, keepdims=True) + 2)
        votes[:, :-1] += support * (votes[:, :-1] > 0)
        germline = np.where(votes.any(axis=1), votes.argmax(axis=1) + 1, UNKNOWN).astype(np.uint8)
        overruled = [
            copy for copy, (sites, bases) in copies.items() if (germline[sites] != bases).any()
        ]
        return germline, sum(self._rows[copy] for copy in overruled)


def frames_of(rows: list[Row], tolerance: float) -> Iterator[tuple[str, Frame]]:
    """Each distinct copy with its frame, the commonest first."""
    copies = Counter(row.germline for row in rows)
    frames: list[Frame] = []
    for copy in sorted(copies, key=lambda copy: (-copies[copy], -len(copy), copy)):
        frame = next(
            (f for f in frames[:MOST_TRIED] if f.admit(copy, copies[copy], tolerance)), None
        )
        if frame is None:
            frames.append(frame := Frame(copy, copies[copy]))
        yield copy, frame


def has_one_germline(cells: list[Cell]) -> bool:
    """Whether the cells need no more frames than each has chains."""
    seen = set()
    for _, frame in frames_of([row for cell in cells for row in cell], SAME_GERMLINE):
        seen.add(frame)
        if len(seen) > len(cells[0]):
            return False
    return True


def with_germlines(cells: list[Cell], left: LeftOut, are_one_clone: bool) -> list[Cell]:
    """The cells that are DNA and have germlines. In a clone, a row may borrow the commonest."""
    spare: dict[Chain, str] = {}
    if are_one_clone and not all(row.germline for cell in cells for row in cell):
        copies = Counter(
            (row.chain, row.germline) for cell in cells for row in cell if row.germline
        )
        spare = {chain: copy for (chain, copy), _ in reversed(copies.most_common())}
    clean: dict[str, str] = {}
    kept = []
    for cell in cells:
        for row in cell:
            try:
                row.sequence = alignment.cleaned(row.sequence)
            except InputError as error:
                _leave_out(cell, row, Why.UNALIGNED, error.cause, left)
                break
            copy = row.germline or spare.get(row.chain, "")
            if copy not in clean:
                clean[copy] = _clean_germline(copy)
            row.germline = clean[copy]
            if not row.germline:
                _leave_out(cell, row, Why.NO_GERMLINE, "", left)
                break
        else:
            kept.append(cell)
    return kept


def _clean_germline(copy: str) -> str:
    """Empty if it is not DNA, or has no known base."""
    try:
        copy = alignment.cleaned(copy)
    except InputError:
        return ""
    return copy if copy.strip("N.-") else ""


def _leave_out(cell: Cell, faulty: Row, why: Why, cause: str, left: LeftOut) -> None:
    left.add([faulty], why, cause)
    left.add((row for row in cell if row is not faulty), Why.PARTNER)


@dataclass(frozen=True, kw_only=True)
class Family:
    """Its sites are those of its frames, end to end. A cell is unknown in a frame that it lacks."""

    cells: list[Cell]
    count: np.ndarray
    bases: np.ndarray  # by cell and site
    tally: np.ndarray  # the cells by site and known base
    germline: np.ndarray
    overruled: int  # rows whose copy of the germline differs from it
    overhanging: int  # rows that reach past their germline


def _tally(bases: np.ndarray, count: np.ndarray) -> np.ndarray:
    tally = np.zeros((bases.shape[1], len(BASES)))
    for start in range(0, len(bases), BLOCK):
        block = slice(start, start + BLOCK)
        tally += (count[block] @ (bases[block] == BASES[:, None, None])).T
    return tally


def _family(cells: list[Cell], frame_of: dict[str, Frame], left: LeftOut) -> Family | None:
    spans: dict[Frame, slice] = {}
    width = 0
    for frame in dict.fromkeys(frame_of[row.germline] for cell in cells for row in cell):
        spans[frame] = slice(width, width := width + frame.high - frame.low)
    bases = np.full((len(cells), width), UNKNOWN, np.uint8)
    kept: list[Cell] = []
    overhanging = 0
    for cell in cells:
        cell_bases = bases[len(kept)]
        for row in cell:
            germline, frame = _germline(row.germline), frame_of[row.germline]
            placed = germline.find(row.sequence)
            if placed is None:
                _leave_out(cell, row, Why.UNALIGNED, germline.fault(row.sequence), left)
                cell_bases.fill(UNKNOWN)
                break
            sites, read = germline.overlap(placed)
            overhanging += len(read) < len(placed.bases)
            start = spans[frame].start + frame.starts[row.germline] - frame.low + sites.start
            np.copyto(cell_bases[start : start + len(read)], read, where=read != UNKNOWN)
        else:
            kept.append(cell)
    if not kept:
        return None
    count = np.array([cell[0].count or 1 for cell in kept], float)
    tally = _tally(bases[: len(kept)], count)
    majorities = [frame.majority(tally[span]) for frame, span in spans.items()]
    return Family(
        cells=kept,
        count=count,
        bases=bases[: len(kept)],
        tally=tally,
        germline=np.concatenate([germline for germline, _ in majorities]),
        overruled=sum(rows for _, rows in majorities),
        overhanging=overhanging,
    )


def families(cells: list[Cell], left: LeftOut) -> Iterator[Family]:
    """Those of one clone."""
    frame_of = dict(frames_of([row for cell in cells for row in cell], SAME_CLONE))
    by_heavy_frame = defaultdict(list)
    for cell in cells:
        stated = cell[:1] if cell[0].chain is Chain.HEAVY else cell
        by_heavy_frame[frozenset(frame_of[row.germline] for row in stated)].append(cell)
    for of_frame in by_heavy_frame.values():
        if family := _family(of_frame, frame_of, left):
            yield family
