"""The sheets of an .ods workbook (OpenDocument)."""

from datetime import timedelta

from pydantic import TypeAdapter

from gcbranch.reading.tables.cells import UNCALCULATED, Cell, as_error, is_error
from gcbranch.reading.tables.sheet import Block, Sheet, merged_range, sheet_cell
from gcbranch.reading.tables.table import typed
from gcbranch.reading.tables.zipped_xml import Listener, Package, parse

CONTENT = "content.xml"
_CELLS = "table:table-cell", "table:covered-table-cell"
_SPACES = "text:s", "text:tab", "text:line-break"
#: Comments, drawings, guides to pronunciation and copies of linked files, whose text is in no cell.
_APART = (
    *("office:annotation", "draw:", "text:ruby-text"),
    *("table:shapes", "table:dde-links", "table:tracked-changes"),
)
_PREFIXES = {
    f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0": f"{name}:"
    for name in ("office", "style", "table", "text")
} | {
    "urn:oasis:names:tc:opendocument:xmlns:drawing:1.0": "draw:",
    "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0": "calcext:",
}
_DURATION = TypeAdapter(timedelta)  # as ISO 8601 writes one: P7D, or PT168H


def _cell(attributes: dict[str, str], paragraphs: list[str]) -> Cell:
    shown, kind = "\n".join(paragraphs), attributes.get("office:value-type")
    if attributes.get("calcext:value-type") == "error" or is_error(shown):
        return as_error(shown)  # its value may be given as 0
    if kind in ("float", "percentage", "currency") and "office:value" in attributes:
        return typed(float(attributes["office:value"]))
    if "office:date-value" in attributes:
        return attributes["office:date-value"].replace("T", " ").removesuffix(" 00:00:00")
    if "office:time-value" in attributes:
        return sheet_cell(_DURATION.validate_python(attributes["office:time-value"]))
    if "office:boolean-value" in attributes:
        return str(attributes["office:boolean-value"].lower() == "true")
    if "table:formula" in attributes and not paragraphs and "office:string-value" not in attributes:
        return UNCALCULATED
    return attributes.get("office:string-value") or shown


class _Content(Listener):
    """Repeated rows and cells stay one block, so the memory taken follows the file's size."""

    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self._blocks: list[Block] = []
        self._style = ""
        self._hidden_styles: set[str] = set()
        self._depth_apart = 0
        self._row = self._column = 0
        self._height = 1
        self._attributes: dict[str, str] = {}
        self._paragraphs: list[str] = []
        self._texts: list[str] = []  # of the paragraph

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._depth_apart or tag.startswith(_APART):
            self._depth_apart += 1
        elif tag in _CELLS:
            self._attributes = attributes
            self._paragraphs = []
        elif tag == "text:p":
            self._texts.clear()
        elif tag in _SPACES:
            self._texts.append(" ")
        elif tag == "table:table-row":
            self._height = int(attributes.get("table:number-rows-repeated", 1))
            self._column = 0
        elif tag == "table:table":
            self._start_sheet(attributes)
        elif tag == "style:style":
            self._style = attributes.get("style:name", "")
        elif tag == "style:table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)

    def text(self, text: str) -> None:
        if not self._depth_apart:
            self._texts.append(text)

    def end(self, tag: str) -> None:
        if self._depth_apart:
            self._depth_apart -= 1
        elif tag == "text:p":
            self._paragraphs.append("".join(self._texts))
        elif tag in _CELLS:
            self._end_cell()
        elif tag == "table:table-row":
            self._row += self._height

    def _start_sheet(self, attributes: dict[str, str]) -> None:
        self._row = 0
        self._blocks = []
        name = attributes.get("table:name", f"Sheet{len(self.sheets) + 1}")
        hidden = attributes.get("table:style-name") in self._hidden_styles
        self.sheets.append(Sheet(name=name, hidden=hidden, blocks=self._blocks.__iter__))

    def _end_cell(self) -> None:
        width = int(self._attributes.get("table:number-columns-repeated", 1))
        spanned = int(self._attributes.get("table:number-rows-spanned", 1))
        cell = _cell(self._attributes, self._paragraphs)
        if cell != "":
            self._blocks.append((self._row, self._column, self._height, width, cell))
            if spanned > 1:
                self._blocks.append(merged_range(self._row, self._column, spanned))
        self._column += width


def sheets(package: Package) -> list[Sheet]:
    content = _Content()
    parse(package, CONTENT, content, _PREFIXES)
    return content.sheets
