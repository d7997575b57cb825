"""Each case is a way in which real centres differ from the simplest model of them."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

import gcbranch
from benchmarks.lineages import INVENTED
from benchmarks.truth import lab, true_clones
from benchmarks.truth.lab import Group

SIMULATIONS = 750
CLOCK = {"hours_per_step": 12, "start_day": 0}
CENTRE = {"selection": "negative", "r_div": 0.75, "r_d": 0.175, "a_s": 20, "a_s_width": 4}
CENTRE |= {"r_mut": 0.2, "r_s": 0.6, "z_0": 12, "capacity": 200}
BOUNDS = {"r_mut": [0.05, 0.5], "r_s": [0.11, 1], "z_0": [3, 300], "capacity": [60, 1000]}
Keys = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Case:
    groups: list[Group]
    data: Callable[[list[Group], np.random.Generator], Keys]  # the fit's keys for its files
    free: Keys
    model: Keys | None = None  # by default the first group's, with the invented antibody
    truth: dict[str, float] = field(default_factory=dict)  # by default the groups' own values
    is_true_model: bool = True
    studies: int = 100
    first_seed: int | None = None  # by default, it goes by the case's place
    only_determined: bool = False  # whether coverage counts only the intervals that have an end

    def true_values(self) -> dict[str, float]:
        """By the names of the estimates."""
        by_name = {}
        for key, bounds in self.free.items():
            if isinstance(bounds, dict):
                by_name |= {f"{key}[{group.name}]": group.model[key] for group in self.groups}
            else:
                by_name[key] = self.groups[0].model[key]
        return by_name | self.truth

    def fit(self, seed: int, **changes: Any) -> tuple[Any, list[str]]:
        """The result, and its warnings."""
        keys = CLOCK | self.data(self.groups, np.random.default_rng([seed, 1]))
        keys |= {
            "model": self.model or self.groups[0].model | {"mutation": INVENTED},
            "free": self.free,
        }
        with warnings.catch_warnings(record=True, action="always") as said:
            result = gcbranch.fit(
                **keys | {"simulations": SIMULATIONS, "starts": 2, "seed": seed} | changes
            )
        return result, [str(warning.message) for warning in said]


def sequences(error_rate: float = 0) -> Callable[[list[Group], np.random.Generator], Keys]:
    def data(groups: list[Group], rng: np.random.Generator) -> Keys:
        table: pd.DataFrame = lab.sequenced(groups, rng, error_rate).drop(columns="affinity")
        return {
            "sequences": {"file": table, "germline": INVENTED["germline"], "error_rate": error_rate}
        }

    return data


def _affinities(groups: list[Group], rng: np.random.Generator) -> Keys:
    return {"affinities": {"file": lab.sequenced(groups, rng).drop(columns="sequence")}}


def _classes(groups: list[Group], rng: np.random.Generator) -> Keys:
    return {"affinities": {"file": lab.counted_with_sizes(groups, rng)[0]}}


def _clones(labelled_on: int | None = None) -> Callable[[list[Group], np.random.Generator], Keys]:
    def data(groups: list[Group], rng: np.random.Generator) -> Keys:
        table = true_clones.counted(groups, rng, labelled_on)
        return {"clones": {"file": table, "labelled_on": labelled_on}}

    return data


def _bounds(*keys: str) -> Keys:
    return {key: BOUNDS[key] for key in keys}


def _apart(key: str) -> Keys:
    return {key: {"range": BOUNDS[key], "per": "condition"}}


LARGE = {"N": 10, "a_0": 5, "a_s": 3, "z_0": 2000, "selection": "negative"}
LARGE |= {"r_div": 0.75, "r_d": 0.175, "r_mut": 0.3, "r_s": 0.25}
MANY_FOUNDERS = Group(model=CENTRE | {"z_0": 100, "capacity": 400}, mice=4, centres=4)
COMPETING = CENTRE | {"a_s_lead": -1.5, "a_s_width": 1, "mutations_at_once": 1.6, "r_s": 0.4}
#: Founders that differ, and do not mutate.
POLYCLONAL = {"N": 40, "a_0": 20, "a_s": 18, "a_s_width": 3, "mutation": "none"}
POLYCLONAL |= {"selection": "negative", "r_div": 0.75, "r_d": 0.175, "r_s": 0.4}
POLYCLONAL |= {"z_0": 60, "a_0_sd": 3, "capacity": 400}
ORDINARY_MICE = Group(model=POLYCLONAL, mice=3, centres=4, cells=60, days=(4, 8, 14))
OF_CLONES = {"z_0": [5, 600], "a_0_sd": [0, 8], "capacity": [80, 3000]}

CASES = {
    "small centres": Case(
        groups=[
            Group(
                model=CENTRE | {"z_0": 25, "capacity": 1500},
                mice=4,
                centres=2,
                cells=60,
                days=(5, 10),
            )
        ],
        data=_affinities,
        free=_bounds("r_mut", "r_s"),
    ),
    "a near-sharp threshold": Case(
        groups=[
            Group(
                model=CENTRE | {"a_s": 15, "a_s_width": 0.4, "r_s": 0.35, "z_0": 30},
                mice=4,
                centres=4,
            )
        ],
        data=sequences(),
        free=_bounds("r_mut", "r_s", "z_0"),
    ),
    "many founders": Case(
        groups=[MANY_FOUNDERS], data=sequences(), free=_bounds("r_mut", "z_0", "capacity")
    ),
    "the paper's selection, wrongly": Case(
        groups=[MANY_FOUNDERS],
        data=sequences(),
        free=_bounds("r_mut", "z_0", "capacity"),
        model={"selection": "negative", "r_div": 0.75, "r_d": 0.175},
        is_true_model=False,
    ),
    "misread bases": Case(
        groups=[Group(model=CENTRE, mice=4, centres=4)],
        data=sequences(error_rate=0.003),  # as many a cell as 0.1% gives in a real antibody
        free=_bounds("r_mut", "r_s", "z_0", "capacity"),
    ),
    "mice that differ": Case(
        groups=[Group(model=CENTRE, mice=5, centres=4, scatter={"r_mut": 0.25})],
        data=sequences(),
        free=_bounds("r_mut", "r_s", "z_0"),
    ),
    "scattered knockouts": Case(
        groups=[
            Group(
                name="WT",
                model=LARGE,
                mice=16,
                centres=1,
                cells=100,
                days=(6,),
                scatter={"r_s": 0.05},
            ),
            Group(
                name="KO",
                model=LARGE,
                mice=4,
                centres=1,
                cells=100,
                days=(6,),
                scatter={"r_s": 0.3},
            ),
        ],
        data=_classes,
        free={"r_mut": [0, 1], "r_s": {"range": [0, 1], "per": "condition"}},
        model=LARGE,
    ),
    "a capacity that is never reached": Case(
        groups=[Group(model=CENTRE | {"r_s": 0.3, "capacity": 5000}, mice=4, centres=4, days=(7,))],
        data=sequences(),
        free={"r_mut": BOUNDS["r_mut"], "capacity": [40, 20_000]},
    ),
    "two groups alike": Case(
        groups=[
            Group(name="WT", model=CENTRE, mice=6, centres=2, scatter={"r_mut": 0.05}),
            Group(name="KO", model=CENTRE, mice=4, centres=2, scatter={"r_mut": 0.25}),
        ],
        data=sequences(),
        free=_apart("r_mut") | _bounds("r_s"),
        studies=300,  # as 100 cannot tell 5% of false differences from 9%
        first_seed=110_000,
    ),
    "two groups that differ": Case(
        groups=[
            Group(name="WT", model=CENTRE, mice=4, centres=3, scatter={"r_mut": 0.1}),
            Group(
                name="KO", model=CENTRE | {"r_s": 0.3}, mice=4, centres=3, scatter={"r_mut": 0.1}
            ),
        ],
        data=sequences(),
        free=_apart("r_s") | _bounds("r_mut"),
    ),
    "counted clones": Case(
        groups=[ORDINARY_MICE],
        data=_clones(),
        free=OF_CLONES,
        model=POLYCLONAL,
        only_determined=True,
    ),
    "counted colours": Case(
        groups=[ORDINARY_MICE],
        data=_clones(labelled_on=2),
        free=OF_CLONES,
        model=POLYCLONAL,
        only_determined=True,
    ),
    "cells that compete": Case(
        groups=[Group(model=COMPETING, mice=4, centres=4)],
        data=sequences(),
        free={"r_mut": BOUNDS["r_mut"], "a_s_lead": [-4, 1], "mutations_at_once": [1, 3]},
    ),
}
