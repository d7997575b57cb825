"""Which records of sequences are cells, and how many. What is `left` out is counted, by reason."""

import re
from collections import Counter, defaultdict

import numpy as np

from gcbranch.notes import Kind
from gcbranch.reading.sequences.sequence_rows import SequenceRows

_GERMLINE = re.compile(r".*germline.*", re.IGNORECASE)
_ANCESTOR = re.compile(r"naive|root|uca|gl", re.IGNORECASE)  # with a count, these are real cells
Key = tuple[float, str, str]  # of a centre: its day, its mouse and its name


def usable(rows: SequenceRows, named: set[str], left: Counter[str]) -> tuple[list[int], list[int]]:
    """The rows of cells, and those of germlines."""
    given, kept, germlines = rows.number.get("count", np.full(len(rows), np.nan)), [], []
    with_centres = "centre" in rows.text
    columns = (rows.column(name) for name in ("name", "sequence", "productive", "centre"))
    for row, (name, sequence, productive, centre) in enumerate(zip(*columns)):
        ancestor = name in named or _ANCESTOR.fullmatch(name)
        if _GERMLINE.fullmatch(name) or (ancestor and not given[row] > 0):
            left["are the germline"] += 1
            germlines.append(row)
        elif productive.casefold() in ("f", "false", "0", "no", "n", "unproductive"):
            left["are unproductive"] += 1
        elif not re.search("[^Nn.-]", sequence):
            left["have no sequence"] += 1
        elif with_centres and not centre:
            left["have no centre"] += 1
        elif given[row] == 0:
            left["have a count of 0"] += 1
        else:
            kept.append(row)
    return kept, germlines


def joined(
    rows: SequenceRows, kept: list[int], keys: list[Key], left: Counter[str]
) -> list[list[int]]:
    """Each cell's rows, the heavy chain first."""
    by_cell, ids, loci = defaultdict(list), rows.column("cell"), rows.column("locus")
    for row in kept:
        by_cell[(keys[row], ids[row]) if ids[row] else row].append(row)
    paired, cells = any(len({is_light(loci[r]) for r in own}) > 1 for own in by_cell.values()), []
    paired |= "locus" not in rows.text and 2 * len(by_cell) < 1.5 * len(kept)
    if not paired and len({is_light(loci[row]) for row in kept}) > 1:
        rows.records.note(
            Kind.FORM, "no cell_id joins heavy and light rows, so each counts as a cell"
        )
    for own in by_cell.values():
        chains = {is_light(loci[row]) for row in own}
        if len(own) > (len(chains) if "locus" in rows.text else 1 + paired):
            left["are of cells with a chain twice"] += len(own)
        elif paired and len(own) < 2:
            left["are of cells that lack a chain"] += 1
        else:
            cells.append(sorted(own, key=lambda row: is_light(loci[row])))
    return cells


def is_light(locus: str) -> bool:
    return locus.casefold().removeprefix("ig")[:1] in ("k", "l")


def counts(rows: SequenceRows, cells: list[list[int]]) -> np.ndarray:
    given = rows.number.get("count", np.ones(len(rows)))
    if "count" in rows.number:
        whole = np.isnan(given) | ((given >= 0) & (given % 1 == 0))
        rows.records.require(rows.called["count"], whole, "is not a number of cells")
    first, last = (np.nan_to_num(given[[cell[end] for cell in cells]], nan=1) for end in (0, -1))
    if (first != last).any():
        rows.records.note(
            Kind.FORM,
            f"{rows.called['count']} differs between the chains of a cell, so it counts molecules;"
            " each cell counts once",
        )
        return np.ones(len(cells))
    return first
