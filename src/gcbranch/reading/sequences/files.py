"""The rows of one file of sequences, or of several."""

import os
from collections import Counter

from gcbranch.errors import InputError
from gcbranch.notes import Kind, Note
from gcbranch.reading.measurements.design import Design
from gcbranch.reading.sequences.rows import Row, read_rows
from gcbranch.reading.sequences.samples import Sample
from gcbranch.reading.sequences.source import Sequences


def _file_names(paths: list[str]) -> list[str]:
    """What tells each of some files from the others."""
    stems = [os.path.splitext(os.path.basename(path).removesuffix(".gz"))[0] for path in paths]
    if len(set(stems)) == len(stems):
        return stems
    return paths if len(set(paths)) == len(paths) else [str(i + 1) for i in range(len(paths))]


def read_files(section: Sequences, notes: list[Note], design: Design | None) -> list[Row]:
    """Of several files, one that names no samples is a sample itself."""
    paths = [os.path.realpath(file) for file in section.files if isinstance(file, str)]
    if repeated := [path for path, times in Counter(paths).items() if times > 1]:
        raise InputError(f"{os.path.basename(repeated[0])} is given twice", "file")
    files = [read_rows(file, section, notes, design) for file in section.files]
    if len(files) == 1:
        return files[0]
    homes: dict[Sample, str] = {}
    for rows, name in zip(files, _file_names([rows[0].origin.path for rows in files])):
        path, samples = rows[0].origin.path, dict.fromkeys(row.sample for row in rows)
        if rows[0].sample.name is None:
            if "centre" in section.columns:  # its clones are the centres
                named = {sample: sample._replace(apart=(*sample.apart, name)) for sample in samples}
            else:
                named = {sample: sample._replace(name=name) for sample in samples}
                notes.append(
                    Note(Kind.FORM, f"no column names samples, so it is the centre {name}", path)
                )
            for row in rows:
                row.sample = named[row.sample]
        elif shared := [s for s in samples if s.name and homes.setdefault(s, name) != name]:
            text = (
                f"the centre {shared[0].name} is also in {homes[shared[0]]}, and their rows are pooled;"
                " if they are different centres, give the files a column such as mouse"
            )
            notes.append(Note(Kind.DOUBT, text, path))
    return [row for rows in files for row in rows]
