"""What the config, or the model, knows of the antibody: its germline and the effects of changes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gcbranch.core.mutation import Changes
from gcbranch.core.sequences import UNKNOWN, summed_effects
from gcbranch.errors import InputError, within
from gcbranch.notes import Note
from gcbranch.reading import fasta
from gcbranch.reading.models.effects import Effects, read_effects
from gcbranch.reading.sequences import alignment
from gcbranch.reading.sequences.families import BLOCK, Family
from gcbranch.reading.sequences.source import Sequences


@dataclass(frozen=True)
class Antibody:
    """Changes with their effects on affinity, which is `level` without any."""

    changes: Changes
    level: float

    def affinities(self, family: Family) -> np.ndarray:
        parts = []
        for start in range(0, len(family.bases), BLOCK):
            bases = family.bases[start : start + BLOCK]
            changed = (bases != family.germline) & (bases != UNKNOWN)
            parts.append(self.level + summed_effects(self.changes, bases * changed))
        return np.concatenate(parts)


@dataclass(frozen=True)
class Reference:
    records: list[fasta.Record]  # in the germline's file
    antibody: Antibody | None

    def germline(self, section: Sequences) -> str:
        """The one germline of all cells, or none."""
        if not self.records:
            return self.antibody.changes.germline if self.antibody else ""
        with within("germline"):
            text = fasta.joined(self.records, section.germline)
        if self.antibody and alignment.ungapped(text) != self.antibody.changes.germline:
            if not section.effects:
                raise InputError("is not the germline of the model's table of effects", "germline")
            raise InputError("is not the germline of the sequences", "effects", "germline")
        return text


def _own_antibody(section: Sequences, notes: list[Note]) -> Antibody:
    given = {"germline": section.germline} | section.effects
    changes = read_effects(given, notes).changes if given["germline"] else None
    if changes is None:
        raise InputError("this key is required to sum effects", "germline")
    effects = Effects.read(given)
    unmutated = effects.unmutated or 0
    return Antibody(changes, math.log10(unmutated) if effects.scale == "kd" else unmutated)


def read_reference(section: Sequences, model: Antibody | None, notes: list[Note]) -> Reference:
    reference = Reference(records=[], antibody=model)
    if section.germline:
        with within("germline"):
            also = alignment.AMBIGUOUS + alignment.GAPS + "01"
            reference = replace(
                reference, records=fasta.read_germlines(section.germline, notes, also)
            )
    if section.effects:
        with within("effects"):
            reference = replace(reference, antibody=_own_antibody(section, notes))
    return reference
