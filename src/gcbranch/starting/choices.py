"""Values of a config, each with its reason."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Choice:
    key: str
    value: Any  # a `Block`, or anything that fits on a line
    reason: str = ""  # never a user's text, which could end the comment


class Block(list[Choice]):
    """Choices that have a line each."""

    def to_dict(self) -> dict[str, Any]:
        return {
            own.key: own.value.to_dict() if isinstance(own.value, Block) else own.value
            for own in self
        }

    def lines(self, indent: str = "") -> Iterator[str]:
        for own in self:
            comment = f" # {own.reason}" if own.reason else ""
            if isinstance(own.value, Block):
                yield f"{indent}{own.key}:{comment}"
                yield from own.value.lines(indent + "  ")
            else:
                yield f"{indent}{own.key}: {_written(own.value)}{comment}"


class Word(str):
    """Text of our own, which needs no quotes."""


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{k}: {_written(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_written, value)) + "]"
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, Word):
        return value
    return json.dumps(value, ensure_ascii=not str(value).isprintable())
