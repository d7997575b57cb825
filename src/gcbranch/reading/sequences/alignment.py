"""Where a sequence lies on its germline, and how it differs. Nothing here inserts a gap."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gcbranch.core.sequences import UNKNOWN
from gcbranch.errors import InputError

AMBIGUOUS, GAPS = "NRYSWKMBDHVX?", ".-"
WORD = 12  # bases that must match for a trimmed sequence to be found
MOST_CHANGED = 0.3  # of a sequence's bases; unrelated ones differ at 0.75
SHIFTED = (16, 12), (30, 18)  # among so many bases in a row, so many changes are a lost alignment
SUSPECT = 12, 6  # and so many are, if those bases match the germline elsewhere
_NOT_DNA = re.compile(f"[^ACGTU{re.escape(AMBIGUOUS + GAPS)}]")
_CODES = bytes({65: 1, 67: 2, 71: 3, 84: 4}.get(byte, UNKNOWN) for byte in range(256))


class Placed(NamedTuple):
    start: int  # of the whole sequence, which may overhang either end
    stop: int
    differences: np.ndarray  # at the germline's sites from max(start, 0)


def cleaned(text: str) -> str:
    text = "".join(text.upper().split())
    if wrong := _NOT_DNA.search(text):
        raise InputError(f"{wrong[0]!r} at position {wrong.start() + 1:,} is not a base of DNA")
    return text.replace("U", "T")


def ungapped(text: str, germline: str | None = None) -> str:
    """Without the columns in which its germline has a gap: IMGT's spacers, and insertions."""
    germline = germline or text
    if "." not in germline and "-" not in germline:
        return text
    return "".join(text[run.start() : run.end()] for run in re.finditer("[^.-]+", germline))


def _codes(text: str) -> np.ndarray:
    return np.frombuffer(text.encode().translate(_CODES), np.uint8)


class Germline:
    def __init__(self, text: str) -> None:
        self.written, self.text = text, ungapped(text)
        self.codes = _codes(self.text)

    @cached_property
    def _words(self) -> dict[str, int]:
        words = ((self.text[i : i + WORD], i) for i in range(len(self.text) - WORD + 1))
        return {word: i for word, i in words if not word.strip("ACGT") and "N" not in word}

    def _moved(self, text: str) -> Iterator[tuple[int, int]]:
        """Each word of a sequence that the germline has: its place there, and where that would put
        the sequence's start."""
        words = ((self._words.get(text[i : i + WORD]), i) for i in range(len(text) - WORD + 1))
        return ((site, site - i) for site, i in words if site is not None)

    def _lost(self, text: str, start: int, sites: np.ndarray) -> int | None:
        """A site from which the changes are so dense that the sequence has slipped, if there is one."""

        def dense(span: int, n: int) -> list[int]:
            return (
                sites[: 1 - n][sites[n - 1 :] - sites[: 1 - n] < span].tolist()
                if len(sites) >= n
                else []
            )

        if not dense(*SUSPECT):
            return None
        slipped = [site - own + start for site, own in self._moved(text) if own != start]
        found = set(dense(*SUSPECT)).intersection(slipped).union(*(dense(*run) for run in SHIFTED))
        return min(found, default=None)

    def _at(self, text: str, start: int) -> tuple[float, int | None, Placed]:
        """The share of bases that differ, and any site at which the alignment is lost."""
        own = _codes(text)[max(-start, 0) : len(self.codes) - start]
        theirs = self.codes[max(start, 0) :][: len(own)]
        unknown = np.maximum(own, theirs) == UNKNOWN
        changed = (own != theirs) > unknown
        sites, known = np.flatnonzero(changed) + max(start, 0), len(own) - np.count_nonzero(unknown)
        placed = Placed(start, start + len(text), np.where(unknown, UNKNOWN, own * changed))
        return len(sites) / known if known else 1, self._lost(text, start, sites), placed

    def place(self, text: str, most_changed: float = MOST_CHANGED) -> Placed:
        """A sequence's dots may be spacers or unread bases, and its ends may have been cut off."""
        forms = dict.fromkeys(
            [ungapped(text, self.written), text, text.replace(".", ""), ungapped(text)]
        )
        ways = [self._at(form, 0) for form in forms]
        for searched in False, True:
            if searched:
                votes = {form: Counter(start for _, start in self._moved(form)) for form in forms}
                ways += [self._at(form, n) for form in forms for n, _ in votes[form].most_common(1)]
            if good := [way for way in ways if way[0] <= most_changed and way[1] is None]:
                return min(good, key=lambda way: way[0])[2]
        share, site, _ = min(ways, key=lambda way: way[0])
        if not re.search("[ACGT]", text):
            raise InputError("it has no known base")
        if self._follows(text):
            raise InputError(
                f"it is not aligned to the germline: near the germline's position {(site or 0) + 1:,}"
                " they stop"
                " matching, as at an insertion or a deletion; align the sequences, with - for gaps"
                if site is not None
                else f"it differs from the germline at {share:.0%} of its bases; is that the right germline?"
            )
        backward = text[::-1].translate(str.maketrans("ACGT", "TGCA"))
        raise InputError(
            "it is the reverse complement of the germline; turn it round"
            if self._follows(backward)
            else f"it does not match the germline ({share:.0%} of its bases differ);"
            " is that the right germline?"
        )

    def _follows(self, text: str) -> bool:
        """Whether a fair stretch of a sequence is the germline's."""
        text = ungapped(text)
        return sum(1 for _ in self._moved(text)) > len(text) / 8

    def extended(self, other: str) -> "Germline":
        """With the ends that another copy of it has and this one lacks."""
        if other in self.text:
            return self
        start, stop, _ = self.place(other, 0.02)
        tail = other[len(self.text) - stop :] if stop > len(self.text) else ""
        return Germline(other[: max(-start, 0)] + self.text + tail) if start < 0 or tail else self
