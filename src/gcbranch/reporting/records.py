"""An experiment or a fit, as its folder holds it."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from gcbranch.pipeline import layout
from gcbranch.plotting import stored

#: The largest summary of an experiment that is shown whole.
ROWS_SHOWN, COLUMNS_SHOWN = 24, 12
Row = dict[str, str]


def each_row(path: Path) -> Iterator[Row]:
    rows = stored.rows(path)
    names = next(rows, [])
    return (dict(zip(names, row)) for row in rows)


def rows(path: Path, most: int | None = None) -> list[Row]:
    return list(islice(each_row(path), most))


def warnings_of(files: list[Path]) -> list[str]:
    warnings = (text for path in files for text in layout.read_receipt(path).get("warnings", ()))
    return list(dict.fromkeys(warnings))


@dataclass(frozen=True)
class Record:
    """The keys of its experiment.json or fit.json are read as items."""

    values: dict[str, Any]
    contents: list[Path]

    @classmethod
    def read(cls, path: Path, contents: list[Path]) -> "Record":
        return cls(json.loads(path.read_bytes()), contents)

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    def __contains__(self, key: str) -> bool:
        return key in self.values

    @cached_property
    def tables(self) -> dict[str, Path]:
        return {path.stem: path for path in self.contents if path.suffix == ".csv"}

    def rows(self, table: str, **wanted: str) -> list[Row]:
        """Those with the `wanted` cells; none if there is no such table."""
        every = rows(self.tables[table]) if table in self.tables else []
        return [row for row in every if wanted.items() <= row.items()]

    @property
    def files(self) -> list[Path]:
        return [
            path for path in self.contents if path.suffix not in (".png", ".pdf", ".svg", ".trees")
        ]

    @property
    def plots(self) -> list[Path]:
        images = [path for path in self.contents if path.suffix == ".png"]
        order = self.values.get("plots") or sorted(self.values.get("analyses", ()))
        return sorted(images, key=lambda path: order.index(path.stem) if path.stem in order else -1)

    @property
    def summaries(self) -> list[Path]:
        """The tables that are small enough to show."""
        small = []
        for name, path in self.tables.items():
            if name in ("long_run", *self.values.get("analyses", ())) or name.endswith("_summary"):
                first_rows = rows(path, ROWS_SHOWN + 1)
                if 0 < len(first_rows) <= ROWS_SHOWN and len(first_rows[0]) <= COLUMNS_SHOWN:
                    small.append(path)
        return small

    @property
    def warnings(self) -> list[str]:
        """Without what the table of estimates says. In a record with no `doubts`, any note may be one."""
        in_table = tuple(f"{r['candidate']}: {r['parameter']}:" for r in self.rows("estimates"))
        of_jobs = [text for text in warnings_of(self.contents) if not text.startswith(in_table)]
        return self.values.get("doubts", self["notes"]) + of_jobs

    @property
    def doubts(self) -> list[str]:
        """The warnings that are about the data, and so about the findings."""
        return self.values.get("doubts", self["notes"])

    def model_warnings(self, of_best: bool) -> list[str]:
        """The others: about the best candidate or all of them, or else about the rejected ones."""
        rejected = tuple(f"{row['candidate']}:" for row in self.rows("comparison")[1:])
        others = [text for text in self.warnings if text not in self.doubts]
        return [text for text in others if text.startswith(rejected) != of_best]

    @property
    def reading_notes(self) -> list[str]:
        warnings = self.warnings
        return [note for note in self["notes"] if note not in warnings]
