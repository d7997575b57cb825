"""Affinity classes and a mutation matrix, from measured effects of single mutations."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gcbranch.core import binning, fields, mutation
from gcbranch.core.mutation import Changes, MutationMatrix
from gcbranch.errors import InputError, within
from gcbranch.limits import MAX_N
from gcbranch.notes import Kind, Note
from gcbranch.reading import fasta
from gcbranch.reading.models.changes import locate
from gcbranch.reading.tables.records import SCALE, Records, Source
from gcbranch.reading.tables.source import FILE

#: Without a `range`, the classes reach this many widths above and below the founders.
BETTER, WORSE = 12, 16


class Effects(Source):
    """A table of single mutations, with the columns `effect` and, optionally, `weight`.

    With a `germline`, it also has `position`, `base` and, optionally, `chain`. With
    `least_expression`, it has `expression`.
    """

    scale: Annotated[str, SCALE] = Field(
        "higher", description="Which effects bind tighter; kd is taken as its log10."
    )
    unmutated: Annotated[float | None, fields.real().optional()] = Field(
        None, description="The effect column's value for no change: 0, but required for kd."
    )
    width: Annotated[float | None, fields.real(1e-12).optional()] = Field(
        None,
        description="The width of a class; by default a quarter of the effects' root mean square.",
    )
    range: Annotated[tuple[float, ...] | None, fields.real().many().optional()] = Field(
        None,
        description="The lowest and highest affinity to cover, the founders' being 0; by default from"
        " 16 widths worse to 12 better.",
    )
    germline: Annotated[Any, FILE.optional()] = Field(
        None, description="A FASTA file of the unmutated sequence."
    )
    lethal: Annotated[bool, fields.FLAG] = Field(
        False,
        description="Whether changes without an effect, such as stop codons, kill the daughter.",
    )
    least_expression: Annotated[float | None, fields.real(high=0).optional()] = Field(
        None, description="A cell dies when the column `expression` of its changes sums to less."
    )


class BinnedMatrix(MutationMatrix):
    """A matrix built from effects, which knows the class of an unmutated cell."""

    founder_class: int


def _read(section: Effects, notes: list[Note]) -> tuple[Records, dict[str, Any], Any]:
    """The rows that have an effect, with `all` the weights if others are lethal; and their places."""
    placed = ["position", "base"] if section.germline else []
    if not placed and {"position", "base", "chain"} & set(section.named):
        raise InputError("this key is required with the columns position and base", "germline")
    table_notes: list[Note] = []
    chain = ["chain"] if placed else []
    second = [] if section.least_expression is None else ["expression"]
    if not second and "expression" in section.named:
        raise InputError("this key is required with the column expression", "least_expression")
    known = ["effect", "weight", *placed, *chain, *second]
    records = Records(section, known, table_notes, labels=["base", "chain"])
    every = records.read(placed, ["weight", *chain]) if placed or section.lethal else {}
    lines, changes = records.lines, None
    if "weight" in every:
        records.require("weight", every["weight"] >= 0, "is below 0")
    if placed:
        with within("germline"):
            germline = fasta.read_germlines(section.germline, table_notes)
            unmutated = fasta.joined(germline, section.germline)
        chains, sites, bases = locate(records, every, germline)
    columns = records.read(["effect", *placed, *second], ["weight", *chain])
    if "weight" in columns:
        records.require("weight", columns["weight"] >= 0, "is below 0")
    if placed:
        kept = np.flatnonzero(np.isin(lines, records.lines))
        changes = (
            unmutated,
            chains,
            sites[kept].tolist(),
            "".join(bases[i] for i in kept),
        )
    if section.lethal:
        table_notes = [
            note
            for note in table_notes
            if (note.kind, note.column) != (Kind.MISSING_VALUE, "effect")
        ]
        dying = len(lines) - len(records.lines)
        killing = f"{dying:,} of {len(lines):,} changes have no effect given, so they kill"
        table_notes.append(Note(Kind.FORM, killing, records.table.path))
    notes += dict.fromkeys(table_notes)
    return records, columns | {"all": every.get("weight", np.ones(len(lines)))}, changes


def reach(span: tuple[float, ...] | None, width: float, gain: int = 1) -> tuple[int, int]:
    """The classes that are better than the founders', and those that are worse."""
    if span is None:
        return BETTER, WORSE
    if len(span) != 2 or not min(span) <= 0 <= max(span):
        raise InputError("give two values, one on each side of 0, the founders' affinity", "range")
    low, high = sorted(gain * end / width for end in span)
    better, worse = math.ceil(high - 1e-9), math.ceil(-low - 1e-9)
    if not 1 <= better + worse <= MAX_N:
        raise InputError(
            f"range and width give N = {better + worse:,}, outside 1 to {MAX_N:,}", "range"
        )
    return better, worse


def binned(
    effects: mutation.Effects,
    classes: tuple[int, int],
    name: str,
    width: float,
    lethal: float,
    changes: Changes | None = None,
) -> BinnedMatrix:
    """`classes` are as `reach` gives them."""
    entries = binning.matrix_from_moves(
        np.array(effects.moves), np.array(effects.weights), sum(classes)
    )
    matrix = BinnedMatrix(entries, name, width)
    matrix.founder_class = classes[0]
    return matrix.extend(float(f"{lethal:.12g}") if lethal > 1e-12 else 0, changes, effects)


def read_effects(given: dict[str, Any], notes: list[Note]) -> BinnedMatrix:
    section = Effects.read(given)
    records, columns, changes = _read(section, notes)
    weights = columns.get("weight", np.ones(len(columns["effect"])))
    every_weight = columns["all"].sum() if section.lethal else weights.sum()
    if section.least_expression is not None:  # a change that is enough by itself is simply lethal
        weights = weights * (columns["expression"] >= section.least_expression)
    lethal = max(1 - weights.sum() / (every_weight or 1), 0)
    level = section.unmutated or 0
    if section.scale == "kd":
        if level <= 0:
            cause = "with scale: kd, give the unmutated Kd here, or 1 if the effects are ratios"
            raise InputError(cause, "unmutated")
        level = math.log10(level)
    effects = records.on_scale("effect", columns["effect"], section.scale) - level
    if not (weights * effects).any():
        raise InputError(
            f"{records.table.path}: no mutation has both an effect and a weight", "file"
        )
    width = section.width or float(f"{np.average(effects**2, weights=weights) ** 0.5 / 4:.2g}")
    gain = 1 if section.scale == "higher" else -1
    better, worse = reach(section.range, width, gain)
    moves = -gain * effects / width
    beyond = np.average((moves < -better) | (moves > worse), weights=weights)
    if beyond > binning.EDGE_MASS:
        text = f"{beyond:.0%} of a founder's mutations fall past an edge class; widen the range"
        notes.append(Note(Kind.DOUBT, text, records.table.path))
    if changes:
        changes = Changes._make([*changes, weights.tolist(), effects.tolist(), moves.tolist()])
    measured = mutation.Effects(weights=weights.tolist(), moves=moves.tolist())
    if section.least_expression is not None:
        measured = measured._replace(
            expression=columns["expression"].tolist(), least_expression=section.least_expression
        )
    matrix = binned(measured, (better, worse), records.table.path, width, lethal, changes)
    matrix.source = section.model_dump(exclude_defaults=True)
    return matrix
