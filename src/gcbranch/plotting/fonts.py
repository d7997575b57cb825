"""Fonts for users' text, which may be in any script."""

import re
import unicodedata
from contextlib import suppress

from matplotlib import font_manager, ticker
from matplotlib.figure import Figure
from matplotlib.text import Text


def is_wide(character: str) -> bool:
    return unicodedata.east_asian_width(character) in ("W", "F")


def _file(family: list[str]) -> str:
    return font_manager.findfont(font_manager.FontProperties(family=family))


def _lacking(characters: set[str], family: list[str]) -> set[str]:
    font = font_manager.get_font(_file(family))
    return {each for each in characters - {"\n"} if not font.get_char_index(ord(each))}


def _families() -> list[str]:
    """Those installed, even since matplotlib listed them, sans first. Some draw boxes or blanks."""
    manager = font_manager.fontManager
    for path in sorted({*font_manager.findSystemFonts()} - {f.fname for f in manager.ttflist}):
        with suppress(OSError, RuntimeError):
            manager.addfont(path)
    names = {f.name for f in manager.ttflist if f.style == "normal" and f.weight == 400}
    usable = (name for name in names if not re.search("Last ?Resort|Color", name))
    return sorted(usable, key=lambda name: ("Sans" not in name, name))


def _noto(character: str) -> str:
    if unicodedata.category(character) in ("So", "Sk"):
        return "Noto Emoji"
    script = unicodedata.name(character, "Symbols").split()[0].title()
    return f"Noto Sans {'CJK' if is_wide(character) else script}"


def _code_points(run: re.Match[str]) -> str:
    codes = [f"{ord(character):04X}" for character in run[0]]
    return f"[U+{' '.join(codes if len(codes) < 4 else [*codes[:2], '…', codes[-1]])}]"


def fit_fonts(figure: Figure) -> list[str]:
    """Give each text the fonts that it needs, or else code points and a warning."""
    every = [axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    numeric = ticker.ScalarFormatter, ticker.LogFormatter
    ticks = {a: a.get_ticklabels() for a in every if not isinstance(a.major.formatter, numeric)}
    changed, lost = set[Text](), set[str]()
    for text in (text for text in figure.findobj(Text) if not text.get_text().isascii()):
        words, family = text.get_text(), list(text.get_fontfamily())
        missing = _lacking(set(words), family)
        if not missing and not {"R", "AL"} & set(map(unicodedata.bidirectional, words)):
            continue
        for name in _families() if missing else ():
            if missing and (left := _lacking(missing, [name])) != missing:
                family, missing = [*family, name], left
        if missing:
            letter = f"[{re.escape(''.join(missing))}]"
            words = re.sub(
                f"{letter}([ ぁ-ヿ]*{letter})*", _code_points, words
            )  # over spaces and kana
        # Mathtext neither falls back on other fonts nor writes from right to left.
        words = re.sub(r"(?<!\\)\$(.*?)\$", lambda m: re.sub(r"\\bar|[\\{}]", "", m[1]), words)
        text.set(text=words, fontfamily=family)
        changed, lost = changed | {text}, lost | missing
    for axis, labels in ticks.items():
        if changed.intersection(labels):  # or else the formatter would write them anew
            axis.set_ticks(axis.get_ticklocs(), [label.get_text() for label in labels])
    warning = (
        f"no installed font has the characters {''.join(sorted(lost))}, so plots show their code"
        f" points; install {' and '.join(sorted(set(map(_noto, lost))))}, delete the plots and run again"
    )
    return [warning] if lost else []


def pdf_font_type(figure: Figure) -> int:
    """TrueType, unless a fallback font has other outlines: only Type 3 can embed those."""
    names = {name for text in figure.findobj(Text) for name in text.get_fontfamily()[1:]}
    for name in names:
        with open(_file([name]), "rb") as file:
            if b"CFF" in file.read(1024):  # the directory of its tables
                return 3
    return 42
