"""The AIRR rearrangement file: a row for each chain of each sampled cell."""

from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np

from gcbranch.analyses.lineages.genes import CALLS, Chain

#: Users may pick columns by position, so a new one goes last.
COLUMNS = (
    *("sequence_id", "cell_id", "clone_id", "locus", "sequence", "sequence_alignment"),
    *("germline_alignment", "germline_alignment_d_mask", "rev_comp", "productive"),
    *("duplicate_count", "v_call", "d_call", "j_call", "junction", "junction_aa"),
    *("junction_length", "v_cigar", "d_cigar", "j_cigar", "centre", "t", "affinity_class"),
    *("affinity", "c_call", "junction_aa_length", "v_sequence_start", "v_germline_start"),
    *("vj_in_frame", "stop_codon", "umi_count"),
)
HEADER = "\t".join(COLUMNS) + "\n"
#: The standard genetic code, for the codons TTT, TTC, TTA, TTG, TCT and so on.
AMINO_ACIDS = b"FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG"
BASE_NUMBERS = bytes.maketrans(b"TCAG", bytes(range(4)))

Columns = dict[str, str | list[str]]  # each has a value for every cell, or one for them all


class Cells(NamedTuple):
    """Sampled cells, as lists of the same length."""

    names: list[str]
    centres: list[str]
    sequences: list[str]
    times: list[int]
    classes: list[int]
    affinities: list[float]


def translate(sequences: list[str], frame: int) -> list[str]:
    """The amino acids of DNA sequences of one length, without their first `frame` bases."""
    numbers = "".join(sequences).encode().translate(BASE_NUMBERS)
    bases = np.frombuffer(numbers, np.uint8).reshape(len(sequences), -1)
    length = (bases.shape[1] - frame) // 3
    first, second, third = (bases[:, frame + place :: 3][:, :length] for place in range(3))
    codons = 16 * first + 4 * second + third
    text = codons.tobytes().translate(AMINO_ACIDS.ljust(256)).decode()
    return [text[start : start + length] for start in range(0, len(text), length)]


def _gene_columns(chain: Chain, sequences: list[str]) -> Columns:
    """No gene is called unless the user named it. The junction sets the chain's reading frame."""
    if chain.genes is None or chain.junction is None:
        return {}
    start = chain.junction.start
    stop = chain.junction.stop
    proteins = translate(sequences, frame=start % 3)
    return {
        **{key: getattr(chain.genes, key) or "" for key in CALLS},
        "junction": [sequence[start:stop] for sequence in sequences],
        "junction_aa": [protein[start // 3 : stop // 3] for protein in proteins],
        "junction_length": str(stop - start),
        "junction_aa_length": str((stop - start) // 3),
        "v_sequence_start": "1",
        "v_germline_start": str(chain.genes.v_germline_start),
        "vj_in_frame": "T",
        "stop_codon": ["T" if "*" in protein else "F" for protein in proteins],
    }


def _chain_columns(chain: Chain, cells: Cells) -> Columns:
    sequences = [sequence[chain.part] for sequence in cells.sequences]
    return {
        "locus": chain.locus,
        "sequence": sequences,
        "sequence_alignment": sequences,
        "germline_alignment": chain.germline,
        "germline_alignment_d_mask": chain.germline,
        **_gene_columns(chain, sequences),
    }


def _cell_columns(cells: Cells) -> Columns:
    return {
        "cell_id": cells.names,
        "clone_id": cells.centres,
        "rev_comp": "F",
        "productive": "T",
        "duplicate_count": "1",
        "umi_count": "1",
        "centre": cells.centres,
        "t": list(map(str, cells.times)),
        "affinity_class": list(map(str, cells.classes)),
        "affinity": list(map(str, cells.affinities)),
    }


def _lines(columns: Columns) -> list[str]:
    """A column that is not given is empty."""
    values = [columns.get(name, "") for name in COLUMNS]
    by_cell = [repeat(value) if isinstance(value, str) else value for value in values]
    return ["\t".join(row) + "\n" for row in zip(*by_cell)]


def rows(chains: list[Chain], cells: Cells) -> Iterator[str]:
    """The lines below the header, with the chains of a cell together."""
    if not cells.sequences:
        return
    shared = _cell_columns(cells)
    by_chain = []
    for number, chain in enumerate(chains, 1):
        columns = shared | _chain_columns(chain, cells)
        suffix = f"-{number}" if len(chains) > 1 else ""
        columns["sequence_id"] = [name + suffix for name in cells.names]
        by_chain.append(_lines(columns))
    for lines in zip(*by_chain):
        yield from lines
