"""The files that one config refers to."""

import os
from typing import Any

from gcbranch.config.grid import resolve_class
from gcbranch.core import fields
from gcbranch.core.mutation import MutationMatrix
from gcbranch.errors import InputError, within
from gcbranch.notes import Kind, Note
from gcbranch.reading.models.effects import read_effects
from gcbranch.reading.models.matrix_file import read_matrix
from gcbranch.reading.models.stated_effects import are_stated, read_stated_effects


class Files:
    """Reads each file once, remembering what the readers noted."""

    def __init__(self) -> None:
        self.notes: list[Note] = []
        self._matrices: dict[str, MutationMatrix] = {}

    def mutation(self, value: Any) -> Any:
        """The word or the matrix that a value of `mutation` stands for."""
        if isinstance(value, os.PathLike):
            value = os.fspath(value)
        if isinstance(value, dict):
            if are_stated(value):
                return read_stated_effects(value)
            if not isinstance(value.get("file"), str):
                return read_effects(value, self.notes)
            if repr(value) not in self._matrices:
                self._matrices[repr(value)] = read_effects(value, self.notes)
            return self._matrices[repr(value)]
        if not isinstance(value, str) or value.strip().lower() in ("point", "none"):
            return value
        if value not in self._matrices:
            if not os.path.exists(os.path.expanduser(value)):
                raise InputError(
                    f"{value[:200]!r} is not point, none or a file"
                    " (paths are relative to the working directory)"
                )
            self._matrices[value] = read_matrix(value, self.notes)
        return self._matrices[value]

    def with_classes(self, section: dict[str, Any]) -> dict[str, Any]:
        """A `model:` section, with the N and a_0 that its table of mutation effects implies."""
        if not isinstance(section.get("mutation"), dict):
            return section
        with within("mutation"):
            matrix = self.mutation(section["mutation"])
        implied = {"N": len(matrix.array) - 1, "a_0": matrix.founder_class}
        with within("N"):
            if fields.integer(section.get("N", implied["N"])) != implied["N"]:
                raise InputError(
                    f"the table of effects gives N = {implied['N']}; leave this key out"
                )
        return implied | section | {"mutation": matrix}

    def model_values(self, section: Any, N: int | None) -> dict[str, Any]:
        """A `model:` section with its matrices read and its shares of N worked out."""

        def resolved(given: Any) -> dict[str, Any]:
            values = fields.mapping(given)
            for key, value in values.items():
                with within(str(key)):
                    if key == "mutation":
                        values[key] = self.mutation(value)
                    else:
                        values[key] = resolve_class(key, value, N)
            return values

        values = resolved(section)
        for key, idle in {"z_0": 1, "a_0_sd": 0, "a_0_offset": 0}.items():
            if values.get("founders") and values.get(key, idle) not in (idle, str(idle)):
                self.notes.append(
                    Note(
                        Kind.UNUSED,
                        f"{key} = {values[key]} has no effect where `founders` is given too",
                    )
                )
        if fields.is_list(values.get("schedule")):
            entries = list(values["schedule"])
            for index, entry in enumerate(entries):
                with within("schedule", index):
                    entries[index] = resolved(entry) if isinstance(entry, dict) else entry
            values["schedule"] = entries
        return values
