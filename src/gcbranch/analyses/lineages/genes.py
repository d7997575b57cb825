"""What a user says of the germline's genes and junctions, and the chains that follow from it."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from gcbranch.core import fields, sequences
from gcbranch.core.fields import Rule, Section, shown, whole
from gcbranch.core.model import Model
from gcbranch.errors import InputError, suggest, within

LOCUS_OF_LABEL = {
    **dict.fromkeys(["h", "heavy", "igh"], "IGH"),
    **dict.fromkeys(["k", "kappa", "igk"], "IGK"),
    **dict.fromkeys(["l", "light", "lambda", "igl"], "IGL"),
}
CALLS = "v_call", "d_call", "j_call", "c_call"
FORMULA_STARTS = "=", "+", "-", "@"
POSITION = whole(1)


def _call(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"expected a gene's name, such as IGHV1-72*01, found {shown(value)}")
    if not value.isprintable() or '"' in value:
        raise InputError(
            f"{shown(value)} has a tab, a line break, a quotation mark or an unprintable character,"
            " which would break the AIRR file"
        )
    name = value.strip()
    if name.startswith(FORMULA_STARTS):
        raise InputError(f"{shown(name)} starts with {name[0]}, as a spreadsheet's formula does")
    return name


def _bases(text: str) -> str:
    bases = "".join(text.split()).upper()
    if not bases or set(bases) - set(sequences.BASES):
        raise InputError(
            f"{shown(text)} is not DNA; give the junction's bases, or {{from: ..., to: ...}}"
        )
    return bases


def _positions(value: Any) -> dict[str, int]:
    if not isinstance(value, Mapping) or set(value) != {"from", "to"}:
        raise InputError(f"expected bases, or {{from: ..., to: ...}}, found {shown(value)}")
    first = fields.argument("from", POSITION, value["from"])
    last = fields.argument("to", POSITION, value["to"])
    if last < first:
        raise InputError(f"{last} is before from = {first}", "to")
    return {"from": first, "to": last}


def _junction(value: Any) -> str | dict[str, int]:
    return _bases(value) if isinstance(value, str) else _positions(value)


def _keys(properties: dict[str, Any], required: list[str]) -> dict[str, Any]:
    """The JSON Schema of a mapping."""
    return {
        "type": "object",
        "properties": properties,
        "required": required,
        "additionalProperties": False,
    }


CALL = Rule(_call, {"type": "string"})
_SPAN = _keys({"from": POSITION.schema, "to": POSITION.schema}, required=["from", "to"])
JUNCTION = Rule(_junction, {"anyOf": [{"type": "string"}, _SPAN]})


class Genes(Section):
    """The genes of one chain of the germline, and where its junction lies."""

    v_call: Annotated[str, CALL] = Field(description="The V gene, such as IGHV1-72*01.")
    d_call: Annotated[str | None, CALL.optional()] = Field(None, description="The D gene.")
    j_call: Annotated[str, CALL] = Field(description="The J gene.")
    c_call: Annotated[str | None, CALL.optional()] = Field(None, description="The constant gene.")
    junction: Annotated[str | dict[str, int], JUNCTION] = Field(
        description="Its bases in the germline, or its first and last position in the chain."
    )
    v_germline_start: Annotated[int, POSITION] = Field(
        1, description="The position in the V gene of the chain's first base."
    )


def _genes_by_chain(value: Any) -> dict[str, Genes]:
    genes = {}
    for chain, given in fields.mapping(value).items():
        if chain in Genes.key_names():
            raise InputError(f"name the chain first, as in {{H: {{{chain}: ...}}}}")
        with within(str(chain)):
            genes[str(chain)] = Genes.read(given)
    return genes


_GENES = _keys(
    {
        name: field.metadata[0].schema | {"description": field.description}
        for name, field in Genes.model_fields.items()
    },
    required=[name for name, field in Genes.model_fields.items() if field.is_required()],
)
GENES = Rule(_genes_by_chain, {"type": ["object", "null"], "additionalProperties": _GENES})


class Chain(NamedTuple):
    """`part` is its place in a cell's sequence, and `junction` is a place in the chain."""

    part: slice
    germline: str
    locus: str
    genes: Genes | None = None
    junction: slice | None = None


def germline_of(model: Model) -> str:
    """All its chains in a row. For the paper's strings it is the target."""
    changes = sequences.changes_of(model)
    return changes.germline if changes else "0" * sequences.length(model)


def _find_junction(junction: str | dict[str, int], germline: str) -> slice:
    if isinstance(junction, str):
        start = germline.find(junction)
        if start < 0:
            raise InputError(f"{shown(junction)} is not in this chain of the germline")
        if (again := germline.find(junction, start + 1)) >= 0:
            raise InputError(
                f"{shown(junction)} is in this chain more than once, at {start + 1} and {again + 1};"
                f" give its positions, as in {{from: {again + 1}, to: {again + len(junction)}}}"
            )
        stop = start + len(junction)
    else:
        start = junction["from"] - 1
        stop = junction["to"]
        if stop > len(germline):
            raise InputError(f"{stop} is outside this chain, which has {len(germline)} bases", "to")
    if (stop - start) % 3:
        raise InputError(
            f"its {stop - start} bases are not whole codons; a junction runs from the first base of"
            " the conserved C to the last of the W or F"
        )
    return slice(start, stop)


def _locus(label: str, genes: Genes, given: str | None) -> str:
    """The one that `loci` and the genes' names agree on, or else the one that the label suggests."""
    locus = given
    source = "loci"
    for key in CALLS:
        call = getattr(genes, key)
        named = re.search("IG[HKL]", call.upper()) if call else None
        if not named:
            continue
        if not locus:
            locus = named[0]
            source = key
        if named[0] != locus:
            raise InputError(f"{call} is a gene of {named[0]}, but {source} says {locus}", key)
    locus = locus or LOCUS_OF_LABEL.get(label.lower())
    if not locus:
        raise InputError("neither the chain's label nor its genes show its locus; give it in loci")
    return locus


def chains_of(model: Model, genes: dict[str, Genes], loci: dict[str, str]) -> list[Chain]:
    """The chains in their order. A model without DNA has one, with no genes."""
    changes = sequences.changes_of(model)
    if genes and not changes:
        raise InputError(
            "this model has no DNA; give its `mutation` a table of effects with a germline", "genes"
        )
    germline = germline_of(model)
    lengths = changes.chains if changes else {"": len(germline)}
    if list(lengths) == [""] and genes:  # the table names no chain, so any one label will do
        if len(genes) > 1:
            raise InputError(
                "the table of effects has one chain; if it has more, name its `chain` column",
                "genes",
            )
        (label,) = genes
        lengths = {label: len(germline)}
    with within("loci"):
        fields.check_keys(loci, list(lengths) if changes else [])
    for label in genes:
        if label not in lengths:
            raise InputError(f"unknown chain; {suggest(label, lengths)}", "genes", label)

    chains = []
    start = 0
    for label, length in lengths.items():
        part = slice(start, start + length)
        start += length
        if chain_genes := genes.get(label):
            with within("genes", label, "junction"):
                junction = _find_junction(chain_genes.junction, germline[part])
            with within("genes", label):
                locus = _locus(label, chain_genes, loci.get(label))
        else:
            junction = None
            locus = loci.get(label) or LOCUS_OF_LABEL.get(label.lower(), "")
        chains.append(
            Chain(
                part=part,
                germline=germline[part],
                locus=locus,
                genes=chain_genes,
                junction=junction,
            )
        )
    return chains
