"""The JSON Schema of the config, for editors. It is built from the rules that check a config."""

import json
from inspect import cleandoc
from typing import Any

from pydantic.fields import FieldInfo

from gcbranch.analyses import NAMES
from gcbranch.analyses.base import analysis
from gcbranch.config.experiment import ExperimentSection
from gcbranch.config.fit.free import BOUNDS, Varying
from gcbranch.config.fit.sections import VALIDATION_KEYS, CandidateSection, FitSection, PowerSection
from gcbranch.config.grid import CLASS_KEYS, GRID_KEYS, Range
from gcbranch.config.study import ConfigSection
from gcbranch.core.fields import Section
from gcbranch.core.model import KEYS, SCHEDULE_KEYS, Change, Model
from gcbranch.reading.measurements.source import (
    AffinitiesSection,
    ClonesSection,
    Limits,
    ReadoutsSection,
    SizesSection,
    ValidationSection,
)
from gcbranch.reading.models.effects import Effects
from gcbranch.reading.models.stated_effects import StatedEffects
from gcbranch.reading.sequences.source import Sequences

Schema = dict[str, Any]
SCHEDULE = "A list of changes, each of which holds from a given step on."


def _ref(name: str) -> Schema:
    return {"$ref": f"#/$defs/{name}"}


def _keys(properties: Schema) -> Schema:
    return {"type": ["object", "null"], "properties": properties, "additionalProperties": False}


def _named(schema: Schema) -> Schema:
    return {"type": ["object", "null"], "additionalProperties": schema}


def _value(key: str) -> Schema:
    rule, description = KEYS[key]
    forms = [rule.schema]
    if key == "mutation":
        forms += [_ref("Effects"), _ref("StatedEffects")]
    if key in CLASS_KEYS:
        forms.append({"type": "string", "pattern": "N"})
    return {"anyOf": forms, "description": description}


def _about(field: FieldInfo) -> Schema:
    """A key's description and its default, unless that is only the absence of a value."""
    about: Schema = {"description": field.description} if field.description else {}
    if isinstance(field.default, str | int | float):
        about["default"] = field.default
    elif isinstance(field.default, tuple) and field.default:
        about["default"] = list(field.default)
    return about


def _form(field: FieldInfo) -> Schema:
    return next((dict(rule.schema) for rule in field.metadata if hasattr(rule, "schema")), {})


def config_schema() -> Schema:
    definitions: Schema = {}

    def define(section: type[Section], **forms: Schema) -> Schema:
        fields = {field.alias or name: field for name, field in section.model_fields.items()}
        properties = {
            key: forms.get(key, _form(field)) | _about(field) for key, field in fields.items()
        }
        schema = _keys(properties) | {
            "description": cleandoc(section.__doc__ or ""),
            "required": [key for key, field in fields.items() if field.is_required()],
        }
        name = section.__name__.removesuffix("Section")
        name = section.__name__ if name in definitions else name  # an analysis has Clones too
        definitions[name] = schema
        return _ref(name)

    span = define(Range)
    change = define(Change, **{key: _value(key) for key in SCHEDULE_KEYS})
    schedule = {"type": ["array", "null"], "items": change, "description": SCHEDULE}
    forms = {key: _value(key) for key in KEYS} | {"schedule": schedule}
    definitions["Model"] = _keys(
        {key: forms[key] | _about(Model.model_fields[key]) for key in forms}
    )
    axes = {
        key: {"anyOf": [_value(key), {"type": "array", "items": _value(key)}, span]}
        for key in GRID_KEYS
    }
    experiment = define(
        ExperimentSection,
        model=_ref("Model"),
        grid=_keys(axes) | {"patternProperties": {r"^schedule[.\[]\d+\]?\.\w+$": {}}},
        analyses=_keys({name: define(analysis(name)) for name in NAMES}),
    )
    define(Effects)
    define(StatedEffects)
    bounds = {"anyOf": [BOUNDS.optional().schema, define(Varying)]}
    of_candidates = {"model": _ref("Model"), "free": _named(bounds)}
    sheet = define(ReadoutsSection)
    fit = define(
        FitSection,
        **of_candidates,
        affinities=define(AffinitiesSection, detected=define(Limits), censored=_ref("Limits")),
        sizes=define(SizesSection),
        clones=define(ClonesSection),
        readouts={"anyOf": [sheet, {"type": "array", "items": sheet}]},
        sequences=define(Sequences),
        validation=define(
            ValidationSection, model=_keys({key: _value(key) for key in VALIDATION_KEYS})
        ),
        power=define(PowerSection, differences=_named({"type": "number"})),
        candidates=_named(define(CandidateSection, **of_candidates)),
    )
    define(ConfigSection, model=_ref("Model"), experiments=_named(experiment), fits=_named(fit))
    root = definitions.pop("Config")
    return {"$schema": "http://json-schema.org/draft-07/schema#"} | root | {"$defs": definitions}


if __name__ == "__main__":
    print(json.dumps(config_schema(), indent=1))
