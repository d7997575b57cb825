"""Values of a config, each with its reason."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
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
        return {
            choice.key: choice.value.to_dict() if isinstance(choice.value, Block) else choice.value
            for choice in self
        }

    def lines(self, indent: str = "") -> Iterator[str]:
        for choice in self:
            comment = f" # {choice.reason}" if choice.reason else ""
            if isinstance(choice.value, Block):
                yield f"{indent}{choice.key}:{comment}"
                yield from choice.value.lines(indent + "  ")
            else:
                yield f"{indent}{choice.key}: {_written(choice.value)}{comment}"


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
