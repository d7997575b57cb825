"""An experiment: a model, a grid over it, and what to compute at each point."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from gcbranch.analyses import NAMES
from gcbranch.analyses.base import Analysis, analysis
from gcbranch.config import grid
from gcbranch.config.files import Files
from gcbranch.config.grid import Range
from gcbranch.core import fields
from gcbranch.core.fields import KEYED, Rule, Section, whole
from gcbranch.core.grid import Axes, corners, fixed_values, model_at, points, size
from gcbranch.core.model import FOUNDER_KEYS, KEYS, Model, override
from gcbranch.errors import InputError, at_point, within
from gcbranch.limits import MAX_FILE_BYTES, MAX_REPLICATES, MAX_STEPS
from gcbranch.notes import Kind, Note

CHECKED_POINTS = 64  # of a larger grid, analyses check only the corners before they run
STEPS = whole(0, MAX_STEPS)
SEED = whole(0, 2**128 - 1)


def _times(value: Any) -> tuple[int, ...]:
    if isinstance(value, dict):
        value = list(grid.spaced(Range.read(value), STEPS.read))
    return tuple(sorted(set(STEPS.many().read(value))))


TIMES = Rule(_times, {"anyOf": [STEPS.many().schema, {"$ref": "#/$defs/Range"}]}).optional()


class ExperimentSection(Section):
    """One experiment."""

    title: Annotated[str | None, fields.TEXT.optional()] = Field(
        None, description="A heading for the plots and the report."
    )
    model: Annotated[dict[str, Any], KEYED] = Field(
        default_factory=dict, description="Changes to the top-level model."
    )
    grid: Annotated[dict[str, Any], KEYED] = Field(
        default_factory=dict,
        description="A list or range of values for each model key. Every combination is a point.",
    )
    steps: Annotated[int, STEPS] = Field(description="The number of steps.")
    times: Annotated[tuple[int, ...] | None, TIMES] = Field(
        None, description="The times to report, as a list or a range; by default 0 to steps."
    )
    replicates: Annotated[int, whole(0, MAX_REPLICATES)] = Field(
        0, description="Simulated centres for each point; 0 gives exact results only."
    )
    analyses: Annotated[dict[str, Any], KEYED] = Field(
        default_factory=dict, description="Further questions by name, each with its options."
    )


@dataclass(frozen=True)
class Experiment:
    name: str
    title: str
    values: dict[str, Any]  # every key that the grid does not vary
    axes: Axes
    largest: Model  # the point with the most classes, which sets the cost
    steps: int
    times: tuple[int, ...]
    replicates: int
    analyses: dict[str, Analysis]

    @property
    def points(self) -> int:
        return size(self.axes)

    @property
    def exact(self) -> bool:
        return self.largest.capacity is None

    @property
    def rows(self) -> int:
        """The rows of its tables, all told."""
        sizes = self.axes.get("N", [self.largest.N])
        by_time = self.exact * (sum(sizes) / len(sizes) + 2) + (self.replicates > 0)
        of_analyses = sum(
            o.rows(self.largest, self.steps, len(self.times)) for o in self.analyses.values()
        )
        return round(self.points * (1 + self.exact + len(self.times) * by_time + of_analyses))


def chosen_times(times: tuple[int, ...] | None, steps: int) -> tuple[int, ...]:
    if times and times[-1] > steps:
        raise InputError(f"{times[-1]} is above steps = {steps}", "times")
    return times or tuple(range(steps + 1))


def class_count(values: dict[str, Any]) -> int:
    """The N of a section, read ahead of the rest because classes may be shares of it."""
    return fields.argument("N", KEYS["N"][0], values.get("N", Model.model_fields["N"].default))


def inherit(
    defaults: dict[str, Any], given: dict[str, Any], files: Files, one_N: bool
) -> dict[str, Any]:
    values = override(defaults, files.with_classes(given))
    return files.model_values(values, class_count(values) if one_N else None)


def read_defaults(defaults: dict[str, Any], files: Files) -> dict[str, Any]:
    """The checked values of a `model:` that others inherit. They may yet replace a default class."""
    values = inherit({}, defaults, files, one_N=True)
    Model(**{"a_0": 0, "a_s": 0} | values)
    return values


def read_experiment(name: str, given: Any, defaults: dict[str, Any], files: Files) -> Experiment:
    for key in sorted(set(fields.mapping(given)) & {*KEYS, "schedule"}):
        raise InputError("unknown key here; it belongs under `model:`", key)
    section = ExperimentSection.read(given)
    if section.model.get("founders"):
        for key in set(section.grid) & set(FOUNDER_KEYS):
            raise InputError("cannot vary, as this experiment's model gives founders", "grid", key)
    with within("model"):
        values = inherit(defaults, section.model, files, one_N="N" not in section.grid)
        N = class_count(values)
        for key in set(section.model) & set(section.grid) & set(KEYS):
            fields.argument(key, KEYS[key][0], values[key])  # the grid hides it from later checks
    with within("grid"):
        axes = grid.read_grid(section.grid, values, N, files.mutation)
    try:
        largest = grid.check_every_point(values, axes)
    except InputError as error:
        if error.place[0] == "model" and error.place[1] not in section.model:
            source = "the top-level model" if error.place[1] in defaults else "Table 1"
            raise InputError(f"{error.cause} (it comes from {source})", *error.place) from None
        raise
    experiment = Experiment(
        name=name,
        title=section.title or name,
        values=fixed_values(largest, axes),
        axes=axes,
        largest=largest,
        steps=section.steps,
        times=chosen_times(section.times, section.steps),
        replicates=section.replicates,
        analyses=_read_analyses(section, values, axes),
    )
    first = largest.entries[0] if largest.entries else None
    for key in sorted(set(axes) & set(first.changes())) if first and first.start == 1 else ():
        files.notes.append(
            Note(
                Kind.UNUSED,
                f"{name}: the grid's {key} has no effect, as the schedule sets it from step 1",
            )
        )
    if not (experiment.exact or experiment.replicates or experiment.analyses):
        cause = "with a capacity there are no exact results, so ask for some replicates"
        raise InputError(cause, "replicates")
    return experiment


def _read_analyses(
    section: ExperimentSection, values: dict[str, Any], axes: Axes
) -> dict[str, Analysis]:
    analyses = {}
    with within("analyses"):
        fields.check_keys(section.analyses, list(NAMES))
        for name in sorted(section.analyses):
            with within(name):
                kind, given = analysis(name), fields.mapping(section.analyses[name])
                analyses[name] = kind.read(kind.defaults(section.replicates) | given).at(
                    section.steps, section.times
                )
                if kind.chooses_r_s and any(key.endswith("r_s") for key in axes):
                    raise InputError("this analysis chooses r_s itself, so the grid cannot vary it")
                for point in points(axes if size(axes) <= CHECKED_POINTS else corners(axes)):
                    with at_point(point):
                        analyses[name].check(model := model_at(values, point), section.steps)
                if (
                    total := size(axes) * analyses[name].size(model, section.steps)
                ) > MAX_FILE_BYTES:
                    raise InputError(
                        f"the files of all points would take {total / 1e9:,.0f} GB, above"
                        f" the limit of {MAX_FILE_BYTES / 1e9:.0f}"
                    )
    return analyses
