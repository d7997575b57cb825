"""Which records are cells, with their chains joined, and which centre each cell is of."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from gcbranch.notes import Kind, Note
from gcbranch.reading.sequences.left_out import LeftOut, Why
from gcbranch.reading.sequences.rows import Chain, Row
from gcbranch.reading.sequences.samples import Sample

Cell = tuple[Row, ...]  # its chains, the heavy one first
Chains = tuple[Chain, ...]
PAIRED = Chain.HEAVY, Chain.LIGHT
LEAST_PAIRED = 0.25  # if a smaller share of cells has both chains, all are read by one
_BASE = re.compile("[^Nn.-]")


def _unusable(row: Row) -> Why | None:
    if not row.is_cell:
        return Why.NOT_A_CELL
    if not row.productive:
        return Why.UNPRODUCTIVE
    if row.chain is Chain.T_CELL:
        return Why.T_CELL
    if not _BASE.search(row.sequence):
        return Why.NO_SEQUENCE
    if row.sample.name == "":
        return Why.NO_CENTRE
    if row.count == 0:
        return Why.NO_CELLS
    return None


def usable(rows: list[Row], left: LeftOut) -> list[Row]:
    kept = []
    for row in rows:
        if why := _unusable(row):
            left.add([row], why)
        else:
            kept.append(row)
    return kept


def clone_of(cell: Cell) -> str:
    """Some tools give only the heavy chain its clone."""
    return cell[0].clone or cell[-1].clone


def affinity_of(cell: Cell) -> float:
    return max((row.affinity for row in cell if not math.isnan(row.affinity)), default=math.nan)


def _chains(cell: Cell) -> Chains:
    return tuple(row.chain for row in cell)


def _named_cells(rows: list[Row]) -> Iterator[Cell]:
    """The rows of one sample that share a cell's name. Where clones stand for centres, each may
    number its own cells."""
    by_name: dict[str, Cell] = defaultdict(tuple)
    for row in rows:
        by_name[row.cell] += (row,)
    for namesakes in by_name.values():
        groups = [namesakes]
        if len(namesakes) > 1 and namesakes[0].sample.name is None:
            clones = {row.clone for row in namesakes if row.chain is not Chain.LIGHT}
            if len(clones) > 1:
                groups = [
                    tuple(r for r in namesakes if r.clone == c)
                    for c in {r.clone for r in namesakes}
                ]
        for group in groups:
            yield tuple(sorted(group, key=lambda row: (row.chain is Chain.LIGHT, row.line)))


def _expected_chains(cells: list[Cell]) -> Chains:
    """Those that a cell of this file should have."""
    counts = Counter(map(_chains, cells))
    if all(Chain.UNSTATED in chains for chains in counts):
        return max(counts, key=lambda chains: (counts[chains], len(chains)))
    if counts[PAIRED] >= LEAST_PAIRED * len(cells):
        return PAIRED
    return (Chain.HEAVY,) if any(Chain.HEAVY in chains for chains in counts) else (Chain.LIGHT,)


def _whole(cell: Cell, expected: Chains, left: LeftOut) -> Cell | None:
    """A cell with just the expected chains, if it has them."""
    if _chains(cell) == expected:
        return cell
    wanted = tuple(row for row in cell if row.chain in expected)
    if _chains(wanted) == expected:
        left.add((row for row in cell if row.chain not in expected), Why.RARE_CHAIN)
        return wanted
    repeats = Counter(_chains(wanted)) - Counter(expected)
    left.add(cell, Why.CHAIN_TWICE if repeats else Why.LACKS_CHAIN)
    return None


def _count_once_if_molecules(cells: list[Cell], notes: list[Note]) -> None:
    if unequal := next((cell for cell in cells if cell[0].count != cell[-1].count), None):
        text = "the count differs between a cell's chains, so it counts molecules; each cell counts once"
        notes.append(Note(Kind.FORM, text, unequal[0].origin.path))
        for cell in cells:
            cell[0].count = None


def joined(rows: list[Row], left: LeftOut, notes: list[Note]) -> list[Cell]:
    named, unnamed = defaultdict[Sample, list[Row]](list), list[Row]()
    for row in rows:
        (named[row.sample] if row.cell else unnamed).append(row)
    named_cells = [cell for of_sample in named.values() for cell in _named_cells(of_sample)]
    expected = _expected_chains(named_cells) if named_cells else ()
    cells = [whole for cell in named_cells if (whole := _whole(cell, expected, left))]
    _count_once_if_molecules(cells, notes)
    bulk = []
    for row in unnamed:
        if len(expected) > 1 and row.sample in named:
            left.add([row], Why.LACKS_CHAIN)
        else:
            bulk.append(row)
    if {row.chain for row in bulk}.issuperset(PAIRED):
        text = "no cell_id joins heavy and light rows, so each counts as a cell; `rows` can choose a locus"
        notes.append(Note(Kind.DOUBT, text, bulk[0].origin.path))
    return cells + [(row,) for row in bulk]


def by_centre(
    cells: list[Cell], left: LeftOut, notes: list[Note], clones_may_be_centres: bool
) -> dict[Sample, list[Cell]]:
    """In order. Where a file names no samples, each clone is a centre, or else each mouse and day."""
    centres = defaultdict(list)
    said = {}
    for cell in cells:
        sample, origin = cell[0].sample, cell[0].origin
        if sample.name is None and not (origin.has_clones and clones_may_be_centres):
            said[origin] = "there is no centre column, so each mouse and day counts as one centre"
            sample = sample._replace(name="")
        elif sample.name is None:
            said[origin] = (
                "no column names samples, so each clone counts as a centre; with"
                " `columns: {centre: null}`, each mouse and day does"
            )
            sample = sample._replace(name=clone_of(cell))
            if not sample.name:
                left.add(cell, Why.NO_CENTRE)
                continue
        centres[sample].append(cell)
    notes += [Note(Kind.FORM, text, origin.path) for origin, text in said.items()]
    return dict(sorted(centres.items()))
