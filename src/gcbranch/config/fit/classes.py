"""How a model's classes lie on the data's scale, and what the assay sees of them."""

import math
from dataclasses import replace

import numpy as np

from gcbranch.config.fit.sections import FitSection
from gcbranch.core.model import Model
from gcbranch.errors import InputError
from gcbranch.fitting.measurements import Data
from gcbranch.fitting.question import Question, founders_class
from gcbranch.notes import Kind, Note
from gcbranch.reading.measurements.affinities import Measured

OF_OUTPUT = "output", "serum_affinity"  # readouts
ADVICE = "check scale, founder_affinity and class_width"
NARROW = 0.2  # of a class: data that vary by less are doubtful,
FAR_TOO_NARROW = 0.01  # and by less than this, wrong


def scale_of(section: FitSection) -> str:
    sequences, affinities = section.sequences, section.affinities
    if not affinities:
        return sequences.on if sequences else "higher"
    if sequences and (sequences.scale or sequences.effects) and sequences.on != affinities.scale:
        raise InputError("must be that of `affinities`", "sequences", "scale")
    return affinities.scale


def class_values(section: FitSection, model: Model) -> list[float]:
    """The affinity of each class, in the data's units."""
    scale, measured = scale_of(section), getattr(model.mutation, "class_width", None)
    start = founders_class(model)
    level = None if section.founder_affinity is None else float(section.founder_affinity)
    if scale == "kd":
        if level is None or level <= 0:
            raise InputError("with scale: kd, give the founders' Kd here", "founder_affinity")
        if not (section.class_width or measured):
            raise InputError("with scale: kd, give a class's width in log10 Kd here", "class_width")
        level = math.log10(level)
    elif level is None:  # data from the model itself are N - class, or the class
        level = 0 if measured else float(model.N - start if scale == "higher" else start)
    width = (section.class_width or measured or 1) * (1 if scale == "higher" else -1)
    return (level + width * (start - np.arange(model.N + 1))).tolist()


def on_classes(data: Data, values: list[float], measured: Measured | None) -> Data:
    """Knowing whether its affinities come in whole classes of these `values`."""
    if not (measured and measured.cells):
        return data
    places = (measured.cells.affinity - values[0]) / (values[1] - values[0])
    are_whole = np.allclose(places, places.round(), rtol=0, atol=1e-3)
    assay = replace(data.design["affinities"], in_whole_classes=are_whole)
    return replace(data, design=data.design | {"affinities": assay})


def check_detected(question: Question) -> None:
    for source, assay in question.data.design.items():
        if not question.detection(assay).share.any():
            raise InputError(f"no class lies in this range; {ADVICE}", source, "detected")


def check_output(data: Data, model: Model) -> None:
    rules = {
        model.selection,
        *(entry.changes().get("selection", "negative") for entry in model.entries),
    }
    of_output = [assay.of_output or assay.readout in OF_OUTPUT for assay in data.design.values()]
    if rules == {"negative"} and any(of_output):
        raise InputError("negative selection has no output to measure", "model", "selection")


def doubts(values: list[float], measured: Measured | None) -> list[Note]:
    """Any sign that the data and the classes are in different units. One beyond doubt is an error."""
    if not measured:
        return []
    width = abs(values[1] - values[0])
    seen = measured.cells.affinity if measured.cells else measured.means
    outside = np.count_nonzero((seen < min(values) - width) | (seen > max(values) + width))
    spread = (measured.sds.max() + np.ptp(measured.means)) / width
    if outside:
        is_certain = 2 * outside > len(seen)
        text = (
            f"{outside:,} of {len(seen):,} affinities lie outside the classes, which run from"
            f" {min(values):.4g} to {max(values):.4g}; check those rows, or else {ADVICE}"
        )
    elif spread < NARROW:
        is_certain = 0 < spread < FAR_TOO_NARROW
        text = f"the affinities vary by only {spread:.1g} of a class; {ADVICE}"
    else:
        return []
    if is_certain:
        raise InputError(f"nothing can be estimated: {text}")
    return [Note(Kind.DOUBT, text)]
