"""What labs and programs call their columns. `init`, fits and `centre_statistics` all go by this.

Patterns are matched against a header's `words`. How close a header must come before it is taken
depends on who reads it: a table in a config takes only our own names, and points the others out;
`init` and the reader of sequences take more, and say that they did.
"""

import re
from collections import Counter
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from gcbranch.observables import observables
from gcbranch.observables.headers import NUMBER_OF, Term
from gcbranch.reading.tables.cells import folded
from gcbranch.reading.tables.quantities import is_time
from gcbranch.reading.tables.units import split_header


class Closeness(IntEnum):
    NONE = 0
    HINT = 1  # worth pointing out, but never taken
    LOOSE = 2  # it has a telling word, as "Harvest day" has
    USUAL = 3  # a synonym, though some use it for another thing
    SURE = 4  # our own name, or that of the AIRR standard


class Match(NamedTuple):
    closeness: Closeness
    preference: int = 0  # among the headers of one term, the least comes first


_ID = "( ?(id|no|nr|number|name|label))?"

#: A header that comes equally close to two terms is the first's.
TERMS = {
    "sequence": Term(
        airr=("sequence alignment",),
        usual=(
            *("sequence imgt", "sequence vdj", "sequence", "sequence input"),
            "(nt |dna |vdj )?seq(uence)?",
        ),
    ),
    "germline": Term(
        airr=("germline alignment",),
        usual=(
            *("germline alignment d mask", "germline alignment v region"),
            *("germline imgt", "germline imgt d mask", "germline imgt v region"),
            *("germline vdj", "germline vdj d mask", "germline", "germline sequence"),
        ),
    ),
    "name": Term(airr=("sequence id",), usual=("seq id", "name", "id", "node")),
    "cell": Term(airr=("cell id",), usual=("cell", "cell barcode", "barcode")),
    "clone": Term(
        airr=("clone id",),
        usual=(f"clone{_ID}", f"(raw )?clonotype{_ID}", f"(lineage|clonal family){_ID}"),
    ),
    "colour": Term(usual=(f"(colou?r|fluorophore){_ID}",)),
    "locus": Term(airr=("locus",), usual=("chain", "v call")),
    "productive": Term(airr=("productive",), usual=("functional",)),
    "is_cell": Term(ours="is cell"),
    **{name: entry.headers for name, entry in observables().items() if entry.headers},
    "day": Term(
        ours="days?",
        usual=(
            *("dpi", "time ?point", "time", "weeks?", "hours?"),
            *("collection time point relative", "visit"),
        ),
        loose=r"days?|[dw]pi|weeks?|wks?|hours?|time ?(points?)?|tag|jour|harvest",
        unless="ear ?tag|date|age",
    ),
    "condition": Term(
        ours="condition",
        usual=("group", "treatment", "genotype"),
        loose=r"conditions?|groups?|gruppe|treatment|genotype?|strain|cohort|arm",
        hint=r"dose|immuni[sz]\w*|antigen",
    ),
    "mouse": Term(
        ours=f"mouse{_ID}",
        airr=("subject id",),
        usual=tuple(word + _ID for word in ("subject", "animal", "donor", "patient")),
        loose=r"(mouse|mice|animals?|subject|individual|participant|donor|maus|tier|souris|ear ?tag)(id)?",
        unless="per|weight|age|sex",
    ),
    "centre": Term(
        ours=f"(germinal ?)?(cent(re|er)|centro|zentrum){_ID}",
        usual=(f"gcs?{_ID}", f"(germinal )?cent(re|er)s|follicle{_ID}"),
        hint=r"gcs?|cent(re|er)s?|follicle",
    ),
    "sample": Term(
        airr=("sample id", "repertoire id"),
        usual=("sample", "sample name"),
        hint=r"samples?|date|batch|experiment|library|orig ident|filename",
    ),
    "tissue": Term(ours="tissue", usual=("organ",), hint="tissues?"),
    "count": Term(
        ours="count",
        usual=("abundance", "umi ?count", "duplicate count", "dupcount", "redundancy", "copies"),
        loose=(
            f"^({NUMBER_OF}((b ?)?cells|(cell )?counts?|copies)|clone size"
            "|(n|no|num|number)( of)? ?(cell|seq(uence)?s))$"
        ),
        hint=r"counts?|reads|abundance|copies|multiplicity|freq(uency)?|umis?|(n|num) ?cells",
    ),
    "weight": Term(ours="weight", hint=r"weights?|rates?|probability|freq(uency)?"),
}
#: Our own names in a table of clones, where they can mean nothing else.
IN_TABLES_OF_CLONES = {"clone": "(clone|colou?r)( ?(id|name))?", "count": "counts?|cells"}
#: Counts under these headers are of molecules or reads, where cells have names.
_OF_MOLECULES = re.compile("umi ?count|duplicate count|dupcount|redundancy|copies")
#: FlowJo heads a column with the path of its gate and a statistic: Live/B220+/GC | Count.
_GATED = re.compile(r"(?:.*/)?([^/]+?)(?: ?\| ?|,(?=count|freq|median|mean|geometric))(\S.*)", re.I)
_NEGATIVE = re.compile(r"(?<=\w)[-−](?!\w)")
_CRE_SIGN = re.compile(r"(?<![a-z])cre ?(\+|pos|neg|[-−–](?!\w))")
_CONTROL = re.compile(
    r"(control|ctrl?|wt|wild ?type|vehicle|untreated|pbs|saline|placebo|mock|sham|isotype)( ?\d*| \1)"
)


@lru_cache(maxsize=4096)
def plain_words(header: str) -> str:
    return " ".join(re.sub(r"[\s_.:#*-]+", " ", folded(header)).split())


def words(header: str) -> str:
    """In lower case and without punctuation. Of a path of gates, only the last says what was counted."""
    if gated := _GATED.fullmatch(header):
        gate, statistic = gated.groups()
        is_count = plain_words(statistic) in ("count", "cells", "events", "")
        header = _NEGATIVE.sub(" neg", gate) + (" cells" if is_count else f" statistic {statistic}")
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header).replace("%", " % ")
    return " ".join(re.sub(r"[()\[\]/,]", " ", plain_words(parted)).split())


def has_words(pattern: str, text: str) -> bool:
    """Whether the pattern stands in the text, and not within a longer word."""
    return bool(pattern and re.search(rf"(?<![^\W\d])({pattern})(?![^\W\d])", text))


@lru_cache(maxsize=2**14)
def match(name: str, header: str) -> Match:
    """How close a header comes to one of our names."""
    term = TERMS[name]
    stem, unit = split_header(header)
    forms = words(header), words(stem)
    sure = (term.ours, *term.airr) if term.ours else term.airr
    for preference, pattern in enumerate((*sure, *term.usual)):
        if any(re.fullmatch(pattern, form) for form in forms):
            return Match(Closeness.SURE if pattern in sure else Closeness.USUAL, preference)
    if name == "day" and is_time(header):  # one day's column, in a wide table
        return Match(Closeness.NONE)
    has_unit_of_time = name == "day" and unit is not None and unit.kind == "time"
    if (has_words(term.loose, forms[0]) or has_unit_of_time) and not has_words(
        term.unless, forms[0]
    ):
        return Match(Closeness.LOOSE, len(sure) + len(term.usual))
    return Match(Closeness.HINT if has_words(term.hint, forms[0]) else Closeness.NONE)


def role_of(header: str, among: Iterable[str]) -> str | None:
    """The one of some of our names that a header stands for, if any."""
    wanted = set(among)
    names = [name for name in TERMS if name in wanted]
    best = max(names, key=lambda name: match(name, header).closeness)
    return best if match(best, header).closeness >= Closeness.LOOSE else None


def counts_molecules(header: str) -> bool:
    return _OF_MOLECULES.fullmatch(words(header)) is not None


def is_control(label: str) -> bool:
    """Whether a group is named as controls are: WT, `vehicle`, Cre-, or WT:WT among chimeras."""
    signs = set(_CRE_SIGN.findall(label.casefold()))
    lacks_cre = bool(signs) and signs.isdisjoint(("+", "pos"))
    return lacks_cre or _CONTROL.fullmatch(words(label)) is not None


def _short(header: str) -> str:
    gated = _GATED.fullmatch(header)
    if not gated:
        return header
    gates = header[: gated.end(1)].split("/")[-2:]
    if len(gates) == 2 and plain_words(gated[2]).startswith("freq of parent"):
        return f"% {gates[1]} of {gates[0]}"
    return f"{'/'.join(gates)} | {gated[2]}"


def short_names(headers: Iterable[str]) -> dict[str, str]:
    """For sentences and axes, a path of gates goes by its last two, unless those are another's too."""
    shortened = {header: _short(header) for header in headers}
    uses = Counter(shortened.values())
    return {header: name if uses[name] == 1 else header for header, name in shortened.items()}


def undo(name: str) -> str:
    """The key that tells that a file has no such column."""
    return f"`columns: {{{name}: null}}`"
