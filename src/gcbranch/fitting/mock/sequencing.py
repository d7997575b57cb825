"""Mock sequences, which are misread, and lack the bases and affinities that the real ones lack."""

from dataclasses import replace

import numpy as np

from gcbranch.core import sequences, statistics
from gcbranch.core.cells import Sampled
from gcbranch.core.statistics import Changed
from gcbranch.fitting.mock import pools
from gcbranch.fitting.mock.assays import Wanted
from gcbranch.fitting.mock.design import pool_of, ranks_within
from gcbranch.fitting.observations import Centres, Samples
from gcbranch.fitting.question import Question, founders_class

BASES = len(sequences.BASES)  # numbered from 1; without DNA of its own, a germline is all the last


class _Masks:
    """The cells of a mock centre take turns at the patterns of unknown bases of its real twin."""

    def __init__(self, design: Centres, bases: int) -> None:
        edges = [own or [[]] for own in design.masks]
        self._counts = np.array([len(own) for own in edges])
        self._firsts = self._counts.cumsum() - self._counts
        sites = np.arange(bases)
        self._unread = np.array(
            [np.searchsorted(e, sites, "right") % 2 == 1 for own in edges for e in own]
        )
        #: By centre of the design and site, the cells in which it is unknown.
        self.cells = np.array([
            np.bincount(np.arange(cells) % count, minlength=count) @ self._unread[first : first + count]
            for cells, first, count in zip(design.cells, self._firsts, self._counts)
        ])  # fmt: skip

    def hide(self, like: np.ndarray, rank: np.ndarray, site: np.ndarray) -> np.ndarray:
        return self._unread[self._firsts[like] + rank % self._counts[like], site]


class Sequencing:
    def __init__(self, question: Question, design: Centres) -> None:
        self._question, self._design = question, design
        self._bases = question.data.bases
        self._changes = sequences.changes_of(question.model)
        self._germline = np.full(self._bases, BASES, np.uint8)
        if self._changes:
            self._germline = sequences.codes(self._changes.germline)
        self._masks = _Masks(design, self._bases) if any(design.masks) else None
        self.wanted = Wanted(
            centres=pool_of(question, design), cells=design.cells, spare=pools.SPARE, sequenced=True
        )

    def _misread(self, true: Changed, cells: int, rng: np.random.Generator) -> Changed:
        """A misread base becomes any of the other three, which may be the germline's."""
        bases = cells * self._bases
        errors = np.unique(
            rng.integers(bases, size=rng.binomial(bases, self._question.assay.error_rate))
        )
        if not len(errors):
            return true
        places = true.cell * self._bases + true.site
        nearest = errors.searchsorted(places).clip(max=len(errors) - 1)
        is_hit = errors[nearest] == places
        cell, site = np.divmod(errors, self._bases)
        before = self._germline[site]
        before[nearest[is_hit]] = true.base[is_hit]
        after = (before - 1 + rng.integers(1, BASES, len(errors))) % BASES + 1
        wrong = Changed(cell, site, after).take(after != self._germline[site])
        return Changed(*map(np.concatenate, zip(true.take(~is_hit), wrong)))

    def _places(self, sampled: Sampled, read: Changed) -> np.ndarray:
        """Affinities that were summed from sequences know only what was read."""
        if not (self._changes and self._question.data.affinities_are_summed):
            return sampled.place
        moves = sequences.effect_table(self._changes, "moves")[read.site, read.base]
        return founders_class(self._question.model) + np.bincount(
            read.cell, moves, len(sampled.place)
        )

    def observe(self, like: np.ndarray, sampled: Sampled, rng: np.random.Generator) -> Centres:
        real, masks = self._design.take(like), self._masks
        sampled = pools.pooled(sampled, self.wanted.centres, real.cells, rng)
        centre, rank = sampled.request, ranks_within(sampled.request)
        read = Changed(sampled.cell, sampled.site, sampled.base)
        if self._question.assay.error_rate and len(centre):
            read = self._misread(read, len(centre), rng)
        if masks:
            read = read.take(~masks.hide(like[centre[read.cell]], rank[read.cell], read.site))
        affinity = self._question.affinity_of(self._places(sampled, read))
        affinity[rank >= real.measured[centre]] = np.nan
        owner, family = np.arange(len(like)), centre  # the founders of one antibody look alike
        if self._question.data.many_clones:
            owner, family = pools.clones_in(sampled)
        sequenced = statistics.of_cells(
            centres=len(like),
            centre=owner,
            family=family,
            affinity=affinity,
            changed=read,
            unread=(lambda centre, site: masks.cells[like[centre], site]) if masks else None,
        )
        found = statistics.by_centre(sequenced)
        found[sequenced.cells < real.cells] = np.nan
        return replace(real, statistics=found, ranked=sequenced.ranked)

    def failed(self, samples: Samples) -> np.ndarray:
        assert isinstance(samples, Centres)
        return np.isnan(samples.statistic("mutations"))
