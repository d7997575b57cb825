"""The names of experiments, fits and candidates."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from gcbranch.core import fields
from gcbranch.errors import InputError

NAME = r"[^\W_][\w.-]{0,63}"


def checked_names(section: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """The entries by name. Names become file names, so they are kept plain."""
    seen: dict[str, str] = {}
    for given in sorted(section):
        name = unicodedata.normalize("NFC", given)
        if not re.fullmatch(NAME, name) or name.endswith("."):
            raise InputError(
                f"{fields.shown(given)} cannot be a name: use up to 64 letters, digits, _, - and .,"
                " beginning with a letter or digit, and put free text in `title`"
            )
        if name.casefold() in seen:
            raise InputError(
                f"{seen[name.casefold()]} and {name} would share a folder on some disks"
            )
        seen[name.casefold()] = name
        yield name, section[given]
