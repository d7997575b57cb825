"""What a fit by simulation takes for granted, and the doubts that only it can raise."""

from collections.abc import Iterator, Mapping

from gcbranch.core.cells import LARGEST, laws
from gcbranch.fitting.answer import Caution
from gcbranch.fitting.mock.design import pool_of
from gcbranch.fitting.question import Question
from gcbranch.fitting.samples import Assay, Samples
from gcbranch.observables.base import Trait


def _of_assay(question: Question, source: str, assay: Assay) -> Iterator[str]:
    pool = pool_of(question, assay)
    if not assay.is_by_centre and pool > 1:
        yield (
            f"the {source} name no centres, so each sample is taken to pool {pool};"
            f" `{source}: {{pooled: 1}}` makes each one centre"
        )
    if not assay.knows_mice:
        yield (
            f"the {source} name no mice, so their centres count as independent;"
            " if mice differ, the intervals are too narrow"
        )
    if Trait.CLONE in assay.traits and not any(assay.samples.centre) and pool == 1:
        yield (
            f"each sample of the {source} is taken for one centre; if it is a node or a"
            " spleen, give its centres as `pooled`, or set that `free`"
        )
    if Trait.SEQUENCE in assay.traits and not assay.error_rate:
        yield (
            "every base is taken to be read rightly; misread ones pass for mutations, so give the"
            f" chance of one as `{source}: {{error_rate: ...}}`"
        )


def _assumptions(question: Question) -> Iterator[str]:
    for source, assay in question.data.design.items():
        yield from _of_assay(question, source, assay)
    if question.is_traced and laws.is_continuous(question.model):
        yield (
            f"centres of over {LARGEST:,} cells are simulated on classes, which adds variance for"
            " selection to act on; see whether narrower classes give the same estimates"
        )


def _centres_with_affinities(samples: Samples) -> set[tuple[str, float, str, str]]:
    named = samples.take((samples.centre != "") & (samples.with_affinity > 0))
    return set(zip(named.condition, named.day, named.mouse, named.centre))


def _doubts(question: Question, best: Mapping[str, float]) -> Iterator[str]:
    assays = question.data.sources_with(Trait.AFFINITY).values()
    centres = [_centres_with_affinities(assay.samples) for assay in assays]
    if len(centres) > 1 and set.intersection(*centres):
        yield (
            "some centres are in both `affinities` and `sequences`; if those are the same cells, their"
            " affinities count twice, so leave them out of `affinities`"
        )
    if not question.is_traced and best.get("capacity", question.model.capacity or 0) > LARGEST:
        yield f"centres of over {LARGEST:,} cells drift as if they had no more, so they all look alike"


def cautions(question: Question, best: Mapping[str, float]) -> list[Caution]:
    doubts = [Caution(text=text) for text in _doubts(question, best)]
    return doubts + [Caution(text=text, is_assumption=True) for text in _assumptions(question)]
