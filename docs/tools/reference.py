"""Write the parts of the manual that come from the code. `make docs` runs this.

A page asks for such a part with two comments, and all between them is replaced:

    <!-- generated: keys Experiment -->
    <!-- end -->
"""

import argparse
import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import gcbranch
from gcbranch import cli
from gcbranch.config.schema import config_schema
from gcbranch.reporting.sections import glossary

DOCS = Path(__file__).parents[1]
REGION = re.compile(r"(<!-- generated: (.*?) -->\n).*?(<!-- end -->)", re.DOTALL)
#: Text that is already code, or that looks like it: a mapping, a list or a name with an underscore.
CODE = re.compile(r"`[^`]*`|(\{[^{}]*\}|\[[^][]*\]|\b\w+_\w+(?:\.csv)?\b)")
#: The keys that all tables of data share. They are listed once.
OF_ANY_TABLE = "file", "sheet", "columns", "rows", "unit", "decimal", "across", "day"


def prose(text: str) -> str:
    marked = CODE.sub(lambda match: f"`{match[1]}`" if match[1] else match[0], text)
    return " ".join(marked.split())


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    escaped = ([cell.replace("|", r"\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in escaped)


@cache
def _sections() -> dict[str, Any]:
    schema = config_schema()
    return {"Config": schema, **schema["$defs"]}


def _choices(form: dict[str, Any]) -> list[str]:
    return [
        *form.get("enum", ()),
        *(word for part in form.get("anyOf", ()) for word in _choices(part)),
    ]


def _default(form: dict[str, Any]) -> str:
    value = form.get("default")
    if value is None:
        return ""
    if isinstance(value, list):
        return f"`[{', '.join(map(str, value))}]`"
    return f"`{value:g}`" if isinstance(value, float) else f"`{str(value).lower()}`"


def keys(name: str, *left_out: str) -> str:
    """The keys of one section of the schema. `tables` leaves out those that any table has."""
    section = _sections()[name]
    skipped = OF_ANY_TABLE if left_out == ("tables",) else left_out
    rows = []
    for key, form in section["properties"].items():
        if key in skipped:
            continue
        meaning = prose(form["description"])
        if choices := _choices(form):
            meaning += f" One of {', '.join(f'`{word}`' for word in choices)}."
        default = "required" if key in section.get("required", ()) else _default(form)
        rows.append([f"`{key}`", default, meaning])
    return table(["key", "default", "meaning"], rows)


def _option(action: argparse.Action) -> list[str]:
    names = ", ".join(action.option_strings) or action.dest.upper()
    if action.choices:
        names += f" {{{','.join(action.choices)}}}"
    elif action.option_strings and action.nargs != 0:
        names += f" {action.metavar or action.dest.upper()}"
    return [f"`{names}`", prose(action.help or "")]


def commands() -> str:
    """argparse has no public way to list what a parser takes."""
    (subcommands,) = (a for a in cli.parser()._actions if isinstance(a.choices, dict))
    parts = []
    for name, command in subcommands.choices.items():
        parts += [f"## gcbranch {name}", str(command.description)]
        if options := [_option(action) for action in command._actions if action.dest != "help"]:
            parts.append(table(["option", "meaning"], options))
    return "\n\n".join(parts)


def _signature(name: str, function: Callable[..., Any]) -> str:
    """Without its types, and wrapped."""
    parameters = inspect.signature(function).parameters.values()
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    return textwrap.fill(f"gcbranch.{name}{bare}", 80, subsequent_indent="    ")


def _public_name(name: str) -> str:
    thing = getattr(gcbranch, name)
    summary, *sections = re.split(r"(?m)^(Args|Returns|Example):\n", inspect.getdoc(thing) or "")
    texts = dict(zip(sections[::2], map(textwrap.dedent, sections[1::2])))
    parts = [f"## {name}"]
    if not inspect.isclass(thing):
        parts.append(f"```python\n{_signature(name, thing)}\n```")
    parts += map(prose, summary.strip().split("\n\n"))
    if "Args" in texts:
        arguments = (line.split(": ", 1) for line in texts["Args"].strip().splitlines())
        rows = [[f"`{argument}`", prose(meaning)] for argument, meaning in arguments]
        parts.append(table(["argument", "meaning"], rows))
    if "Returns" in texts:
        parts.append(f"**Returns:** {prose(texts['Returns'])}")
    parts.append(f"```pycon\n{texts['Example'].strip()}\n```")
    return "\n\n".join(parts)


def public_names() -> str:
    return "\n\n".join(map(_public_name, sorted(gcbranch.__all__, key=str.casefold)))


def terms() -> str:
    parts = []
    for heading, meanings in glossary().items():
        rows = [[f"**{prose(term)}**", prose(meaning)] for term, meaning in meanings.items()]
        parts += [f"## {heading}", table(["term", "meaning"], rows)]
    return "\n\n".join(parts)


PARTS: dict[str, Callable[..., str]] = {
    part.__name__: part for part in (keys, commands, public_names, terms)
}


def filled(page: str) -> str:
    def region(match: re.Match[str]) -> str:
        name, *arguments = match[2].split()
        return f"{match[1]}\n{PARTS[name](*arguments)}\n\n{match[3]}"

    return REGION.sub(region, page)


def pages() -> list[Path]:
    return sorted(path for path in DOCS.rglob("*.md") if "_build" not in path.parts)


if __name__ == "__main__":
    for path in pages():
        text = path.read_text(encoding="utf-8")
        if filled(text) != text:
            path.write_text(filled(text), encoding="utf-8")
