"""Values as the cells of a CSV file."""

from typing import Any

from gcbranch.plotting.stored import FORMULA_STARTS


def cell(value: Any) -> str:
    """A number at full precision, nothing if undefined, and text that stays text in a spreadsheet."""
    if isinstance(value, str):
        text = " ".join(value.splitlines())
        text = "'" + text if text.startswith(FORMULA_STARTS) else text
        quoted = any(mark in text for mark in ',;"\t')
        return '"' + text.replace('"', '""') + '"' if quoted else text
    return "" if value is None or value != value else str(value)


def line(values: Any) -> str:
    return ",".join(map(cell, values)) + "\n"


def table(rows: list[dict[str, Any]]) -> bytes:
    """A whole CSV file, from rows with the same keys."""
    return "".join(map(line, [rows[0], *(r.values() for r in rows)])).encode()
