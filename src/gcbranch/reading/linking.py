"""Tell, by their days and names, which samples of a fit's files are of one mouse or one centre."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from gcbranch.fitting.samples import Design
from gcbranch.reading.tables.cells import folded


def linked(design: Design) -> Design:
    """With numbers for `animal` and `unit` that hold across the assays."""
    name_centres = {any(assay.samples.centre) for assay in design.values()}
    all_name_mice = all(any(assay.samples.mouse) for assay in design.values())
    animals: dict[Hashable, int] = {}
    units: dict[Hashable, int] = {}
    renumbered = {}
    for source, assay in design.items():
        samples = assay.samples
        names = map(folded, samples.mouse), map(folded, samples.centre)
        rows = list(zip(samples.condition, samples.day, *names))
        repeats = Counter(rows)
        animal, unit = np.zeros((2, len(samples)), int)
        for index, row in enumerate(rows):
            condition, day, mouse, centre = row
            is_single = repeats[row] == 1
            stands_for_mouse = all(name_centres) and is_single and not mouse
            animal_key: Hashable = source, samples.number[index]
            unit_key: Hashable = source, index
            if all_name_mice or stands_for_mouse:
                animal_key = condition, day, mouse or centre
                if is_single and len(name_centres) == 1:
                    unit_key = animal_key, centre
            animal[index] = animals.setdefault(animal_key, len(animals))
            unit[index] = units.setdefault(unit_key, len(units))
        renumbered[source] = assay.with_samples(replace(samples, animal=animal, unit=unit))
    return renumbered
