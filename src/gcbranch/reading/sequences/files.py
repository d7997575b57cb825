"""The rows of one file of sequences, or of several."""

import os
import re
from collections import Counter
from dataclasses import dataclass
from difflib import SequenceMatcher

from gcbranch.errors import InputError
from gcbranch.notes import Kind, Note
from gcbranch.reading import vocabulary
from gcbranch.reading.measurements.design import Design
from gcbranch.reading.sequences.rows import Chain, Row, read_rows
from gcbranch.reading.sequences.samples import Sample
from gcbranch.reading.sequences.source import Sequences

ALIKE = 0.7  # of the bases; a heavy and a light chain share far fewer
_CHAIN_IN_NAME = {
    Chain.HEAVY: re.compile(r"(?<![a-z])(heavy|igh|vh|hc)(?![a-z])", re.IGNORECASE),
    Chain.LIGHT: re.compile(
        r"(?<![a-z])(light|kappa|lambda|ig[kl]|v[kl]|lc)(?![a-z])", re.IGNORECASE
    ),
}


@dataclass(frozen=True, kw_only=True)
class _File:
    name: str  # that tells it from the others
    rows: list[Row]

    @property
    def path(self) -> str:
        return self.rows[0].origin.path

    @property
    def chain(self) -> Chain | None:
        """The one that all its rows are of, by their loci or else by the file's name."""
        stated = {row.chain for row in self.rows} & {Chain.HEAVY, Chain.LIGHT}
        chains = stated or {c for c, word in _CHAIN_IN_NAME.items() if word.search(self.name)}
        return chains.pop() if len(chains) == 1 else None

    @property
    def cells(self) -> set[tuple[Sample, str]]:
        """A record's own name may be its cell's, but not if it has a count, as bulk clones have."""
        names = ((row.sample, row.cell or ("" if row.count else row.name)) for row in self.rows)
        return {(sample, name) for sample, name in names if name}

    def is_of_same_chain(self, other: "_File") -> bool:
        """Whether their last sequences are alike, whatever the files are called."""
        ours, theirs = self.rows[-1].sequence, other.rows[-1].sequence
        return sum(a == b for a, b in zip(ours, theirs)) > ALIKE * min(len(ours), len(theirs))


def _file_names(paths: list[str]) -> list[str]:
    stems = [os.path.splitext(os.path.basename(path).removesuffix(".gz"))[0] for path in paths]
    if len(set(stems)) == len(stems):
        return stems
    return paths if len(set(paths)) == len(paths) else [str(i + 1) for i in range(len(paths))]


def _heavy_partner(light: _File, heavies: list[_File]) -> _File | None:
    """The file that has most of these cells. Where names of cells recur in several, as wells do, it is
    the one whose own name is most alike."""
    cells = light.cells
    likeness = {
        index: SequenceMatcher(a=heavy.name, b=light.name).ratio()
        for index, heavy in enumerate(heavies)
        if 2 * len(cells & heavy.cells) > len(cells) and not light.is_of_same_chain(heavy)
    }
    closest = [heavies[i] for i in likeness if likeness[i] == max(likeness.values())]
    if len(closest) > 1:
        raise InputError(
            f"{light.path} may hold the light chains of {closest[0].path} or of {closest[1].path}; name"
            " each pair of files alike, as in a_heavy and a_light, or give them a column of centres",
            "file",
        )
    return closest[0] if closest else None


def _with_light_chains(files: list[_File], notes: list[Note]) -> list[_File]:
    """A file of light chains joins the file that has the heavy chains of the same cells."""
    heavies = [file for file in files if file.chain is Chain.HEAVY]
    lights = [file for file in files if file.chain is Chain.LIGHT]
    pairs = [(heavy, light) for light in lights if (heavy := _heavy_partner(light, heavies))]
    for heavy, light in pairs:
        for file, chain in (heavy, Chain.HEAVY), (light, Chain.LIGHT):
            for row in file.rows:
                row.cell = row.cell or row.name
                row.chain = chain if row.chain is Chain.UNSTATED else row.chain
        heavy.rows.extend(light.rows)
        text = (
            f"its rows are read as the light chains of the cells in {heavy.path}; if they are other"
            f" cells, give {vocabulary.undo('cell')}"
        )
        notes.append(Note(Kind.FORM, text, light.path))
    return [file for file in files if not any(file is light for _, light in pairs)]


def _name_after_file(file: _File, section: Sequences, notes: list[Note]) -> None:
    samples = {row.sample for row in file.rows}
    if "centre" in section.named:  # its clones are the centres
        named = {sample: sample._replace(apart=(*sample.apart, file.name)) for sample in samples}
    else:
        named = {sample: sample._replace(name=file.name) for sample in samples}
        text = (
            f"no column names samples, so it is the centre {file.name}; with {vocabulary.undo('centre')},"
            " the files are read as one"
        )
        notes.append(Note(Kind.FORM, text, file.path))
    for row in file.rows:
        row.sample = named[row.sample]


def _part_samples(files: list[_File], section: Sequences, notes: list[Note]) -> None:
    """Of several files, one that names no samples is a sample itself."""
    homes: dict[Sample, str] = {}
    for file in files:
        samples = dict.fromkeys(row.sample for row in file.rows)
        if file.rows[0].sample.name is None:
            _name_after_file(file, section, notes)
        elif shared := [
            s for s in samples if s.name and homes.setdefault(s, file.name) != file.name
        ]:
            text = (
                f"the centre {shared[0].name} is also in {homes[shared[0]]}, and their rows are pooled;"
                " if they are different centres, give the files a column such as mouse"
            )
            notes.append(Note(Kind.DOUBT, text, file.path))


def read_files(section: Sequences, notes: list[Note], design: Design | None) -> list[Row]:
    paths = [os.path.realpath(file) for file in section.files if isinstance(file, str)]
    if repeated := [path for path, times in Counter(paths).items() if times > 1]:
        raise InputError(f"{os.path.basename(repeated[0])} is given twice", "file")
    tables = [read_rows(file, section, notes, design) for file in section.files]
    names = _file_names([rows[0].origin.path for rows in tables])
    files = [_File(name=name, rows=rows) for name, rows in zip(names, tables)]
    if len(files) > 1 and "cell" not in section.denied:
        files = _with_light_chains(files, notes)
    if len(files) > 1 and "centre" not in section.denied:
        _part_samples(files, section, notes)
    return [row for file in files for row in file.rows]
