"""The fenced blocks of the manual's pages."""

import re
import textwrap
from typing import NamedTuple

from gcbranch.pipeline.layout import ROOT

FENCE = re.compile(
    r"(?:<!-- append to (\S+) -->\n)?^( *)```(\w*)\n(.*?)^\2```", re.DOTALL | re.MULTILINE
)


class Block(NamedTuple):
    language: str
    text: str
    append_to: str  # the file that a comment above it names


def blocks(page, language=None):
    matches = FENCE.findall((ROOT / page).read_text(encoding="utf-8"))
    every = [
        Block(kind, textwrap.dedent(text) if indent else text, file)
        for file, indent, kind, text in matches
    ]
    return [block for block in every if language in (None, block.language)]


def recipe(containing):
    """The one piece of code among the recipes that has these words."""
    codes = [block.text for block in blocks("docs/contributing/recipes.md", "python")]
    (code,) = (code for code in codes if containing in code)
    return code
