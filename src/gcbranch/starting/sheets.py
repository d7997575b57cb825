"""What each column of a sheet with a row for each mouse is a readout of."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from gcbranch.errors import InputError
from gcbranch.observables import readout_kinds
from gcbranch.observables.headers import GC, NUMBER_OF
from gcbranch.reading import vocabulary
from gcbranch.reading.measurements.shares import names_a_share
from gcbranch.reading.tables.header import called
from gcbranch.reading.tables.layout import Body
from gcbranch.reading.vocabulary import has_words

SHOWN = "shown"
#: For --column: the kinds, and the second columns that some of them take.
SECOND_COLUMNS = {each.beside: kind for kind, each in readout_kinds().items() if each.beside}
NAMES = (*readout_kinds(), *SECOND_COLUMNS)
#: Where a header could be of several kinds, it is the first's.
_BY_HEADER = "serum_affinity", "high_affinity", "dividing", "dying", "gc_share", "size", "output"
_BOOKKEEPING = (
    r"((cage|litter|batch|exp(eriment|t)?|rep(licate)?|sample|tube|well|plate|run|cohort|sex|dose|date"
    r"|dob|row|index)( (id|no|nr|number|code|[uµμm]g))?|id|no|nr|number|unnamed \d+|x)"
)
_SUBSET = r"ig[gmaed]\d?\w?|np|ova|pe|antigen|specific|tetramer|probe|e?[gyr]fp"
_OUTSIDE_CENTRE = (
    r"follicular|fol?|fob|na[iï]ve|non ?gc|baseline|input|blood|total b|igd\S*|b220\S*"
)
_TOTAL = (
    rf"(total )?{NUMBER_OF}(total )?(sequences|seqs|clones sequenced|cells sequenced)( .*)?|n|total"
)
Measures = dict[str, Any]  # as the key `measures` has them


def kind_of(header: str) -> str | None:
    """But for chimerism, which takes two columns to tell."""
    known = [kind for kind in readout_kinds() if kind in vocabulary.TERMS and kind != "chimerism"]
    for kind in dict.fromkeys([*_BY_HEADER, *known]):
        if vocabulary.role_of(header, [kind]):
            return kind
    return None


def is_bookkeeping(header: str) -> bool:
    """Such numbers name things, and would make groups seem to differ."""
    return re.fullmatch(_BOOKKEEPING, vocabulary.words(header)) is not None


def _gates(header: str) -> str:
    """In words, with the whole path of its gates."""
    return vocabulary.words(re.sub(r"[/|,]", " ", header))


def _chimeras(headers: Sequence[str]) -> dict[str, str]:
    """A marker's share in the centre, with its share outside. Of two markers, one says it all."""
    term = vocabulary.TERMS["chimerism"]
    pairs: dict[str, dict[bool, str]] = {}
    for header in headers:
        text = _gates(header)
        marker = re.search(rf"\b({term.loose})", text)
        if not marker or has_words(term.unless, text) or kind_of(header) in ("dividing", "dying"):
            continue
        in_centre = has_words(rf"(?<!non )({GC}|gcb)", text)
        if in_centre or has_words(_OUTSIDE_CENTRE, text):
            pairs.setdefault(marker[0].replace(" ", ""), {}).setdefault(in_centre, header)
    whole = [marker for marker in pairs if len(pairs[marker]) == 2]
    whole.sort(key=lambda marker: marker != "cd452")
    return {pairs[marker][True]: pairs[marker][False] for marker in whole[:1]}


def _largest(body: Body, header: str) -> float:
    cells = body.columns[body.header.index(header)].cells
    return max(
        (float(cell) for cell in cells if re.fullmatch(r"\d+(\.\d*)?", str(cell))), default=0
    )


def _guessed(body: Body, headers: list[str]) -> Measures:
    kinds = {header: kind_of(header) for header in headers}
    of_size = [header for header, kind in kinds.items() if kind in ("size", "gc_share")]
    subsets = [header for header in of_size if has_words(_SUBSET, vocabulary.words(header))]
    totals = [header for header in headers if re.fullmatch(_TOTAL, vocabulary.words(header))]
    measures: Measures = {}
    for header, kind in kinds.items():
        is_count = bool(kind and readout_kinds()[kind].usual_percent) and not names_a_share(header)
        if kind == "high_affinity" and is_count and len(totals) == 1:
            measures[header] = {kind: totals[0]}
        elif (header in subsets and subsets != of_size) or (
            is_count and _largest(body, header) > 100
        ):
            measures[header] = SHOWN
        else:
            measures[header] = kind or SHOWN
    return measures | {header: {"chimerism": other} for header, other in _chimeras(headers).items()}


def _named(body: Body, named: Sequence[tuple[str, str]], guessed: Measures) -> Measures:
    """A second column goes with the one of its kind that was named in the same turn, or guessed."""
    here = [
        (name, body.header[i]) for name, header in named for i in called(header, body.header)[:1]
    ]
    measures = guessed | {header: name for name, header in here if name not in SECOND_COLUMNS}
    for second, kind in SECOND_COLUMNS.items():
        firsts = [header for name, header in here if name == kind]
        seconds = [header for name, header in here if name == second]
        firsts = firsts or [header for header in measures if kind_in(measures, header) == kind]
        measures |= {first: guessed[first] for first in firsts if kind_in(guessed, first) == kind}
        measures |= {first: {kind: other} for first, other in zip(firsts, seconds)}
        if len(seconds) > len(firsts):
            raise InputError(f"--column: a {second} needs --column '{kind}=HEADER' too")
    if "chimerism" in measures.values():
        raise InputError("--column: chimerism needs --column 'baseline=HEADER' too")
    return measures


def kind_in(measures: Mapping[str, Any], header: str) -> str | None:
    given = measures.get(header)
    return next(iter(given)) if isinstance(given, dict) else given


def headers_in(measures: Mapping[str, Any]) -> list[str]:
    """With the second columns."""
    return [
        *measures,
        *(h for given in measures.values() if isinstance(given, dict) for h in given.values()),
    ]


def measures_of(
    body: Body, headers: list[str], named: Sequence[tuple[str, str]], denied: Sequence[str]
) -> Measures:
    """Of some columns of numbers, in their order, and of any that the user has `named`."""
    guessed = _guessed(body, [header for header in headers if not is_bookkeeping(header)])
    guessed |= {header: SHOWN for header in guessed if kind_in(guessed, header) in denied}
    measures = _named(body, named, guessed)
    seconds = headers_in(measures)[len(measures) :]
    return {
        h: measures[h] for h in dict.fromkeys(body.header) if h in measures and h not in seconds
    }
