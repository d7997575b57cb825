"""Numbers as a reader would write them."""

import math
import re
from collections.abc import Sequence
from typing import Any

from gcbranch.plotting.words import words

_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
PLAIN = 1e-4, 1e7  # the sizes that need no power of ten
NEGLIGIBLE = 1e-6  # of a probability
LEAST_P = 0.001
MOST_DIGITS = 6


def rounded(value: Any, digits: int = 2) -> str:
    """To so many significant digits."""
    number = float(f"{float(value):.{digits}g}")
    if math.isinf(number):
        return "∞" if number > 0 else "−∞"
    if number and not PLAIN[0] <= abs(number) < PLAIN[1] and not math.isnan(number):
        lead, power = f"{number:.{digits - 1}e}".split("e")
        text = f"{float(lead):g} × 10{str(int(power)).translate(_RAISED)}"
    else:
        text = f"{number:,.10g}"
    return text.replace("-", "−")


def concentration(value: float, unit: str) -> str:
    """Molar ones take the prefix that suits them, as nobody says 4 × 10⁻⁷ M."""
    if unit == "M":
        for prefix in "mµnp":
            if float(f"{value:.2g}") < 1:
                value, unit = 1000 * value, f"{prefix}M"
    return f"{rounded(value)} {unit}".strip()


def cell(text: Any) -> str:
    """A table's cell, with a long decimal cut to four digits."""
    is_decimal = re.fullmatch(r"-?(\d*\.\d+(e[-+]\d+)?|\d+e[-+]\d+)", str(text))
    return rounded(text, 4) if is_decimal else str(text)


def span(low: Any, high: Any, digits: int = 2) -> str:
    return " to ".join(dict.fromkeys(rounded(end, digits) for end in (low, high)))


def digits_apart(estimate: Any, lower: Any, upper: Any, least: int = 2) -> int:
    """The fewest with which an estimate reads otherwise than both ends of its interval, and no end is
    rounded to 1, where a ratio would be none."""
    values = [float(value) for value in (estimate, lower, upper) if value != ""]
    for digits in range(least, MOST_DIGITS):
        shown = [float(f"{value:.{digits}g}") for value in values]
        if len(set(shown)) == len(set(values)) and shown[1:].count(1) == values[1:].count(1):
            return digits
    return MOST_DIGITS


def estimate_and_interval(estimate: Any, lower: Any, upper: Any, least: int = 2) -> tuple[str, str]:
    """The second follows the first, and is empty if an end is."""
    digits = digits_apart(estimate, lower, upper, least)
    amount = rounded(estimate, digits)
    if "" in (lower, upper):
        return amount, ""
    return (
        "1.0" if amount == "1" else amount,
        f" ({rounded(lower, digits)} to {rounded(upper, digits)})",
    )


def with_interval(estimate: Any, lower: Any, upper: Any, unit: str, digits: int = 2) -> str:
    return unit.join(estimate_and_interval(estimate, lower, upper, digits))


def p_value(value: Any) -> str:
    return f"p < {LEAST_P}" if float(value) < LEAST_P else f"p = {rounded(value)}"


def probability(value: float) -> str:
    if 0 < value < NEGLIGIBLE:
        return "almost 0"
    if 1 - NEGLIGIBLE < value < 1:
        return "almost 1"
    return f"{value:.6f}".rstrip("0") if 0.999 < value < 1 else rounded(value, 3)


def parameter(path: str) -> str:
    """In words."""
    first, space, rest = words(path).partition(" ")
    return f"the {first if first.isupper() else first.lower()}{space}{rest}"


def listed(items: Sequence[str], last: str = "and") -> str:
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if items[1:] else "".join(items)
