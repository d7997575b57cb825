"""Files of sequences, read into centres and their statistics."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from gcbranch.core.sampled_cells import NO_CLONE, Cells
from gcbranch.errors import InputError
from gcbranch.fitting.measurements import Reading, measure
from gcbranch.fitting.samples import SEQUENCING, Assay, Samples, ragged
from gcbranch.notes import Kind, Note
from gcbranch.observables.base import Trait
from gcbranch.reading.measurements.design import Design, Labels
from gcbranch.reading.sequences import alignment, cells, families, germlines, summary
from gcbranch.reading.sequences.cells import Cell
from gcbranch.reading.sequences.doubts import Doubts
from gcbranch.reading.sequences.families import Family
from gcbranch.reading.sequences.files import read_files
from gcbranch.reading.sequences.left_out import LeftOut
from gcbranch.reading.sequences.reference import Antibody, Reference, read_reference
from gcbranch.reading.sequences.rows import Row
from gcbranch.reading.sequences.samples import NO_DAY, Sample
from gcbranch.reading.sequences.source import Sequences

MANY_CLONES = (
    "its rows have germlines of their own, so give no `germline`, here or in a table of effects;"
    " a model can state its effects in a few numbers instead"
)


@dataclass(frozen=True, kw_only=True)
class Repertoire(Reading):
    germline: str  # empty if the centres have their own
    understood: list[str]


def _give_germlines(
    rows: list[Row],
    roots: list[tuple[Row, germlines.Root]],
    section: Sequences,
    reference: Reference,
) -> str:
    """Gives the one germline of all rows, unless they have their own."""
    if not reference.antibody and (named := germlines.named_roots(reference.records, rows)):
        for row in rows:
            row.germline = ""
        germlines.give_roots(rows, [(None, root) for root in named])
        return ""
    if shared := reference.germline(section):
        for row in rows:
            row.germline = shared
        return shared
    had_none = not any(row.germline for row in rows)
    germlines.give_roots(rows, list(roots))
    given = {root.sequence.upper() for _, root in roots}
    return given.pop() if had_none and len(given) == 1 else ""


class _Reader:
    """Takes centres in turn. For a fit to one antibody each is one family, whatever its clone calls."""

    def __init__(
        self, left: LeftOut, doubts: Doubts, antibody: Antibody | None, to_fit: bool, as_one: bool
    ) -> None:
        self._left, self._doubts, self._antibody, self._to_fit = left, doubts, antibody, to_fit
        self._as_one = as_one
        self.known_bases = 0.0  # in all cells together
        self._clone_numbers = count()
        self.summary = summary.Summary()
        self.samples: list[Sample] = []
        self.masks: list[list[list[int]]] = []
        self.bases = 0

    def _clones(self, centre: list[Cell]) -> Iterator[tuple[int, list[Cell]]]:
        """Cells that have no clone come in groups with the same germlines."""
        called = defaultdict(list)
        for cell in centre:
            called["" if self._as_one else cells.clone_of(cell)].append(cell)
        uncalled = called.pop("", [])
        for clone in called.values():
            yield next(self._clone_numbers), families.with_germlines(clone, self._left, True)
        uncalled = families.with_germlines(uncalled, self._left, are_one_clone=False)
        if not uncalled:
            return
        if not called and families.has_one_germline(uncalled):
            yield next(self._clone_numbers), uncalled
            return
        if called:
            self._doubts.uncalled_cells += len(uncalled)
        else:
            self._doubts.uncalled_centres += 1
        alike = defaultdict(list)
        for cell in uncalled:
            alike[tuple(row.germline for row in cell)].append(cell)
        yield from ((NO_CLONE, group) for group in alike.values())

    def _affinities(self, family: Family) -> list[float]:
        if self._antibody:
            return self._antibody.affinities(family).tolist()
        return [cells.affinity_of(cell) for cell in family.cells]

    def add(self, sample: Sample, centre: list[Cell]) -> None:
        masks = None
        for clone, members in self._clones(centre):
            for index, family in enumerate(families.families(members, self._left)):
                self._doubts.add(family)
                self._doubts.split_clones += index == 1
                masks = []
                if self._to_fit:
                    family = summary.without_masked_sites(family)
                    masks = summary.masks(family) if self._as_one else []
                    self.known_bases += family.tally.sum()
                self.summary.add(family, self._affinities(family), len(self.samples), clone)
                self.bases = max(self.bases, len(family.germline))
        if masks is not None:
            self.samples.append(sample)
            self.masks.append(masks)


def _has_many_clones(centre: list[Cell]) -> bool:
    if len(set(map(cells.clone_of, centre)) - {""}) > 1:
        return True
    return not families.has_one_germline(families.with_germlines(centre, LeftOut([]), False))


def _centre_names(samples: list[Sample]) -> list[str]:
    """With what else tells two centres apart, where their names do not."""
    alike = defaultdict(list)
    for sample in samples:
        alike[sample._replace(apart=())].append(sample.apart)
    telling = {
        key: [len(set(values)) > 1 for values in zip(*apart)] for key, apart in alike.items()
    }
    names = []
    for sample in samples:
        shown = zip(sample.apart, telling[sample._replace(apart=())])
        parts = [sample.name, *(label for label, tells in shown if tells)]
        names.append(", ".join(filter(None, parts)))
    return names


def _samples(reader: _Reader, sequenced: Cells) -> Samples:
    samples = reader.samples
    labels = Labels(
        condition=np.array([sample.condition for sample in samples]),
        day=np.array([math.nan if sample.day == NO_DAY else sample.day for sample in samples]),
        mouse=np.array([sample.mouse for sample in samples]),
        centre=np.array(_centre_names(samples)),
    )
    return Samples.of(
        **labels.of_samples(labels.mouse),
        cells=sequenced.cells.astype(np.int64),
        with_affinity=sequenced.cells_with(sequenced.affinity).astype(np.int64),
        with_mutations=sequenced.cells.astype(np.int64),
        masks=ragged(reader.masks),
    )


def read_centres(
    section: Sequences,
    notes: list[Note],
    model: Antibody | None = None,
    design: Design | None = None,
) -> Repertoire:
    """Where the section has no germline or no affinities, those of the `model` are taken.
    With the `design` of a fit, they are read for that."""
    rows, to_fit = read_files(section, notes, design), design is not None
    origins = list(dict.fromkeys(row.origin for row in rows))
    reference = read_reference(section, model, notes)
    has_affinities = any(origin.has_affinities for origin in origins)
    if has_affinities and section.effects:
        raise InputError("the file has affinities too; leave one out", "effects")
    left = LeftOut(rows)
    named = {record.name for record in reference.records} - {""}
    rows, roots = germlines.without_roots(rows, named, left, notes)
    rows = cells.usable(rows, left)
    own_germlines = len({row.germline for row in rows}) > len(cells.PAIRED)
    germline = _give_germlines(rows, roots, section, reference)
    centres = cells.by_centre(
        cells.joined(rows, left, notes), left, notes, "centre" not in section.denied
    )

    doubts = Doubts(path=", ".join(origin.path for origin in origins))
    many_clones = to_fit and not germline and any(map(_has_many_clones, centres.values()))
    antibody = None if has_affinities else reference.antibody
    reader = _Reader(left, doubts, antibody, to_fit, as_one=to_fit and not many_clones)
    for sample, centre in centres.items():
        reader.add(sample, centre)
    del rows, centres
    if refusal := left.refusal(cells_are_left=bool(reader.samples)):
        if to_fit and germline and own_germlines:
            raise InputError(f"{refusal.cause}; {MANY_CLONES}", *refusal.place)
        raise refusal
    notes += left.notes()
    is_dna = bool(germline) and not alignment.is_bits(germline)
    notes += doubts.notes(len(reader.samples), check_germline=is_dna)

    sequenced = reader.summary.cells(len(reader.samples))
    samples = _samples(reader, sequenced)
    total = samples.cells.sum()
    if 0 < (lacking := total - samples.with_affinity.sum()) < total:
        text = f"{lacking:,} of {total:,} cells have no affinity, and count for the other statistics only"
        notes.append(Note(Kind.MISSING_VALUE, text, doubts.path))
    assay = Assay(
        samples=samples,
        traits=SEQUENCING if many_clones else SEQUENCING & ~Trait.CLONE,
        is_by_centre=True,
        pooled=section.pooled,
        # Of many clones, those that are known in a typical cell.
        bases=round(reader.known_bases / total) if many_clones else reader.bases,
        error_rate=section.error_rate,
        affinities_are_summed=not has_affinities,
    )
    return Repertoire(
        assay=assay,
        values=measure(sequenced, SEQUENCING),
        cells=sequenced,
        germline=alignment.ungapped(germline),
        understood=[line for origin in origins for line in origin.understood],
    )
