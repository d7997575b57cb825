"""The sequences of single centres, as cells that differ from a germline, and their statistics."""

import math
from collections import Counter, defaultdict
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from gcbranch.core import fields, statistics
from gcbranch.core.mutation import Changes
from gcbranch.core.sequences import UNKNOWN, summed_effects
from gcbranch.errors import InputError, within
from gcbranch.limits import MAX_SEQUENCED
from gcbranch.notes import Kind, Note
from gcbranch.reading.fasta import read_germline
from gcbranch.reading.models.effects import Effects, read_effects
from gcbranch.reading.sequences import alignment, sequence_cells
from gcbranch.reading.sequences.alignment import Germline
from gcbranch.reading.sequences.sequence_cells import Key
from gcbranch.reading.sequences.sequence_rows import SequenceRows
from gcbranch.reading.tables.source import FILE, SCALE, Source

MASKS = 40  # cells of a centre whose unknown bases are kept, for simulated cells to lack too


class Sequences(Source):
    """Sequences of single centres: a table, an AIRR rearrangement file or a FASTA file."""

    germline: Annotated[Any, FILE.optional()] = Field(
        None, description="A FASTA file of the unmutated sequence; by default the file's own."
    )
    effects: Annotated[dict[str, Any], fields.KEYED] = Field(
        default_factory=dict, description="A table of effects to sum, if no column has affinities."
    )
    scale: Annotated[str | None, SCALE.optional()] = Field(
        None, description="Which affinities bind tighter; kd is taken as its log10."
    )
    day: Annotated[float | None, fields.real().optional()] = Field(
        None, description="The day of the centres, if no column has it."
    )

    @property
    def on(self) -> str:
        return self.scale or self.effects.get("scale", "higher")


class Centres(NamedTuple):
    columns: dict[str, list[Any]]  # by centre
    germline: str  # empty if the centres have their own
    bases: int
    conditions: set[str]
    understood: list[str]


def _own_germlines(
    rows: SequenceRows, cells: list[list[int]], keys: list[Key]
) -> dict[Key, Germline]:
    """For each centre, from its rows' copies, which may be trimmed."""
    copies: dict[Key, dict[int, dict[str, int]]] = defaultdict(lambda: defaultdict(dict))
    loci = rows.column("locus")
    for cell in cells:
        for place, row in enumerate(cell):
            chain = sequence_cells.is_light(loci[row]) if loci[row] else place
            copies[keys[row]][chain].setdefault(rows.text["germline"][row], row)
    found = {}
    for key, chains in copies.items():
        parts = []
        for _, texts in sorted(chains.items()):
            whole = None
            for text in sorted(texts, key=lambda text: (-len(text), text)):
                try:
                    own = alignment.ungapped(alignment.cleaned(text))
                    whole = whole.extended(own) if whole else Germline(own)
                except InputError:
                    cause = (
                        "its germline is not that of the centre's other records; if they are"
                        " several clones, give `columns: {centre: clone_id}`"
                    )
                    raise rows.fault(texts[text], cause) from None
            parts.append(whole.text if whole else "")
        found[key] = Germline("".join(parts))
    return found


def _differences(
    rows: SequenceRows, cells: list[list[int]], germlines: list[Germline]
) -> np.ndarray:
    bases = max(len(germline.text) for germline in set(germlines))
    if len(cells) * bases > MAX_SEQUENCED:
        raise InputError(f"{rows.path}: above the limit of {MAX_SEQUENCED:,} bases", "file")
    found, overhanging = np.full((len(cells), bases), UNKNOWN, np.uint8), 0
    sequences, copies = rows.text["sequence"], rows.column("germline")
    for index, (cell, germline) in enumerate(zip(cells, germlines)):
        for row in cell:
            try:
                text = alignment.cleaned(sequences[row])
                start, stop, own = germline.place(
                    alignment.ungapped(text, copies[row]) if len(copies[row]) == len(text) else text
                )
            except InputError as error:
                raise rows.fault(row, error.cause) from None
            overhanging += start < 0 or stop > len(germline.text)
            np.copyto(found[index, max(start, 0) :][: len(own)], own, where=own != UNKNOWN)
    if overhanging:
        rows.records.note(
            Kind.FORM, f"{overhanging:,} sequences reach past the germline; those ends are left out"
        )
    return found


def _check_shared(rows: SequenceRows, first: int, differences: np.ndarray) -> None:
    """Several centres do not all gain the same many changes, so those are the germline's fault."""
    some = differences[:: max(len(differences) // 2000, 1)]
    known = (some != UNKNOWN).sum(axis=0)
    shared = np.flatnonzero(
        np.max([(some == b).sum(axis=0) for b in range(1, UNKNOWN)], axis=0) > 0.98 * known.clip(10)
    )
    if len(shared):
        cause = (
            f"nearly all cells of all centres differ from the germline at the same {len(shared):,}"
            f" positions, the first being {shared[0] + 1:,}; is that the right germline?"
        )
        if len(shared) > 0.02 * np.count_nonzero(known):
            raise rows.fault(first, cause)
        rows.records.note(Kind.FORM, cause)


def _masks(differences: np.ndarray, counts: np.ndarray) -> list[list[int]]:
    """For some cells, evenly spread, the sites at which runs of unknown bases begin and end."""
    total = counts.sum()
    some = min(int(total), MASKS)
    chosen = counts.cumsum().searchsorted((np.arange(some) + 0.5) * total / some)
    edges = [
        np.flatnonzero(np.diff(row == UNKNOWN, prepend=False, append=False)).tolist()
        for row in differences[chosen]
    ]
    return edges if any(edges) else []


def _keys(rows: SequenceRows, section: Sequences) -> list[Key]:
    """An unknown day is infinite here, as NaN would not equal itself."""
    if section.day is not None and "day" in rows.number:
        raise InputError("the file has days too; choose among them with `rows`", "day")
    days = rows.number.get(
        "day", np.full(len(rows), math.inf if section.day is None else section.day)
    )
    if "centre" not in rows.text:
        rows.records.note(
            Kind.FORM, "there is no centre column, so each mouse and day counts as one centre"
        )
    return list(
        zip(
            np.nan_to_num(days, nan=math.inf, posinf=math.inf).tolist(),
            rows.column("mouse"),
            rows.column("centre"),
        )
    )


def _effects(section: Sequences, notes: list[Note]) -> tuple[Changes, float]:
    """The changes, and the germline's own affinity."""
    given = {"germline": section.germline} | section.effects
    if not (changes := read_effects(given, notes).changes if given["germline"] else None):
        raise InputError("this key is required to sum effects", "germline")
    effects = Effects.read(given)
    unmutated = effects.unmutated or 0
    return changes, math.log10(unmutated) if effects.scale == "kd" else unmutated


def read_centres(
    section: Sequences, notes: list[Note], changes: Changes | None = None, level: float = 0
) -> Centres:
    """Where the section has no germline or no affinities, a model's `changes` give them, the
    germline's affinity being `level`."""
    rows, left, named = SequenceRows(section, notes), Counter[str](), set[str]()
    germline = changes.germline if changes else ""
    if section.germline:
        with within("germline"):
            records = read_germline(section.germline, notes, alignment.AMBIGUOUS + alignment.GAPS)
        germline, named = "".join(r.sequence for r in records), {r.name for r in records} - {""}
        if changes and not section.effects and alignment.ungapped(germline) != changes.germline:
            raise InputError("is not the germline of the model's table of effects", "germline")
    if section.effects:
        with within("effects"):
            if "affinity" in rows.number:
                raise InputError("the file has affinities too; leave one out")
            changes, level = _effects(section, notes)
            germline = germline if section.germline else changes.germline
            if alignment.ungapped(germline) != changes.germline:
                raise InputError("is not the germline of the sequences", "germline")

    keys, (kept, ancestors) = _keys(rows, section), sequence_cells.usable(rows, named, left)
    cells = sorted(sequence_cells.joined(rows, kept, keys, left), key=lambda cell: keys[cell[0]])
    for why, count in left.items():
        rows.records.note(Kind.FORM, f"{count:,} of {len(rows):,} records {why} and are left out")
    if not cells:
        raise InputError(f"{rows.path}: no record can be used: they {' or '.join(left)}", "file")
    firsts = [cell[0] for cell in cells]
    if not germline and "germline" not in rows.text:
        if len(included := {rows.text["sequence"][row].upper() for row in ancestors}) != 1:
            raise InputError(
                f"this key is required, as {rows.path} holds no one germline", "germline"
            )
        germline = included.pop()
    own = dict.fromkeys(keys, Germline(germline)) if germline else _own_germlines(rows, cells, keys)
    differences = _differences(rows, cells, [own[keys[row]] for row in firsts])
    order = {key: index for index, key in enumerate(dict.fromkeys(keys[row] for row in firsts))}
    centre, counts = (
        np.array([order[keys[row]] for row in firsts]),
        sequence_cells.counts(rows, cells),
    )
    if germline and len(order) > 2:
        _check_shared(rows, firsts[0], differences)

    affinity = np.full(len(cells), np.nan)
    if "affinity" in rows.number:
        values = rows.records.on_scale("affinity", rows.number["affinity"], section.on)
        affinity = np.fmax(values[firsts], values[[cell[-1] for cell in cells]])
    elif changes:
        affinity = level + summed_effects(changes, differences)
    if 0 < (lacking := int(counts[np.isnan(affinity)].sum())) < counts.sum():
        rows.records.note(
            Kind.FORM,
            f"{lacking:,} of {counts.sum():,.0f} cells have no affinity,"
            " and count for the other statistics only",
        )

    days, mice, names = zip(*order)
    found = statistics.by_centre(centre, counts, affinity, differences, len(order))
    columns: dict[str, list[Any]] = {
        "centre": list(names),
        "day": [d if d < math.inf else math.nan for d in days],
    }
    columns |= {name: values.tolist() for name, values in found.items()} | {"mouse": list(mice)}
    cuts = np.flatnonzero(np.diff(centre)) + 1
    columns["masks"] = list(map(_masks, np.split(differences, cuts), np.split(counts, cuts)))
    columns["measured"] = np.bincount(centre, counts * ~np.isnan(affinity)).astype(int).tolist()
    return Centres(
        columns,
        alignment.ungapped(germline),
        differences.shape[1],
        set(rows.column("condition")),
        rows.records.understood(),
    )
