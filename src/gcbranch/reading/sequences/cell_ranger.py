"""Cell Ranger's AIRR file, whose germline is the reference segments end to end, not an alignment.

Its CIGAR strings say where the V and J genes lie in a contig. Each is sought in the germline, and
what lies between them is masked.
"""

import re
from typing import NamedTuple

from gcbranch.errors import InputError
from gcbranch.reading.sequences.alignment import Germline

COLUMNS = "v_cigar", "j_cigar", "junction"
NOTE = (
    "this is Cell Ranger's AIRR file, whose germline is not aligned, so only its V (with the leader)"
    " and J parts are compared with it; for whole alignments, run Change-O's AssignGenes.py igblast"
    " and MakeDb.py igblast on filtered_contig.fasta"
)
CODON = 3  # of the junction, only its first and its last are sure to be the genes' own
_OPERATION = re.compile(r"(\d+)([MIDNSX=])")


class Segment(NamedTuple):
    """Where a gene lies in a contig, and the contig's length."""

    start: int
    stop: int
    length: int


def _segment(cigar: str) -> Segment:
    operations = [(int(count), kind) for count, kind in _OPERATION.findall(cigar)]
    start = operations[0][0] if operations and operations[0][1] == "S" else 0
    return Segment(
        start=start,
        stop=start + sum(count for count, kind in operations if kind in "MIX="),
        length=sum(count for count, kind in operations if kind in "SMIX="),
    )


def wrote(sequences: list[str], germlines: list[str], v_cigars: list[str]) -> bool:
    """Whether these cells are whole contigs, with germlines that do not run beside them."""
    lengths = {len(sequence) for sequence in sequences}
    whole = sum(_segment(cigar).length in lengths for cigar in v_cigars)
    unaligned = sum(len(a) != len(b) for a, b in zip(sequences, germlines))
    return 2 * whole > len(sequences) and 2 * unaligned > len(sequences)


def _unmutated(part: str, reference: Germline) -> str:
    start = reference.likeliest_start(part)
    if start is None:
        return "N" * len(part)
    bases = "N" * -start + reference.text[max(start, 0) : max(start + len(part), 0)]
    return bases.ljust(len(part), "N")


def aligned(
    contig: str, germline: str, v_cigar: str, j_cigar: str, junction: str
) -> tuple[str, str]:
    """A sequence from its V gene to its J gene, and a germline that runs beside it."""
    v, j = _segment(v_cigar), _segment(j_cigar)
    if v.start == v.stop:
        raise InputError("Cell Ranger found no V gene in it")
    v_stop, j_start, j_stop = v.stop, max(j.start, v.stop), max(j.stop, v.stop)
    if junction and (at := contig.find(junction, v.start)) >= 0:
        v_stop = min(v_stop, at + CODON)
        j_start = min(max(j_start, at + len(junction) - CODON), j_stop)
    reference = Germline(germline)
    parts = [
        _unmutated(contig[v.start : v_stop], reference),
        "N" * (j_start - v_stop),
        _unmutated(contig[j_start:j_stop], reference),
    ]
    return contig[v.start : j_stop], "".join(parts)
