"""What the user should know about the clones and germlines of a repertoire."""

from dataclasses import dataclass

import numpy as np

from gcbranch.errors import InputError
from gcbranch.notes import Kind, Note
from gcbranch.reading.sequences.families import Family
from gcbranch.reading.sequences.summary import carriers

LEAST_CENTRES = 3  # so many do not all gain the same changes
LEAST_CELLS = 10
NEARLY_ALL = 0.98
MOST_SHARED = 0.02  # of the sites; a germline that is wrong at more is another one
CLONE_TOOLS = "Change-O's DefineClones.py or SCOPer's hierarchicalClones"


@dataclass
class Doubts:
    """Counts, over the families of all centres."""

    path: str
    overruled: int = 0
    overhanging: int = 0
    split_clones: int = 0
    uncalled_centres: int = 0
    uncalled_cells: int = 0
    #: While all families have one germline: that, and their cells by site and base.
    germline: np.ndarray | None = None
    tally: np.ndarray | None = None

    def add(self, family: Family) -> None:
        self.overruled += family.overruled
        self.overhanging += family.overhanging
        if self.germline is None:
            self.germline, self.tally = family.germline, family.tally.copy()
        elif self.tally is not None and np.array_equal(self.germline, family.germline):
            self.tally += family.tally
        else:
            self.tally = None

    def _shared_changes(self) -> str:
        """Changes that all centres have are the germline's fault."""
        if self.germline is None or self.tally is None:
            return ""
        known = self.tally.sum(axis=1)
        commonest = carriers(self.tally, self.germline).max(axis=1)
        shared = np.flatnonzero(commonest > NEARLY_ALL * known.clip(LEAST_CELLS))
        if not len(shared):
            return ""
        cause = (
            f"nearly all cells of all centres differ from the germline at the same {len(shared):,}"
            f" positions, the first being {shared[0] + 1:,}; is that the right germline?"
        )
        if len(shared) > MOST_SHARED * np.count_nonzero(known):
            raise InputError(f"{self.path}: {cause}", "file")
        return cause

    def notes(self, centres: int, check_germline: bool) -> list[Note]:
        doubts = []

        def say(kind: Kind, text: str) -> None:
            doubts.append(Note(kind, text, self.path))

        if check_germline and centres >= LEAST_CENTRES and (shared := self._shared_changes()):
            say(Kind.DOUBT, shared)
        if self.overruled:
            say(
                Kind.FORM,
                f"{self.overruled:,} records have a germline that differs from most of their clone's,"
                " and are compared with the majority",
            )
        if self.overhanging:
            text = (
                f"{self.overhanging:,} sequences reach past the germline; those ends are left out"
            )
            say(Kind.FORM, text)
        if self.split_clones:
            say(
                Kind.DOUBT,
                f"{self.split_clones:,} clones have cells with unlike germlines; each cell is compared"
                " with its own, and only with the cells that share it",
            )
        if self.uncalled_centres:
            say(
                Kind.MISSING_VALUE,
                f"{self.uncalled_centres:,} of {centres:,} centres have many germlines and no clone_id,"
                f" so the statistics that need clones are empty; {CLONE_TOOLS} can call them",
            )
        if self.uncalled_cells:
            say(
                Kind.MISSING_VALUE,
                f"{self.uncalled_cells:,} records have no clone, and count only for the statistics"
                " that need none",
            )
        return doubts
