"""How the headers of a column are described. `reading/vocabulary.py` matches files against them."""

from dataclasses import dataclass

NUMBER_OF = "((n|no|num|number)( of)? ?)?"
GC = (
    r"gcs?|germinal( cent(re|er)s?)?|(gl7\S*|cd38 ?(low?|neg)) ?(fas|cd95)\S*"
    r"|(fas|cd95)\S* ?(gl7\S*|cd38 ?(low?|neg))"
)
SHARE = r"%|percent\w*|pct|freq\w*|fraction|proportion|share"
INTENSITY = r"g?mfi|median|geometric|fluoresc\w*|intensity|cv|area|volume"
OTHER_LINEAGES = r"t cells?|cd[48]\+?|tf[hr]|fdcs?|macrophages?|dcs?"


@dataclass(frozen=True, kw_only=True)
class Term:
    """Each is a regular expression, for a header in lower case and without punctuation."""

    ours: str = ""  # the spellings of our own name, if that can mean nothing else
    airr: tuple[str, ...] = ()
    usual: tuple[str, ...] = ()  # whole headers, in order of preference
    loose: str = ""  # words within a header
    unless: str = ""  # words that rule out a loose match
    hint: str = ""  # likewise within a header
