"""Whether a column holds what its header suggests.

A `genotype` may name a group of mice or a distinct sequence, and a `barcode` a cell or a plate. A column
that the user named, or that has a sure header, is never doubted. Any other is held against the rows, and
a note says whether it was taken, and how to say otherwise.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from gcbranch.notes import Kind
from gcbranch.reading import vocabulary
from gcbranch.reading.sequences.source import Sequences
from gcbranch.reading.tables.header import called
from gcbranch.reading.tables.records import Records
from gcbranch.reading.vocabulary import Closeness

MOST_CONDITIONS = 20  # a column such as `genotype` that has more holds something else
Labels = Sequence[Hashable]  # by row


@dataclass(frozen=True, kw_only=True)
class Guesses:
    records: Records
    section: Sequences
    sequences: Sequence[str]
    germlines: Sequence[str]
    chains: Labels

    def is_guess(self, name: str, header: str) -> bool:
        if any(called(str(theirs), [header]) for theirs in self.section.named.values()):
            return False
        terms = ("centre", "sample") if name == "centre" else (name,)
        return all(vocabulary.match(term, header).closeness < Closeness.SURE for term in terms)

    def accept(self, name: str, header: str, fault: str) -> bool:
        """Say what becomes of a guess, which stands unless it has a `fault`."""
        if fault:
            remedy = f"if it is, give `columns: {{{name}: {header}}}`"
            self.records.note(Kind.UNUSED, f"{header!r} {fault} to be the {name}; {remedy}")
        else:
            remedy = f"if it is not, give {vocabulary.undo(name)}"
            self.records.note(Kind.FORM, f"{header!r} is read as the {name}; {remedy}")
        return not fault

    def _names_sequences(self, labels: Labels, samples: Labels) -> bool:
        """Whether most rows have a label that, in their sample, stands for their sequence alone."""
        parts = list(zip(samples, labels, self.chains))
        sequences = defaultdict(set)
        for part, sequence in zip(parts, self.sequences):
            sequences[part].add(sequence)
        single = sum(len(sequences[part]) == 1 for part in parts)
        return len(set(labels)) > 2 and 3 * single > 2 * len(parts)

    def fault_as_design(self, name: str, header: str, labels: Labels, samples: Labels) -> str:
        """Why a column cannot be a day, group, mouse or centre. `samples` are known without it."""
        if name == "condition" and len(set(labels)) > MOST_CONDITIONS:
            return "has too many values"
        if len(set(zip(samples, labels))) == len(set(samples)):
            return ""  # it parts no sample
        is_loose = vocabulary.match(name, header).closeness is Closeness.LOOSE
        is_vague = name == "condition" or vocabulary.words(header) == "time"
        if (name != "day" or is_vague or is_loose) and self._names_sequences(labels, samples):
            return "has too many values"
        has_control = any(vocabulary.is_control(str(label)) for label in set(labels))
        is_given = "centre" in self.section.named or (
            name == "day" and self.section.day is not None
        )
        if is_vague and not has_control and (is_given or is_loose):
            return "varies too much within centres"
        return ""

    def fault_as_clones(self, labels: Labels, samples: Labels) -> str:
        """Clones may each have a single sequence, but then they do not all share a germline."""
        germlines = set(zip(samples, self.chains, self.germlines))
        is_shared = len(germlines) == len(set(zip(samples, self.chains)))
        return "has too many values" if is_shared and self._names_sequences(labels, samples) else ""

    def fault_as_cells(self, labels: Labels, samples: Labels) -> str:
        """A cell has each chain once. Where no germline tells chains apart, their lengths do."""
        kinds = (germline or len(text) for germline, text in zip(self.germlines, self.sequences))
        rows = zip(labels, samples, self.chains, kinds)
        chains = Counter(row for row, label in zip(rows, labels) if label)
        repeated = chains.total() - list(chains.values()).count(1)
        return "is shared by too many rows" if 2 * repeated > len(labels) else ""
