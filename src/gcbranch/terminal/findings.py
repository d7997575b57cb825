"""The report's findings and warnings as plain text, so that they are worded in one place."""

from collections import defaultdict
from html.parser import HTMLParser
from pathlib import Path


class _Texts(HTMLParser):
    """Collects, by class, the text of each element that has one of ours. Those hold no others."""

    CLASSES = "finding", "warning"

    def __init__(self) -> None:
        super().__init__()
        self.by_class: dict[str, list[str]] = defaultdict(list)
        self._tag = self._class = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name in self.CLASSES:
            if ("class", name) in attrs:
                self._tag, self._class = tag, name
                self.by_class[name].append("")

    def handle_endtag(self, tag: str) -> None:
        if tag == self._tag:
            self._tag = ""

    def handle_data(self, data: str) -> None:
        if self._tag:
            self.by_class[self._class][-1] += data


def findings_and_warnings(report: Path) -> tuple[list[str], list[str]]:
    parser = _Texts()
    parser.feed(report.read_text(encoding="utf-8"))
    return parser.by_class["finding"], parser.by_class["warning"]
