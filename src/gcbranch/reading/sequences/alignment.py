"""Where a sequence lies on its germline, and whether it has slipped. Nothing here inserts a gap."""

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
MISMATCH = -3  # against 1 for a match, so that a score climbs until a slip and then falls
_NOT_DNA = re.compile(f"[^ACGT{re.escape(AMBIGUOUS + GAPS)}]")
_BITS = re.compile("[01]+")  # the paper's strings, which have no alignment to lose
_KNOWN = {"A": 1, "C": 2, "G": 3, "T": 4, "0": 1, "1": 2}
_CODES = bytes(_KNOWN.get(chr(byte), UNKNOWN) for byte in range(256))


class Run(NamedTuple):
    """So many changes among so many bases in a row."""

    changes: int
    bases: int

    def starts(self, sites: np.ndarray) -> list[int]:
        """The changed sites at which such a run begins."""
        if len(sites) < self.changes:
            return []
        firsts, lasts = sites[: 1 - self.changes], sites[self.changes - 1 :]
        return firsts[lasts - firsts < self.bases].tolist()


SHIFTED = Run(changes=12, bases=16), Run(changes=18, bases=30)  # these are a lost alignment
SUSPECT = Run(changes=6, bases=12)  # and so is this, if its bases match the germline elsewhere


class Placed(NamedTuple):
    """A sequence's bases as codes, from the germline's site `start`, which is below 0 if it overhangs."""

    start: int
    bases: np.ndarray


class _Attempt(NamedTuple):
    changed: float  # the share of its bases
    slipped: bool
    placed: Placed


def is_bits(text: str) -> bool:
    return _BITS.fullmatch(text) is not None


def cleaned(text: str) -> str:
    if not _NOT_DNA.search(text) or is_bits(text):
        return text
    text = "".join(text.upper().split()).replace("U", "T")
    if wrong := _NOT_DNA.search(text):
        raise InputError(f"{wrong[0]!r} at position {wrong.start() + 1:,} is not a base of DNA")
    return text


def ungapped(text: str) -> str:
    return text.replace(".", "").replace("-", "")


def codes(text: str) -> np.ndarray:
    return np.frombuffer(text.encode().translate(_CODES), np.uint8)


class Germline:
    """`written` may have gaps: IMGT's spacers, and room for insertions. Sites are those of `text`."""

    def __init__(self, written: str) -> None:
        self.written = written
        self.text = ungapped(written)
        self.codes = codes(self.text)
        self._runs = [slice(*run.span()) for run in re.finditer("[^.-]+", written)]

    @cached_property
    def _words(self) -> dict[str, int]:
        words = ((self.text[i : i + WORD], i) for i in range(len(self.text) - WORD + 1))
        return {word: i for word, i in words if not word.strip("ACGT") and "N" not in word}

    def _shared_words(self, text: str) -> Iterator[tuple[int, int]]:
        """Each word of a sequence that the germline has: its place in the sequence, and where that
        would put the sequence's start."""
        words = ((i, self._words.get(text[i : i + WORD])) for i in range(len(text) - WORD + 1))
        return ((i, site - i) for i, site in words if site is not None)

    def likeliest_start(self, text: str) -> int | None:
        votes = Counter(start for _, start in self._shared_words(text))
        return votes.most_common(1)[0][0] if votes else None

    def overlap(self, placed: Placed) -> tuple[slice, np.ndarray]:
        """The sites that a sequence covers, and its bases there."""
        bases = placed.bases[max(-placed.start, 0) : len(self.codes) - placed.start]
        first = max(placed.start, 0)
        return slice(first, first + len(bases)), bases

    def _has_slipped(self, text: str, start: int, changed: np.ndarray) -> bool:
        if not (suspects := SUSPECT.starts(changed)):
            return False
        if any(run.starts(changed) for run in SHIFTED):
            return True
        elsewhere = {start + i for i, word_start in self._shared_words(text) if word_start != start}
        return not elsewhere.isdisjoint(suspects)

    def _attempt(self, text: str, start: int) -> _Attempt:
        placed = Placed(start, codes(text))
        sites, bases = self.overlap(placed)
        known = np.maximum(bases, self.codes[sites]) != UNKNOWN
        changed = ((bases != self.codes[sites]) & known).nonzero()[0] + sites.start
        compared = np.count_nonzero(known)
        return _Attempt(
            changed=len(changed) / compared if compared else 1,
            slipped=self._has_slipped(text, start, changed),
            placed=placed,
        )

    def _in_columns(self, text: str) -> str:
        """Without the columns in which the germline has a gap."""
        if len(self.text) == len(self.written):
            return text
        return "".join([text[run] for run in self._runs]) + text[len(self.written) :]

    def _forms(self, text: str) -> list[str]:
        """A sequence's dots may be spacers or unread bases."""
        return list(
            dict.fromkeys([self._in_columns(text), text, text.replace(".", ""), ungapped(text)])
        )

    def find(self, text: str, most_changed: float = MOST_CHANGED) -> Placed | None:
        """Where a sequence lies, if it follows the germline throughout. Its ends may be cut off."""

        def attempts() -> Iterator[list[_Attempt]]:
            if len(text) == len(self.written):
                yield [self._attempt(self._in_columns(text), 0)]
            forms = self._forms(text)
            yield [self._attempt(form, 0) for form in forms]
            starts = [self.likeliest_start(form) for form in forms]
            yield [self._attempt(form, start) for form, start in zip(forms, starts) if start]

        if is_bits(self.text):
            return Placed(0, codes(text)) if len(text) == len(self.text) and is_bits(text) else None
        for tried in attempts():
            if good := [way for way in tried if way.changed <= most_changed and not way.slipped]:
                return min(good, key=lambda way: way.changed).placed
        return None

    def fault(self, text: str) -> str:
        """Why a sequence has no place."""
        if not re.search("[ACGT]", text):
            return "it has no known base"
        if not self._follows(text):
            if self._follows(text[::-1].translate(str.maketrans("ACGT", "TGCA"))):
                return "it is the reverse complement of the germline; turn it round"
            return "it does not match the germline; is that the right germline?"
        form = self._in_columns(text) if len(text) == len(self.written) else ungapped(text)
        best = self._attempt(form, self.likeliest_start(form) or 0)
        if not best.slipped:
            share = f"{best.changed:.0%} of its bases"
            return f"it differs from the germline at {share}; is that the right germline?"
        return (
            f"it is not aligned to the germline: near the germline's position {self._slip(form)} they"
            " stop matching, as at an insertion or a deletion; align the sequences, with - for gaps"
        )

    def _slip(self, text: str) -> str:
        """The position at which the start of a sequence stops following the germline."""
        starts = Counter(start for _, start in self._shared_words(text))
        first = next((start for start, words in starts.items() if words > 1), 0)
        sites, bases = self.overlap(Placed(first, codes(text)))
        known = np.maximum(bases, self.codes[sites]) != UNKNOWN
        scores = np.append(0, known * np.where(bases == self.codes[sites], 1, MISMATCH)).cumsum()
        site = sites.start + int(scores.argmax())
        if site == sites.stop:  # then all that slipped came before its first whole word
            site = sites.start + int(scores.argmin())
        columns = [i for i, letter in enumerate(self.written) if letter not in GAPS]
        column = columns[min(site, len(columns) - 1)]
        return f"{site + 1:,}" + (f" ({column + 1:,} with its gaps)" if column > site else "")

    def _follows(self, text: str) -> bool:
        """Whether a fair stretch of a sequence is the germline's."""
        text = ungapped(text)
        return sum(1 for _ in self._shared_words(text)) > len(text) / 8
