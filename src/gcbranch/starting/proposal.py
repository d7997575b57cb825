"""A whole fit for some files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from gcbranch.config.fit.data import by_control, condition_called
from gcbranch.reading import vocabulary
from gcbranch.starting import sources
from gcbranch.starting.choices import Block, Choice, are_blocks
from gcbranch.starting.hints import Hints
from gcbranch.starting.recipe import recipe
from gcbranch.starting.survey import survey

FIT_NAME = "mine"
HEAD = """\
# yaml-language-server: $schema=config.schema.json
#
#   gcbranch check   see how your files are read
#   gcbranch run     fit them; then open results/report.html
#
# It needs no editing. If you do edit it, only what changed is redone.
"""


class Proposal(NamedTuple):
    keys: Block  # of an entry under `fits`
    remarks: list[str]  # on what was chosen, beyond how the tables are read


def _reference(names: list[str], hints: Hints, remarks: list[str]) -> str:
    if hints.reference:
        reference, reason = condition_called(hints.reference, names), "as you asked"
    elif controls := list(filter(vocabulary.is_control, names)):
        reference, reason = controls[0], "as it is named like a control; --reference names another"
    else:
        reference, reason = names[0], "only as it comes first by name; --reference names another"
    remarks.append(f"The other groups are compared with {reference}, {reason}.")
    return reference


def proposal(paths: Sequence[str], hints: Hints) -> Proposal:
    remarks: list[str] = []
    tables = survey(paths, hints, remarks)
    read = sources.read(tables, hints)
    keys = Block([Choice("title", ", ".join(Path(path).name for path in paths))])
    keys += [Choice(kind, sources.section(files, hints)) for kind, files in tables.items()]
    if len(names := by_control(read.data.conditions)) > 1:
        reference = _reference(names, hints, remarks)
        keys.append(Choice("reference", reference, "the group that others are compared with"))
    elif hints.reference:
        remarks.append("--reference has no effect, as there is only one group.")
    scale = keys.to_dict().get("affinities", {}).get("scale", "higher")
    return Proposal(Block([*keys, *recipe(read.data, read.measured, scale, hints.pooled)]), remarks)


def relocated(keys: Block, located: Callable[[str], str]) -> Block:
    """With each file's path as `located` gives it."""

    def moved(choice: Choice) -> Any:
        if choice.key == "measures":  # whose keys are the user's
            return choice.value
        if isinstance(choice.value, Block):
            return relocated(choice.value, located)
        if are_blocks(choice.value):
            return [relocated(block, located) for block in choice.value]
        if choice.key not in ("file", "germline"):
            return choice.value
        paths = choice.value
        return list(map(located, paths)) if isinstance(paths, list) else located(paths)

    return Block(replace(choice, value=moved(choice)) for choice in keys)


def config_text(fit: Block) -> str:
    config = Block([Choice("fits", Block([Choice(FIT_NAME, fit)]))])
    return HEAD + "".join(f"{line}\n" for line in config.lines())
