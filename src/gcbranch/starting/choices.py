"""Values of a config, each with its reason."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml


@dataclass(frozen=True)
class Choice:
    key: str
    value: Any  # a `Block`, or anything that fits on a line
    reason: str = ""  # never a user's text, which could end the comment


class Block(list[Choice]):
    """Choices that have a line each."""

    def to_dict(self) -> dict[str, Any]:
        return {choice.key: plain(choice.value) for choice in self}

    def lines(self, indent: str = "") -> Iterator[str]:
        for choice in self:
            key = _written(choice.key)
            comment = f" # {choice.reason}" if choice.reason else ""
            if isinstance(choice.value, Block):
                yield f"{indent}{key}:{comment}"
                yield from choice.value.lines(indent + "  ")
            elif are_blocks(choice.value):
                yield f"{indent}{key}:{comment}"
                for block in choice.value:
                    first, *others = block.lines(indent + "    ")
                    yield from (f"{indent}  - {first.lstrip()}", *others)
            else:
                yield f"{indent}{key}: {_written(choice.value)}{comment}"


def are_blocks(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(item, Block) for item in value)


def plain(value: Any) -> Any:
    """Without the reasons."""
    if isinstance(value, Block):
        return value.to_dict()
    return list(map(plain, value)) if are_blocks(value) else value


def _written(value: Any) -> str:
    """On one line, and quoted where YAML needs it."""
    in_list = yaml.dump(
        [value],
        Dumper=_Dumper,
        default_flow_style=True,
        allow_unicode=True,
        sort_keys=False,
        width=math.inf,
    )
    return in_list.strip()[1:-1]


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.Node:
        """Line breaks and odd spaces get escapes, which only double quotes have."""
        return self.represent_scalar(
            "tag:yaml.org,2002:str", text, None if text.isprintable() else '"'
        )

    def represent_real(self, number: float) -> yaml.Node:
        rounded = float(f"{number:.10g}")
        return (
            self.represent_int(int(rounded))
            if rounded.is_integer()
            else self.represent_float(rounded)
        )

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(str, _Dumper.represent_text)
_Dumper.add_multi_representer(float, _Dumper.represent_real)
_Dumper.add_representer(float, _Dumper.represent_real)


@dataclass(frozen=True, kw_only=True)
class Part:
    """What one kind of data adds to a fit."""

    keys: list[Choice] = field(default_factory=list)
    model: list[Choice] = field(default_factory=list)
    free: list[Choice] = field(default_factory=list)
    may_differ: list[str] = field(default_factory=list)  # of `free`, between conditions
    #: Those of `model` that may differ from the reference's, with their bounds.
    held_in_reference: list[Choice] = field(default_factory=list)
