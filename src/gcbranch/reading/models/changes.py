"""Where the changes in a table of effects lie in its germline."""

from itertools import accumulate, permutations
from typing import Any

import numpy as np

from gcbranch.core.sequences import BASES
from gcbranch.errors import InputError
from gcbranch.reading.fasta import Record
from gcbranch.reading.tables.records import Records

HEAVY = "h", "igh", "heavy", "vh", "hc"


def _offsets(
    germline: list[Record], chains: list[str], chain: np.ndarray, sites: np.ndarray, clashes: Any
) -> dict[str, int]:
    """What each chain's positions are counted from. `clashes` counts the rows that some offsets spoil."""
    if len(chains) == 1:
        return {chains[0]: 0}
    if len(germline) == len(chains):
        named = {
            r.name.casefold(): start
            for r, start in zip(
                germline, accumulate((len(r.sequence) for r in germline), initial=0)
            )
        }
        if all(name.casefold() in named for name in chains):
            return {name: named[name.casefold()] for name in chains}
        starts = list(accumulate((len(record.sequence) for record in germline[:-1]), initial=0))
        return min((dict(zip(order, starts)) for order in permutations(chains)), key=clashes)
    total, ends = (
        sum(len(r.sequence) for r in germline),
        {c: int(sites[chain == c].max()) + 1 for c in chains},
    )
    if len(chains) > 2 or len(germline) > 1:
        raise InputError(f"give a record for each of the chains {', '.join(chains)}", "germline")
    first, second = sorted(chains, key=lambda name: sites[chain == name].min())
    if ends[first] <= sites[chain == second].min() and not clashes(dict.fromkeys(chains, 0)):
        return dict.fromkeys(chains, 0)  # the positions run on
    ways = [
        {a: 0, b: start}
        for a, b in permutations(chains)
        for start in range(ends[a], max(total - ends[b], ends[a]) + 1)
    ]
    fitting = [way for way in ways if not clashes(way)]
    if len(fitting := [way for way in fitting if not way[chains[0]]] or fitting) > 1:
        cause = (
            "the table does not show where the second chain starts; give a record for each chain"
        )
        raise InputError(cause, "germline")
    return fitting[0] if fitting else min(ways, key=clashes)


def locate(
    records: Records, columns: dict[str, Any], germline: list[Record]
) -> tuple[dict[str, int], np.ndarray, str]:
    """The chains' lengths, and each row's site from 0 and its new base."""
    text = np.array(list("".join(record.sequence for record in germline)))
    bases = np.array([base.upper() for base in columns["base"]])
    records.require("base", np.isin(bases, list(BASES)), "is not one of A, C, G and T")
    records.require(
        "position",
        (columns["position"] >= 1) & (columns["position"] % 1 == 0),
        "is not a position; they count from 1",
    )
    in_chain, chain = (
        columns["position"].clip(max=10**9).astype(int) - 1,
        np.array(columns.get("chain", [""] * len(bases))),
    )
    names, which = np.unique(chain, return_inverse=True)
    chains = sorted(dict.fromkeys(chain.tolist()), key=lambda name: name.casefold() not in HEAVY)

    def placed(offsets: dict[str, int]) -> np.ndarray:
        return in_chain + np.array([offsets[name] for name in names])[which]

    def clashes(offsets: dict[str, int]) -> int:
        sites = placed(offsets)
        return int(np.sum((sites >= len(text)) | (text.take(sites, mode="clip") == bases)))

    offsets = _offsets(germline, chains, chain, in_chain, clashes)
    sites = placed(offsets)
    starts = {
        name: offsets[name] if any(offsets.values()) else sites[chain == name].min()
        for name in chains
    }
    order = sorted(chains, key=starts.__getitem__)
    ends = dict(zip(order, [*(int(starts[name]) for name in order[1:]), len(text)]))
    limit = np.array([ends[name] for name in names])[which]
    where = " in its chains" if len(chains) > 1 else ""
    outside = f"is outside the germline, which has {len(text):,} bases{where}"
    records.require("position", sites < limit, outside)
    records.require("base", text[sites] != bases, "is the base that the germline already has there")
    repeated = np.ones(len(sites), bool)
    repeated[np.unique(np.char.add(sites.astype(str), bases), return_index=True)[1]] = False
    records.require(
        "base",
        ~repeated,
        "is given twice for this position; if they are in two chains, name the `chain` column",
    )
    return dict(zip(order, np.diff([0, *ends.values()]).tolist())), sites, "".join(bases)
