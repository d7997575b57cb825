"""The keys that name each table that was found, and what the readers then make of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from gcbranch.errors import InputError
from gcbranch.fitting.measurements import Data, Reading, joined
from gcbranch.fitting.question import Clock
from gcbranch.notes import Kind
from gcbranch.reading.measurements.affinities import Measured, read_affinities
from gcbranch.reading.measurements.clones import read_clones
from gcbranch.reading.measurements.design import Design
from gcbranch.reading.measurements.readouts import read_sheets
from gcbranch.reading.measurements.sizes import read_sizes
from gcbranch.reading.measurements.source import (
    AffinitiesSection,
    ClonesSection,
    ReadoutsSection,
    SizesSection,
)
from gcbranch.reading.sequences.centres import read_centres
from gcbranch.reading.sequences.source import Sequences
from gcbranch.starting import headers
from gcbranch.starting.choices import Block, Choice, plain
from gcbranch.starting.hints import Hints
from gcbranch.starting.survey import BY_CENTRE, Surveyed

ANY_DAY = Clock(start_day=-1, hours_per_step=24)
SCALES = {
    "kd": "lower is tighter, and the log10 is fitted",
    "lower": "lower is tighter, and the values are fitted as they are",
    "higher": "higher is tighter, and the values are fitted as they are",
}


def _scale(table: Surveyed, hints: Hints) -> str:
    scale = hints.scale or headers.scale_of(table.measured)
    if not scale:
        raise InputError(
            f"{table.measured!r} does not say which values bind tighter; add --scale kd for a"
            " dissociation constant, or --scale higher or --scale lower for a logarithm or a score",
            file=table.place,
        )
    return scale


def _measure(item: tuple[str, Any]) -> Choice:
    header, kind = item
    return Choice(header, kind, "compared, but not in the model" if kind == "shown" else "")


def section(tables: list[Surveyed], hints: Hints) -> Block | list[Block]:
    """Sheets of readouts each have their own keys. Other tables of one kind share them."""
    if tables[0].kind == "readouts" and tables[1:]:
        return [_source([table], hints) for table in tables]
    return _source(tables, hints)


def _source(tables: list[Surveyed], hints: Hints) -> Block:
    first, paths = tables[0], [table.path for table in tables]
    keys = Block([Choice("file", paths if paths[1:] else paths[0])])
    if first.sheet:
        keys.append(Choice("sheet", first.sheet))
    shared = {k: v for k, v in first.columns.items() if all(t.columns.get(k) == v for t in tables)}
    shared |= hints.denied(first.kind)
    if shared:
        keys.append(Choice("columns", shared))
    if hints.day is not None and "day" not in first.columns:
        keys.append(Choice("day", hints.day))
    if first.measures:
        keys.append(
            Choice("measures", Block(map(_measure, first.measures.items())), "header: kind")
        )
    if first.across:
        keys.append(Choice("across", first.across, "each has a column of counts"))
    if first.kind == "clones" and hints.labelled_on is not None:
        keys.append(
            Choice("labelled_on", hints.labelled_on, "the day when cells drew their colours")
        )
    if first.kind in BY_CENTRE and hints.pooled is not None:
        keys.append(Choice("pooled", hints.pooled, "the centres behind each sample"))
    if first.kind == "affinities":
        scale = _scale(first, hints)
        keys.append(Choice("scale", scale, SCALES[scale]))
    if first.kind == "sequences":
        if hints.germline:
            keys.append(Choice("germline", hints.germline))
        keys.append(Choice("error_rate", 0, "the chance that a base is misread; give yours"))
    return keys


@dataclass(frozen=True, kw_only=True)
class Read:
    data: Data
    measured: Measured | None


@contextmanager
def _with_options(table: Surveyed) -> Iterator[None]:
    """The readers name the key of a config that would help. Here it is an option."""
    try:
        yield
    except InputError as error:
        place = [str(key) for key in error.place]
        if place == ["columns", "day"]:
            advice = "add --column 'day=HEADER', or --day N if all rows are of one day"
        elif place[:1] == ["columns"] and place[1:]:
            advice = f"add --column '{place[1]}=HEADER'"
        elif place[:1] == ["germline"]:
            advice = "add --germline FASTA, with the unmutated sequence"
        elif place == ["day"]:
            raise InputError(
                "it has a column of days, so leave out --day", file=table.path
            ) from None
        else:
            raise
        cause = error.cause.removeprefix(f"{table.path}: ")
        raise InputError(f"{cause}; {advice}", file=error.file or table.path) from None


def read(tables: dict[str, list[Surveyed]], hints: Hints) -> Read:
    every = [table for surveyed in tables.values() for table in surveyed]
    if hints.day is not None and all("day" in table.columns for table in every):
        raise InputError("it has a column of days, so leave out --day", file=every[0].path)
    design = Design(ANY_DAY)
    readings: dict[str, Reading] = {}
    measured = None
    for kind, surveyed in tables.items():
        keys = plain(section(surveyed, hints))
        with _with_options(surveyed[0]):
            if kind == "affinities":
                readings[kind] = measured = read_affinities(AffinitiesSection.read(keys), design)
            elif kind == "sizes":
                readings[kind] = read_sizes(SizesSection.read(keys), design)
            elif kind == "readouts":
                sheets = keys if isinstance(keys, list) else [keys]
                readings |= read_sheets(tuple(map(ReadoutsSection.read, sheets)), design)
            elif kind == "clones":
                readings[kind] = read_clones(ClonesSection.read(keys), design)
            else:
                readings[kind] = read_centres(Sequences.read(keys), [], None, design)
    if not hints.founders and any(note.kind is Kind.COLOURS for note in design.notes):
        raise InputError(
            "its labels look like colours; add --labelled-on DAY, with the day on which cells drew"
            " them, or --founders if each is one founder's clone",
            file=tables["clones"][0].place,
        )
    if "sequences" in readings and np.isnan(readings["sequences"].assay.samples.day).any():
        raise InputError(
            "the sequences have no day; add --day N, or --column 'day=HEADER'",
            file=tables["sequences"][0].path,
        )
    return Read(data=joined(readings, list(design.conditions)), measured=measured)
