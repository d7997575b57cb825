"""Trees and sequences as other tools read them.

A node is called c3n17 for node 17 of centre 3. Such a name is not a number, and has no underscore
or comment, each of which some reader changes.
"""

import tempfile
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from gcbranch.analyses.base import POINT
from gcbranch.analyses.lineages import GERMLINE, Lineages, rearrangements
from gcbranch.analyses.lineages.genes import chains_of, germline_of
from gcbranch.core import sequences
from gcbranch.core.genealogy import Forest
from gcbranch.core.model import Model
from gcbranch.core.sequences import Painted


def germline_record(model: Model) -> bytes:
    return f">{POINT}{GERMLINE}\n{germline_of(model)}\n".encode()


class Block:
    """The first `centres` of a forest, numbered from `first`."""

    def __init__(
        self,
        model: Model,
        options: Lineages,
        forest: Forest,
        painted: Painted,
        first: int,
        centres: int,
    ) -> None:
        self.model, self.options, self.forest, self.painted = model, options, forest, painted
        self.first, self.starts = first, forest.centre.searchsorted(np.arange(centres + 1))
        self.count = count = self.starts[-1]
        self.centre, self.parent = forest.centre[:count], forest.parent[:count]
        self.tips = np.flatnonzero(forest.sampled[:count])
        self.mutations = np.bincount(forest.events.node, minlength=count)[:count]
        self.node = np.arange(count) - self.starts[self.centre]
        self.changes = sequences.changes_of(model)

    def columns(self) -> dict[str, Any]:
        parent = np.ma.masked_array(self.node[self.parent], self.parent < 0)
        of_nodes = {
            "t": self.forest.t,
            "class": self.forest.classes,
            "sampled": self.forest.sampled,
        }
        of_nodes = {name: column[: self.count] for name, column in of_nodes.items()}
        return (
            {"centre": self.first + self.centre, "node": self.node, "parent": parent}
            | of_nodes
            | {"mutations": self.mutations}
        )

    @cached_property
    def names(self) -> list[str]:
        return [
            f"{POINT}c{c}n{n}"
            for c, n in zip((self.first + self.centre).tolist(), self.node.tolist())
        ]

    @cached_property
    def texts(self) -> list[str]:
        """The sampled cells' sequences."""
        letters = sequences.letters(self.model, self.painted.states[self.tips])
        text, length = letters.tobytes().decode(), letters.shape[1]
        return [text[start : start + length] for start in range(0, len(text), max(length, 1))]

    def files(self) -> Iterator[tuple[str, bytes]]:
        for name in self.options.formats:
            if name == "tskit":
                yield from self.tskit()
            else:
                yield Lineages.files[name][0], "".join(getattr(self, name)()).encode()

    def newick(self) -> Iterator[str]:
        t = self.forest.t[: self.count]
        steps = np.where(self.parent < 0, 0, t - t[self.parent])
        lengths = (steps if self.options.branch_lengths == "steps" else self.mutations).tolist()
        parents, names = self.parent.tolist(), self.names
        for start, stop in pairwise(self.starts.tolist()):
            below: dict[int, list[str]] = {}
            for node in range(stop - 1, start - 1, -1):
                subtree = f"({','.join(below.pop(node))})" if node in below else ""
                below.setdefault(parents[node], []).append(
                    f"{subtree}{names[node]}:{lengths[node]}"
                )
            if below:
                yield f"({','.join(below[-1])})germline;\n"

    def fasta(self) -> Iterator[str]:
        return (
            f">{self.names[tip]}\n{text}\n" for tip, text in zip(self.tips.tolist(), self.texts)
        )

    def airr(self) -> Iterator[str]:
        tips = self.tips
        classes = self.forest.classes[tips]
        if self.changes:
            affinities = sequences.summed_effects(self.changes, self.painted.states[tips]).round(10)
        else:
            affinities = self.model.N - classes
        cells = rearrangements.Cells(
            names=[self.names[tip] for tip in tips.tolist()],
            centres=[f"{POINT}c{centre}" for centre in (self.first + self.centre[tips]).tolist()],
            sequences=self.texts,
            times=self.forest.t[tips].tolist(),
            classes=classes.tolist(),
            affinities=affinities.tolist(),
        )
        chains = chains_of(self.model, self.options.genes, self.options.loci)
        return rearrangements.rows(chains, cells)

    def tskit(self) -> Iterator[tuple[str, bytes]]:
        """Node numbers are the table's. Times run back from the sampling, and the germline comes
        last, a step before the founders."""
        import tskit

        forest, events, (states, sites, values) = self.forest, self.forest.events, self.painted
        ancestral = self.changes.germline if self.changes else "0" * states.shape[1]
        symbols = f" {sequences.BASES}" if self.changes else "01"
        for centre, (start, stop) in enumerate(pairwise(self.starts.tolist())):
            if start == stop:
                continue
            now, root = self.options.when[centre % len(self.options.when)], stop - start
            tables = tskit.TableCollection(max(len(ancestral), 1))
            tables.time_units, tables.nodes.metadata_schema = (
                "steps",
                tskit.MetadataSchema.permissive_json(),
            )
            mutations = []  # site, time, node and value
            for node in range(start, stop):
                about = {"name": self.names[node].lstrip(POINT), "class": int(forest.classes[node])}
                tables.nodes.add_row(
                    int(forest.sampled[node]), now - forest.t[node], metadata=about
                )
                founder = self.parent[node] < 0
                tables.edges.add_row(
                    0,
                    tables.sequence_length,
                    root if founder else self.parent[node] - start,
                    node - start,
                )
                mutations += [
                    (site, now + 0.5, node - start, 1)
                    for site in np.flatnonzero(states[node] * founder)
                ]
            tables.nodes.add_row(0, now + 1, metadata={"name": "germline"})
            in_centre = np.flatnonzero((forest.centre[events.node] == centre) & bool(ancestral))
            mutations += zip(
                sites[in_centre],
                now - events.step[in_centre] + 0.5 / (1 + events.turn[in_centre]),
                events.node[in_centre] - start,
                values[in_centre],
            )
            numbers = {
                site: tables.sites.add_row(site, ancestral[site])
                for site in sorted({row[0] for row in mutations})
            }
            for site, time, node, value in mutations:
                tables.mutations.add_row(numbers[site], node, symbols[value], time=time)
            tables.reference_sequence.data = ancestral
            tables.sort()
            tables.build_index()
            tables.compute_mutation_parents()
            with tempfile.TemporaryFile() as file:
                tables.tree_sequence().dump(file)
                file.seek(0)
                yield f"lineages/{POINT}c{self.first + centre}.trees", file.read()
