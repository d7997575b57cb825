"""The paper's Table 1."""

from typing import Any

SYMBOLS = {
    "N": "N",
    "r_s": "r_s",
    "r_d": "r_d",
    "r_div": r"r_{div}",
    "a_0": "a_0",
    "a_s": r"\overline{a}_s",
}


def row(model: dict[str, Any]) -> dict[str, Any]:
    """The table's six values. A rate by class, or founders in several, are listed in one cell."""
    values = {"a_0": [int(a) for a in model.get("founders", ())]} | model
    return {
        key: " ".join(map(str, values[key])) if isinstance(values[key], list) else values[key]
        for key in SYMBOLS
    }


def latex(values: dict[str, Any]) -> str:
    """A tabular that needs no package. Its cells hold numbers only."""
    head = " & ".join(f"${symbol}$" for symbol in SYMBOLS.values())
    body = " & ".join(str(value).replace(" ", ", ") for value in values.values())
    lines = [r"\begin{tabular}{cccccc}", r"\hline", head + r" \\", r"\hline", body + r" \\"]
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])
