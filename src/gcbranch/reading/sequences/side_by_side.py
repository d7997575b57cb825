"""Tables with a row for each cell, and columns for each chain, as OAS has its paired sequences."""

import re
from collections.abc import Iterator, Sequence

from gcbranch.reading import vocabulary
from gcbranch.reading.tables.cells import Cell
from gcbranch.reading.tables.table import Line

LOCI = {"heavy": "IGH", "light": "IGL"}
ADDED = "cell_id", "locus"
_MARKED = re.compile(r"(.+)[_ .](heavy|light|[HL])|(heavy|light)(?:[_ .]chain)?[_ .](.+)", re.I)


def split_chain(header: str) -> tuple[str, str]:
    """A header without its chain, and `heavy`, `light` or nothing."""
    marked = _MARKED.fullmatch(header)
    if not marked:
        return header, ""
    mark = marked[2] or marked[3]
    return marked[1] or marked[4], "heavy" if mark[0] in "hH" else "light"


def has_both_chains(header: Sequence[str]) -> bool:
    """Whether each chain has a column of sequences, and the cell as a whole has none."""
    parts = map(split_chain, header)
    return {chain for stem, chain in parts if vocabulary.role_of(stem, ["sequence"])} == set(LOCI)


def stacked(header: Sequence[str], rows: Iterator[Line]) -> tuple[list[str], Iterator[Line]]:
    """The same table with a row for each chain. The number of its row in the file names the cell."""
    parts = list(map(split_chain, header))
    for i, (stem, chain) in enumerate(parts):
        if chain and header[i][-2] in "_ ." and not all((stem, other) in parts for other in LOCI):
            parts[i] = header[i], ""  # a lone letter, as in time_h
    stems = [stem for stem in dict.fromkeys(stem for stem, _ in parts) if stem not in ADDED]
    places = {
        chain: [
            next((i for i, part in enumerate(parts) if part in ((stem, chain), (stem, ""))), None)
            for stem in stems
        ]
        for chain in LOCI
    }

    def chains() -> Iterator[Line]:
        for number, cells in rows:
            for chain, locus in LOCI.items():
                values = [_at(cells, place) for place in places[chain]]
                yield number, [*values, str(number), locus]

    return [*stems, *ADDED], chains()


def _at(cells: Sequence[Cell], place: int | None) -> Cell:
    return "" if place is None or place >= len(cells) else cells[place]
