"""Mock sequences, which are misread, and lack the bases and affinities that the real ones lack."""

import numpy as np

from gcbranch.core import sampled_cells, sequences
from gcbranch.core.cells import Sampled
from gcbranch.core.sampled_cells import Changed
from gcbranch.fitting.mock import pools
from gcbranch.fitting.mock.assays import Seen, Wanted
from gcbranch.fitting.mock.design import pool_of
from gcbranch.fitting.question import Question, founders_class
from gcbranch.fitting.samples import Assay, Samples, ranks_within
from gcbranch.observables.base import Trait

BASES = len(sequences.BASES)  # numbered from 1; without DNA of its own, a germline is all the last


class _Masks:
    """The cells of a mock centre take turns at the patterns of unknown bases of its real twin."""

    def __init__(self, samples: Samples, bases: int) -> None:
        patterns = [masks or [[]] for masks in samples.masks]
        self._counts = np.array([len(masks) for masks in patterns])
        self._firsts = self._counts.cumsum() - self._counts
        sites = np.arange(bases)
        self._unread = np.array(  # a site within a run has passed an odd number of edges
            [
                np.searchsorted(edges, sites, "right") % 2 == 1
                for masks in patterns
                for edges in masks
            ]
        )
        #: By sample of the design and site, the cells in which it is unknown.
        self.cells = np.zeros((len(samples), bases), int)
        for sample, (first, count) in enumerate(zip(self._firsts, self._counts)):
            turns = np.bincount(np.arange(samples.cells[sample]) % count, minlength=count)
            self.cells[sample] = turns @ self._unread[first : first + count]

    def hide(self, like: np.ndarray, rank: np.ndarray, site: np.ndarray) -> np.ndarray:
        return self._unread[self._firsts[like] + rank % self._counts[like], site]


class Sequencing:
    def __init__(self, question: Question, assay: Assay) -> None:
        self._question = question
        self._assay = assay
        self._bases = assay.bases
        self._changes = sequences.changes_of(question.model)
        self._germline = np.full(self._bases, BASES, np.uint8)
        if self._changes:
            self._germline = sequences.codes(self._changes.germline)
        self._masks = _Masks(assay.samples, self._bases) if any(assay.samples.masks) else None
        self.wanted = Wanted(
            centres=pool_of(question, assay),
            cells=assay.samples.cells,
            spare=pools.SPARE,
            sequenced=True,
        )

    def _misread(self, true: Changed, cells: int, rng: np.random.Generator) -> Changed:
        """A misread base becomes any of the other three, which may be the germline's."""
        bases = cells * self._bases
        errors = np.unique(rng.integers(bases, size=rng.binomial(bases, self._assay.error_rate)))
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
        if not (self._changes and self._assay.affinities_are_summed):
            return sampled.place
        moves = sequences.effect_table(self._changes, "moves")[read.site, read.base]
        return founders_class(self._question.model) + np.bincount(
            read.cell, moves, len(sampled.place)
        )

    def observe(self, like: np.ndarray, sampled: Sampled, rng: np.random.Generator) -> Seen:
        real = self._assay.samples.take(like)
        masks = self._masks
        sampled = pools.pooled(sampled, self.wanted.centres, real.cells, rng)
        sample = sampled.request
        rank = ranks_within(sample)
        read = Changed(sampled.cell, sampled.site, sampled.base)
        if self._assay.error_rate and len(sample):
            read = self._misread(read, len(sample), rng)
        if masks:
            read = read.take(~masks.hide(like[sample[read.cell]], rank[read.cell], read.site))
        affinity = self._question.affinity_of(self._places(sampled, read))
        affinity[rank >= real.with_affinity[sample]] = np.nan
        if Trait.CLONE in self._assay.traits:
            family_sample, family = pools.clones_in(sampled)
        else:  # the founders of one antibody look alike
            family_sample, family = np.arange(len(like)), sample

        def unread(family: np.ndarray, site: np.ndarray) -> np.ndarray:
            assert masks
            return masks.cells[like[family_sample[family]], site]

        cells = sampled_cells.sequenced(
            len(like), family_sample, family, affinity, read, unread if masks else None
        )
        return Seen(cells, failed=cells.cells < real.cells)
