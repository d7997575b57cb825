"""Validated values that are read as people write them: `1e-3`, "0.1", `10.0`, `Both`."""

import math
import numbers
import reprlib
from collections.abc import Callable, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import core_schema

from gcbranch.errors import InputError, suggest, within


def shown(value: Any) -> str:
    """A value as an error message quotes it: short, and text in quotes."""
    return "an empty value" if value is None else reprlib.repr(value)


def number(value: Any) -> float:
    """A finite number, from a number or its text; a fraction such as 1/3 is one."""
    try:
        if isinstance(value, str) and "_" not in value:
            top, slash, bottom = value.replace("−", "-").partition("/")
            result = float(top) / float(bottom) if slash else float(top)
        elif isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
            result = float(value)
        else:
            result = math.nan
    except (ValueError, ArithmeticError):
        result = math.nan
    if not math.isfinite(result):
        hint = "; write decimals with a point" if isinstance(value, str) and "," in value else ""
        raise InputError(f"{shown(value)} is not a number{hint}")
    return result + 0.0  # no negative zero


def integer(value: Any) -> int:
    """A whole number, exact however it is written."""
    if isinstance(value, str):
        value = value.replace("_", "")
    rough = number(value)
    try:
        exact = Decimal(value if isinstance(value, str | int) else rough)
    except InvalidOperation:
        exact = Decimal(rough)
    if exact != exact.to_integral_value():
        raise InputError(f"{rough!r} is not a whole number")
    return int(exact)


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


class Rule:
    """How to read one value, and its JSON Schema. Use as `Annotated[type, rule]`."""

    def __init__(self, read: Callable[[Any], Any], schema: dict[str, Any]) -> None:
        self.read, self.schema = read, schema

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def optional(self) -> "Rule":
        return Rule(
            lambda value: None if value is None else self.read(value),
            {"anyOf": [self.schema, {"type": "null"}]},
        )

    def many(self) -> "Rule":
        """A list of such values, as a tuple; a single one counts as a list of one."""

        def read(values: Any) -> tuple[Any, ...]:
            if not is_list(values):
                return (self.read(values),)
            if len(values) == 0:
                raise InputError("the list is empty")
            result = []
            for index, value in enumerate(values):
                try:
                    result.append(self.read(value))
                except InputError as error:
                    raise InputError(error.cause, index, *error.place) from None
            return tuple(result)

        return Rule(read, {"anyOf": [self.schema, {"type": "array", "items": self.schema}]})


def _bounded(parse: Callable[[Any], float], kind: str, low: float, high: float) -> Rule:
    def read(value: Any) -> float:
        result = parse(value)
        if (kind, low, high) == ("number", 0, 1) and not 0 <= result <= 1:
            raise InputError(f"{result!r} is outside [0, 1]: it is a probability")
        if result < low:
            raise InputError(f"{result!r} is below the least allowed, {low:,}")
        if result > high:
            raise InputError(f"{shown(result)} is above the limit of {high:,}")
        return result

    bounds = {"minimum": low, "maximum": high}
    return Rule(read, {"type": kind} | {k: v for k, v in bounds.items() if math.isfinite(v)})


def real(low: float = -math.inf, high: float = math.inf) -> Rule:
    return _bounded(number, "number", low, high)


def whole(low: float = -math.inf, high: float = math.inf) -> Rule:
    return _bounded(integer, "integer", low, high)


def choice(*words: str) -> Rule:
    def read(value: Any) -> str:
        word = str(value).strip().lower()
        if word not in words:
            raise InputError(f"{shown(value)} is not one of {', '.join(words)}")
        return word

    return Rule(read, {"enum": list(words)})


def _text(value: Any) -> str:
    if not isinstance(value, str | numbers.Real):
        raise InputError(f"expected text, found {shown(value)}")
    return str(value)


def _flag(value: Any) -> bool:
    return choice("true", "false", "yes", "no").read(value) in ("true", "yes")


FLAG = Rule(_flag, {"type": "boolean"})
PROBABILITY = real(0, 1)
TEXT = Rule(_text, {"type": "string"})


def mapping(value: Any) -> dict[Any, Any]:
    """Keys with values. A section left empty has none."""
    if value is None:
        return {}
    if isinstance(value, Section) and hasattr(value, "to_dict"):  # a Model, from Python
        return value.to_dict()
    if not isinstance(value, Mapping):
        raise InputError(f"expected keys with values, found {shown(value)}")
    return dict(value)


KEYED = Rule(mapping, {"type": ["object", "null"]})


def check_keys(values: Mapping[Any, Any], valid: list[str]) -> None:
    for key in values:
        if key not in valid:
            raise InputError(f"unknown key; {suggest(key, valid)}", str(key))


def translate(error: ValidationError) -> InputError:
    """The first fault that pydantic found, in our words."""
    first = error.errors()[0]
    ours = first.get("ctx", {}).get("error")
    if isinstance(ours, InputError):
        if ours.file:
            return InputError(str(ours), *first["loc"])
        return InputError(ours.cause, *first["loc"], *ours.place)
    if first["type"] == "missing":
        return InputError("this key is required", *first["loc"])
    message = first["msg"].replace("Input should be a valid", "expected a")
    message = message.replace("tuple", "list").replace("dictionary", "mapping")
    return InputError(f"{message}, found {shown(first['input'])}", *first["loc"])


class Section(BaseModel):
    """An immutable group of keys, which refuses an unknown one and names the nearest."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def key_names(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def read(cls, values: Any) -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise translate(error) from None

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        if isinstance(values, cls):
            return values
        values = mapping(values)
        check_keys(values, cls.key_names())
        return values


def argument(name: str, rule: Rule, value: Any) -> Any:
    """Check a function's argument by the same rule as a config's value."""
    with within(name):
        return rule.read(value)
