"""All that is particular to one observable."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, Flag, StrEnum, auto
from typing import NamedTuple

import numpy as np

from gcbranch.core.large_centre import LargeCentre
from gcbranch.core.sampled_cells import Cells
from gcbranch.observables.headers import Term


class Trait(Flag):
    """What an assay tells of a sample's cells."""

    SIZE = auto()  # how many the centre has
    AFFINITY = auto()
    MUTATIONS = auto()  # how many each has
    SEQUENCE = auto()  # which they are
    CLONE = auto()
    READOUT = auto()  # only one number for the whole mouse


class Scale(StrEnum):
    """On which mice scatter."""

    LINEAR = "linear"
    AFFINITY = "affinity"  # linear too, but without a 0 that ratios could be taken from
    RATIO = "ratio"  # by factors, though a sample may give 0
    LOG = "log"  # by large factors, and never 0: each sample is taken as its log


class Use(Enum):
    FITTED = auto()
    CHECKED = auto()  # it is left out of fits, to test them
    SHOWN = auto()  # it is only plotted


class Expectation(NamedTuple):
    """By view and point, on the observable's scale if that is LOG."""

    mean: np.ndarray
    cell_variance: np.ndarray | float = 0  # a sample of n cells has 1/n of this


class Phrases(NamedTuple):
    """How a finding puts a group's ratio to the reference, and its difference. {} is the amount."""

    ratio: str = "has <b>{} times</b> the {words}"
    difference: str = "differs by <b>{}</b> in the {words}"


PLAIN_PHRASES = Phrases()


class Readout(NamedTuple):
    """How an observable is taken where a sheet gives it as one number for each mouse."""

    process: str = ""  # which it shows directly
    is_stain: bool = False  # whether it is only in proportion to what it follows in the model
    usual_percent: float = 0  # if it is always a share; this tells 0.5 from 0.5%
    same_as: str = ""  # another observable that follows the same thing
    beside: str = ""  # what a second column may hold for it


@dataclass(frozen=True, kw_only=True)
class Observable:
    name: str  # of its columns and rows in the tables
    words: str  # for a sentence
    label: str  # for an axis, with its unit; {affinity} stands for the data's
    needs: Trait  # every assay that tells these gives it, if it can be had `of_cells`
    of_cells: Callable[[Cells], np.ndarray] | None = (
        None  # by sample, for real and mock cells alike
    )
    exact: Callable[[LargeCentre], Expectation] | None = None  # without it, only simulation fits it
    scale: Scale = Scale.LINEAR
    use: Use = Use.FITTED
    depends_on_depth: bool = False  # whether its mean changes with the cells sampled
    #: The SD, on its scale, by which real samples may differ for reasons that no model has. With
    #: one, the spread between centres is not fitted.
    unexplained_sd: float = 0
    phrases: Phrases | None = PLAIN_PHRASES  # None keeps it out of the opening findings
    headers: Term | None = None  # what labs call a column of it
    readout: Readout | None = None  # if it is a kind of readout

    def unscaled(self, values: np.ndarray) -> np.ndarray:
        return np.exp(values) if self.scale is Scale.LOG else values
