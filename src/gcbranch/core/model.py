"""The model's parameters, validated and immutable."""

import hashlib
import json
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationError, create_model, model_validator

from gcbranch.core import fields
from gcbranch.core.fields import PROBABILITY, Rule, Section, real, whole
from gcbranch.core.mutation import MutationMatrix
from gcbranch.core.selection import RULES
from gcbranch.errors import InputError, within
from gcbranch.limits import MAX_AT_ONCE, MAX_CAPACITY, MAX_COUNT, MAX_N, MAX_STEPS

CLASS, START = whole(0), whole(1, MAX_STEPS)
MUTATIONS = fields.choice("point", "none")


def _rate(value: Any) -> float | tuple[float, ...]:
    return (PROBABILITY.many() if fields.is_list(value) else PROBABILITY).read(value)


def _mutation(value: Any) -> str | MutationMatrix:
    if isinstance(value, MutationMatrix):
        return value
    return MutationMatrix(value) if fields.is_list(value) else MUTATIONS.read(value)


def _founders(value: Any) -> tuple[tuple[int, int], ...]:
    if isinstance(value, tuple) and all(isinstance(pair, tuple) for pair in value):
        value = dict(value)
    cells: dict[int, int] = {}
    for key, count in fields.mapping(value).items():
        with within(str(key)):
            if CLASS.read(key) in cells:
                raise InputError("this class is given twice")
            cells[CLASS.read(key)] = whole(0, MAX_COUNT).read(count)
    if not 1 <= sum(cells.values()) <= MAX_COUNT:
        raise InputError("the founders must number from 1 to 2^53")
    return tuple(sorted((key, count) for key, count in cells.items() if count))


RATE = Rule(_rate, PROBABILITY.many().schema)
MUTATION = Rule(_mutation, {"type": "string"})
FOUNDERS = Rule(_founders, {"type": "object", "additionalProperties": whole(0).schema})

#: How each key is read, and what it means.
KEYS: dict[str, tuple[Rule, str]] = {
    "N": (whole(1, MAX_N), "The classes are 0 (best) to N; affinity is N - class."),
    "r_d": (RATE, "Probability of death in a step; one value, or one for each class."),
    "r_div": (RATE, "Probability that a surviving cell divides; one value, or one for each class."),
    "r_s": (RATE, "Probability of facing selection; one value, or one for each class."),
    "a_0": (CLASS, "The founders' class."),
    "z_0": (whole(1, MAX_COUNT), "The number of founders."),
    "a_s": (CLASS, "The selection threshold: classes up to a_s pass."),
    "selection": (fields.choice(*RULES), "What selection does to cells that pass and fail."),
    "mutation": (MUTATION, "point, none, the path of a matrix file, or the effects of mutations."),
    "founders": (
        FOUNDERS.optional(),
        "Cells by class, such as {3: 10, 5: 90}, in place of a_0 and z_0.",
    ),
    "r_mut": (PROBABILITY, "Probability that a daughter mutates at all."),
    "recycling": (PROBABILITY, "Probability that a cell which would exit stays instead."),
    "a_s_width": (real(0, MAX_N), "Width in classes of a logistic threshold; 0 is sharp."),
    "a_s_drift": (
        real(-MAX_N, MAX_N),
        "Classes that the threshold moves by in a step; below 0 it tightens.",
    ),
    "a_s_offset": (real(-1, 1), "A fraction of a class, added to a_s."),
    "a_s_ceiling": (real(0, MAX_N), "Classes better than this one fare no better in selection."),
    "a_s_lead": (
        real(-MAX_N, MAX_N).optional(),
        "Makes cells compete: in place of a_s, the threshold is so many classes ahead of their mean.",
    ),
    "mutations_at_once": (
        real(1, MAX_AT_ONCE),
        "The mean number of changes in a daughter that mutates.",
    ),
    "r_mut_drop": (PROBABILITY, "The share by which r_mut is lower in cells that would pass."),
    "a_0_sd": (
        real(0, MAX_N),
        "The SD in classes of a normal law that each founder is drawn from.",
    ),
    "a_0_offset": (real(-1, 1), "A fraction of a class, added to a_0."),
    "capacity": (
        whole(1, MAX_CAPACITY).optional(),
        "The most cells that a centre holds. A model with one is only simulated.",
    ),
}
FOUNDER_KEYS = ("a_0", "z_0", "a_0_sd", "a_0_offset")  # `founders` stands in for them all
#: Those whose defaults are the paper's choices, rather than the absence of something.
PAPER_KEYS = ("N", "r_d", "r_div", "r_s", "a_0", "z_0", "a_s", "selection", "mutation", "r_mut")
RATE_KEYS = ("r_d", "r_div", "r_s")
#: Those by which the exact results can be differentiated.
CONTINUOUS_KEYS = (
    *RATE_KEYS,
    *("r_mut", "recycling", "a_s_width", "a_s_drift", "a_s_offset", "a_s_ceiling", "r_mut_drop"),
)
NUMERIC_KEYS = (*CONTINUOUS_KEYS, "a_s", "a_s_lead", "mutations_at_once")
SCHEDULE_KEYS = (*NUMERIC_KEYS, "selection", "mutation")
NO_EXACT_RESULTS = (
    "with a capacity, cells compete and are no longer independent, so there are no exact results;"
    " simulate instead"
)
ONLY_THE_LIMIT = (
    "with a_s_lead, cells compete and are no longer independent, so the exact results are only the"
    " means of a very large centre; SDs, extinction and the long run need simulation"
)


def _rule(key: str) -> Rule:
    return KEYS[key][0]


class _Growing(Section):
    def __setstate__(self, state: dict[Any, Any]) -> None:
        """A pickle from before a key was added has its default."""
        defaults = {key: field.default for key, field in type(self).model_fields.items()}
        super().__setstate__(state | {"__dict__": defaults | state["__dict__"]})


class _Change(_Growing):
    start: Annotated[int, START] = Field(
        alias="from", description="The first step with the new values."
    )

    def changes(self) -> dict[str, Any]:
        """The values that this entry sets."""
        return {key: v for key in SCHEDULE_KEYS if (v := getattr(self, key)) is not None}


_changeable: dict[str, Any] = {key: (Annotated[Any, _rule(key)], None) for key in SCHEDULE_KEYS}
Change = create_model(
    "Change",
    __base__=_Change,
    __module__=__name__,
    __doc__="An entry of a schedule: new values from the step `from` on.",
    **_changeable,
)


class Model(_Growing):
    """A germinal-centre model. Keys that are not given take the values of the paper's Table 1."""

    N: Annotated[int, _rule("N")] = 10
    r_d: Annotated[float | tuple[float, ...], _rule("r_d")] = 0.1
    r_div: Annotated[float | tuple[float, ...], _rule("r_div")] = 0.9
    r_s: Annotated[float | tuple[float, ...], _rule("r_s")] = 0.1
    a_0: Annotated[int, _rule("a_0")] = 3
    z_0: Annotated[int, _rule("z_0")] = 1
    a_s: Annotated[int, _rule("a_s")] = 3
    selection: Annotated[str, _rule("selection")] = "both"
    mutation: Annotated[str | MutationMatrix, _rule("mutation")] = "point"
    founders: Annotated[tuple[tuple[int, int], ...] | None, _rule("founders")] = None
    r_mut: Annotated[float, _rule("r_mut")] = 1.0
    recycling: Annotated[float, _rule("recycling")] = 0.0
    a_s_width: Annotated[float, _rule("a_s_width")] = 0.0
    a_s_drift: Annotated[float, _rule("a_s_drift")] = 0.0
    a_s_offset: Annotated[float, _rule("a_s_offset")] = 0.0
    a_s_ceiling: Annotated[float, _rule("a_s_ceiling")] = 0.0
    r_mut_drop: Annotated[float, _rule("r_mut_drop")] = 0.0
    a_0_sd: Annotated[float, _rule("a_0_sd")] = 0.0
    a_0_offset: Annotated[float, _rule("a_0_offset")] = 0.0
    capacity: Annotated[int | None, _rule("capacity")] = None
    a_s_lead: Annotated[float | None, _rule("a_s_lead")] = None
    mutations_at_once: Annotated[float, _rule("mutations_at_once")] = 1.0
    schedule: Annotated[
        tuple[Change, ...],  # type: ignore[valid-type]
        BeforeValidator(lambda entries: () if entries is None else entries),
    ] = ()

    def __init__(self, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise fields.translate(error) from None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.founders is None:
            self._fits_classes({"a_0": self.a_0})
        else:
            self._fits_classes({"founders": self.founders[-1][0]})
        self._fits_classes({key: getattr(self, key) for key in SCHEDULE_KEYS})
        previous = 0
        for index, entry in enumerate(self.entries):
            with within("schedule", index):
                if entry.start <= previous:
                    raise InputError(f"{entry.start} does not come after step {previous}", "from")
                if not entry.changes():
                    raise InputError(
                        "this entry changes nothing; an empty value cannot switch a key off"
                    )
                self._fits_classes(entry.changes())
            previous = entry.start
        if self.capacity and sum(self.founder_cells().values()) > MAX_CAPACITY:
            raise InputError(f"allows at most {MAX_CAPACITY:,} founders", "capacity")
        return self

    def _fits_classes(self, values: dict[str, Any]) -> None:
        needed = f"N = {self.N} needs {self.N + 1}"
        for key, value in values.items():
            if key in ("a_0", "a_s", "founders") and value > self.N:
                raise InputError(f"{value} is above N = {self.N}", key)
            if isinstance(value, tuple) and len(value) != self.N + 1:
                raise InputError(f"has {len(value)} values, but {needed}", key)
            if isinstance(value, MutationMatrix) and len(value.array) != self.N + 1:
                raise InputError(f"the matrix has {len(value.array)} rows, but {needed}", key)

    @property
    def entries(self) -> tuple[_Change, ...]:
        return self.schedule

    @property
    def competes(self) -> bool:
        """Whether the threshold follows the centre, from the start or from some later step."""
        return self.a_s_lead is not None or any("a_s_lead" in e.changes() for e in self.entries)

    def founder_cells(self) -> dict[int, int]:
        """The number of founders in each class that has any, before any spread."""
        return dict(self.founders) if self.founders else {self.a_0: self.z_0}

    def mutations(self) -> list[Any]:
        """The first phase's `mutation`, and each that the schedule changes to."""
        changes = (entry.changes() for entry in self.entries)
        return [self.mutation, *(c["mutation"] for c in changes if "mutation" in c)]

    def by_path(self) -> dict[str, Any]:
        """Every value, those of schedule entry I under `schedule.I.KEY`."""
        values = self.to_dict()
        for index, entry in enumerate(values.pop("schedule")):
            values |= {f"schedule.{index}.{key}": value for key, value in entry.items()}
        return values

    def to_dict(self) -> dict[str, Any]:
        """Every value that has an effect, in the form that the constructor takes."""
        values = {key: getattr(self, key) for key in KEYS}
        for unused in FOUNDER_KEYS if self.founders else ("founders",):
            del values[unused]
        if self.founders:
            values["founders"] = {str(key): count for key, count in self.founders}
        return values | {"schedule": [{"from": e.start} | e.changes() for e in self.entries]}

    def replace(self, **values: Any) -> Self:
        """A copy with some values changed."""
        return type(self)(**override(self.to_dict(), values))

    def fingerprint(self) -> int:
        """A number that names this model's random streams.

        Values at their defaults are left out, so a key added later leaves the streams as they are.
        """
        values = self.to_dict() | {"founders": sorted(self.founder_cells().items())}
        chosen = {
            key: value
            for key, value in values.items()
            if key not in ("a_0", "z_0") and value not in (Model.model_fields[key].default, [])
        }
        text = json.dumps(chosen, sort_keys=True, default=lambda matrix: matrix.digest)
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:16])


def override(values: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Lay `changes` over `values`. A new a_0, z_0 or spread displaces inherited founders."""
    if any(key in changes for key in FOUNDER_KEYS):
        values = {key: value for key, value in values.items() if key != "founders"}
    return values | changes
