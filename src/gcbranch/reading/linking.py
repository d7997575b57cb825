"""Tell, by their days and names, which samples of a fit's tables are of one mouse or one centre."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from gcbranch.fitting.observations import Observations
from gcbranch.reading.tables.cells import folded


def linked(observations: Observations) -> Observations:
    """With numbers for `animal` and `unit` that hold across the tables."""
    tables = observations.tables
    name_centres = {any(table.centre) for table in tables.values()}
    all_name_mice = all(any(table.mouse) for table in tables.values())
    animals: dict[Any, int] = {}
    units: dict[Any, int] = {}
    found: dict[str, Any] = {}
    for kind, table in tables.items():
        rows = list(
            zip(table.condition, table.day, map(folded, table.mouse), map(folded, table.centre))
        )
        repeats = Counter(rows)
        animal, unit = np.zeros((2, len(table)), int)
        for index, row in enumerate(rows):
            condition, day, mouse, centre = row
            is_single = repeats[row] == 1
            stands_for_mouse = all(name_centres) and is_single and not mouse
            own_animal: Any = kind, table.number[index]
            own_unit: Any = kind, index
            if all_name_mice or stands_for_mouse:
                own_animal = condition, day, mouse or centre
                if is_single and len(name_centres) == 1:
                    own_unit = own_animal, centre
            animal[index] = animals.setdefault(own_animal, len(animals))
            unit[index] = units.setdefault(own_unit, len(units))
        found[kind] = replace(table, animal=animal, unit=unit)
    return replace(observations, **found)
