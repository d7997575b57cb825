"""YAML without its traps.

Every scalar stays text until the key that owns it reads it, so `1e-3` is a number, `010` is ten
and `no` is a word. A key given twice is an error.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from gcbranch import limits
from gcbranch.errors import InputError
from gcbranch.notes import Note
from gcbranch.reading.text_file import File

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_ODD_INDENT = re.compile("^[ \u00a0]+", re.MULTILINE)  # as pasted from a web page


class _Builder:
    """Builds values from the parser's events, counting them as if aliases were written out."""

    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = self.aliases = 0

    def build(self, event: Any, place: tuple[str | int, ...]) -> Any:
        line, before = f"line {event.start_mark.line + 1}", self.values
        if len(place) > limits.MAX_CONFIG_DEPTH:
            raise InputError(f"{line}: nested more than {limits.MAX_CONFIG_DEPTH} deep")
        value: Any
        size = 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"{line}: *{event.anchor} names no finished anchor", *place)
            self.aliases += 1
            if self.aliases > limits.MAX_ALIASES:
                raise InputError(f"{line}: above the limit of {limits.MAX_ALIASES:,} aliases")
            value, size = self.anchors[event.anchor]
        elif isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.build(item, (*place, i)) for i, item in enumerate(self._children())]
        else:
            value = self._mapping(place)
        self.values += size
        if self.values > limits.MAX_CONFIG_VALUES:
            limit = f"{limits.MAX_CONFIG_VALUES:,}"
            raise InputError(f"{line}: above the limit of {limit} values, with aliases written out")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = value, self.values - before
        return value

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, place: tuple[str | int, ...]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for event in self._children():
            key, line = self.build(event, place), event.start_mark.line + 1
            if not isinstance(key, str):
                raise InputError(f"line {line}: a key must be a word", *place)
            key = key.strip()
            if key in mapping:
                raise InputError(f"given twice, on lines {lines[key]} and {line}", *place, key)
            mapping[key], lines[key] = self.build(next(self.events), (*place, key)), line
        merged = mapping.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise InputError(f"line {lines['<<']}: << merges keys with values only", *place)
            mapping = other | mapping
        return mapping


def read_yaml(path: str, notes: list[Note]) -> Any:
    text = "\n".join(File.surveyed(path, limits.MAX_CONFIG_BYTES).lines(notes))
    text = _ODD_INDENT.sub(lambda match: " " * len(match[0]), text).replace(":\u00a0", ": ")
    text = re.sub(r"(?m)[ \t]+$", "", text)
    builder = _Builder(yaml.parse(text, _LOADER))
    try:
        documents = [
            builder.build(next(builder.events), ())
            for event in builder.events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
    except InputError as error:
        raise InputError(error.cause, *error.place, file=path) from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        tabs = re.match(r" *\t", text.split("\n")[min(line, text.count("\n"))])
        cause = "indent with spaces, not tabs" if tabs else error.problem
        raise InputError(f"line {line + 1}: not valid YAML: {cause}", file=path) from None
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}", file=path) from None
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise InputError("holds more than one YAML document; remove the --- line", file=path)
    return documents[0] if documents else None
