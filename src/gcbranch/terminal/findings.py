"""The report's findings as plain text, so that they are worded in one place."""

from html.parser import HTMLParser
from pathlib import Path


class _Findings(HTMLParser):
    """Collects the text of each element of the class `finding`."""

    def __init__(self) -> None:
        super().__init__()
        self.texts: list[str] = []
        self._open: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if ("class", "finding") in attrs:
            self.texts.append("")
            self._open = [tag]
        elif self._open and tag == self._open[0]:
            self._open.append(tag)

    def handle_endtag(self, tag: str) -> None:
        if self._open and tag == self._open[0]:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._open:
            self.texts[-1] += data


def findings(report: Path) -> list[str]:
    parser = _Findings()
    parser.feed(report.read_text(encoding="utf-8"))
    return [" ".join(text.split()) for text in parser.texts]
