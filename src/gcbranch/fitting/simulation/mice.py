"""Mock studies of mice that differ, in the ways that `scatter.py` describes."""

from collections.abc import Mapping

import numpy as np

from gcbranch.fitting.measurements import Studies
from gcbranch.fitting.mock.experiment import Experiment
from gcbranch.fitting.parameters import ByPath, ParameterSpace
from gcbranch.fitting.question import Question
from gcbranch.fitting.samples import Design
from gcbranch.observables.base import Scale


def ways(question: Question) -> list[str]:
    """The paths of the free parameters, and the keys of the series."""
    return [*question.free, *question.data.series]


def mock_studies(
    question: Question,
    design: Design,
    values: ByPath,
    sds: Mapping[str, np.ndarray],
    rng: np.random.Generator,
) -> Studies:
    """`values` are by path and `sds` by way, and each of those by study and condition. Centres that
    name no mice are of typical ones."""
    experiment = Experiment(question, design)
    studies = len(next(iter(values.values())))
    condition = np.zeros(experiment.animals, int)
    differs = np.zeros(experiment.animals, bool)
    for assay in design.values():
        condition[assay.samples.animal] = question.data.condition_of(assay.samples)
        differs[assay.samples.animal] |= assay.knows_mice

    def shifts(way: str) -> np.ndarray:
        """By study and animal."""
        return sds[way][:, condition] * differs * rng.normal(size=(studies, experiment.animals))

    by_animal = {path: by_condition[:, condition] for path, by_condition in values.items()}
    for path, axis in ParameterSpace(question).axis.items():
        if path in sds:
            unit = axis.unit(by_animal[path])  # a planned value may lie beyond the bounds
            shifted = (unit + shifts(path)).clip(unit.clip(max=0), unit.clip(min=1))
            by_animal[path] = axis.value(shifted)
    measured = experiment.run(by_animal, studies, rng)
    for key, series in question.data.series.items():
        if key in sds and key in measured:
            by_sample = shifts(key)[:, design[series.source].samples.animal]
            if series.observable.scale in (Scale.RATIO, Scale.LOG):
                measured[key] *= np.exp(by_sample)
            else:
                measured[key] += by_sample
    return measured
