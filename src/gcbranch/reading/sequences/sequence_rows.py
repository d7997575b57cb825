"""The records of a table, an AIRR rearrangement file or a FASTA file, under one set of names."""

import re
from typing import Any

import numpy as np

from gcbranch.core import fields
from gcbranch.errors import InputError, within
from gcbranch.limits import MAX_TABLE_BYTES
from gcbranch.notes import Kind, Note
from gcbranch.reading import fasta
from gcbranch.reading.tables.cells import is_missing
from gcbranch.reading.tables.records import Records, Source
from gcbranch.reading.tables.table import Table, gather
from gcbranch.reading.tables.workbook import OLD_EXCEL, ZIP
from gcbranch.reading.text_file import decode, read_bytes

#: For each of our names, the columns to try in turn, unless `columns` names one.
TEXTS = {
    "sequence": ("sequence_alignment", "sequence"),
    "germline": ("germline_alignment", "germline_alignment_d_mask", "germline"),
    "name": ("sequence_id", "seq_id", "name", "id", "node"),
    "cell": ("cell_id", "cell"),
    "locus": ("locus", "chain"),
    "productive": ("productive", "functional"),
}
LABELS = {
    "centre": ("centre", "sample_id", "repertoire_id", "clone_id"),
    "mouse": ("mouse", "subject_id"),
    "condition": ("condition",),
}
NUMBERS = {
    "day": ("day",),
    "count": ("count", "duplicate_count", "umi_count"),
    "affinity": ("affinity",),
}
_TAGS = {"dupcount": "duplicate_count", "size": "duplicate_count", "abundance": "duplicate_count"}


def _annotations(title: str) -> dict[str, str]:
    """`key=value` after a space, | or ;. The other parts are field1, field2 and so on."""
    parts = re.split(r"[|;]|\s+", title.strip("|;"))
    tags = {k.casefold(): v for k, equals, v in (part.partition("=") for part in parts) if equals}
    bare = [part for part in parts if part and "=" not in part]
    found = {"name": "|".join(bare)} | {f"field{i}": part for i, part in enumerate(bare[:9], 1)}
    if ours := re.fullmatch(r"(p\d+c\d+|c(\d+))n\d+", parts[0]):  # from the analysis `lineages`
        found["centre"] = ours[2] or ours[1]
    return found | tags | {new: tags[old] for old, new in _TAGS.items() if old in tags}


def _fasta_table(path: Any, notes: list[Note]) -> Table | None:
    if not isinstance(path, str):
        return None
    if (data := read_bytes(path, MAX_TABLE_BYTES)).startswith((ZIP, OLD_EXCEL)):
        return None
    text = decode(data, path, own := list[Note]())
    del data
    if not re.match(r"(\s*[;#][^\n]*\n)*\s*>", text):
        return None
    notes += own
    rows = [
        (r.line, _annotations(r.title) | {"sequence": r.sequence})
        for r in fasta.records(text, path)
    ]
    header = list(dict.fromkeys(key for _, row in rows for key in row))
    return gather(path, [(0, header), *((n, [row.get(k, "") for k in header]) for n, row in rows)])


class SequenceRows:
    """`text` and `number` have the columns that the file fills, by our names."""

    def __init__(self, source: Source, notes: list[Note]) -> None:
        with within("columns"):
            fields.check_keys(source.columns, [*TEXTS, *LABELS, *NUMBERS])

        def tried(kinds: dict[str, Any]) -> dict[str, Any]:
            return {name: [name] if name in source.columns else own for name, own in kinds.items()}

        with within("file"):
            table = _fasta_table(source.file, notes)
        texts, numbers = tried(TEXTS | LABELS), tried(NUMBERS)
        verbatim = [name for names in tried(TEXTS).values() for name in names]
        self.records = records = Records(
            source.model_copy(update={"file": table or source.file, "across": "nothing"}),
            [name for names in (numbers | tried(LABELS)).values() for name in names],
            notes,
            labels=[name for names in tried(LABELS).values() for name in names],
            verbatim=verbatim,
        )
        self.path, self._unit = records.table.path, "line" if table else "row"
        if not any(name in records for name in texts["sequence"]):
            records.read(["sequence"])
        read = records.read([], verbatim)
        self.text: dict[str, list[str]] = {}
        self.number: dict[str, np.ndarray] = {}
        self.called: dict[str, str] = {}
        for name, names in texts.items():
            for own in (own for own in names if own in records and name not in self.text):
                values = (
                    ["" if is_missing(v) else v for v in read[own]]
                    if own in read
                    else records.labels(own)
                )
                first = next(filter(None, values), "")
                if first and not (own == "germline" and re.search(r"\d", first)):  # a gene's name
                    self.text[name], self.called[name] = values, own
        for name, names in numbers.items():
            for own in (own for own in names if name not in self.number):
                if np.isfinite(found := records.sparse(own)).any():
                    self.number[name], self.called[name] = found, own
        others = [own for own in texts["centre"] if own in records]
        if len(others) > 1 and "centre" in self.called:
            records.note(
                Kind.FORM,
                f"{self.called['centre']} is taken as the centre; `columns` can name another",
            )
        if "sequence" not in self.text:
            raise InputError(f"{self.path}: no row has a sequence", "file")

    def __len__(self) -> int:
        return len(self.records.lines)

    def column(self, name: str) -> list[str]:
        return self.text.get(name) or [""] * len(self)

    def fault(self, row: int, cause: str) -> InputError:
        name = f", record {self.text['name'][row][:60]!r}" if "name" in self.text else ""
        return InputError(
            f"{self.path}: {self._unit} {self.records.lines[row]}{name}: {cause}", "file"
        )
