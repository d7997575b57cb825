"""The sheets of an .ods workbook (OpenDocument)."""

import re
from zipfile import ZipFile

from gcbranch.reading.tables.cells import UNCALCULATED, Cell, as_error, is_error
from gcbranch.reading.tables.sheet import Block, Sheet, merged_range
from gcbranch.reading.tables.table import typed
from gcbranch.reading.tables.zipped_xml import Listener, parse

CONTENT = "content.xml"
_CELLS = "table:table-cell", "table:covered-table-cell"
_SPACES = "text:s", "text:tab", "text:line-break"
#: Comments, drawings and copies of linked files, whose text is in no cell.
_APART = "office:annotation", "draw:", "table:shapes", "table:dde-links", "table:tracked-changes"


def _cell(attributes: dict[str, str], paragraphs: list[str]) -> Cell:
    shown, kind = "\n".join(paragraphs), attributes.get("office:value-type")
    if attributes.get("calcext:value-type") == "error" or is_error(shown):
        return as_error(shown)  # its value may be given as 0
    if kind in ("float", "percentage", "currency") and "office:value" in attributes:
        return typed(float(attributes["office:value"]))
    if "office:date-value" in attributes:
        return attributes["office:date-value"].replace("T", " ").removesuffix(" 00:00:00")
    if "office:time-value" in attributes:
        return ":".join(re.findall(r"[\d.]+", attributes["office:time-value"]))
    if "office:boolean-value" in attributes:
        return str(attributes["office:boolean-value"].lower() == "true")
    if "table:formula" in attributes and not paragraphs and "office:string-value" not in attributes:
        return UNCALCULATED
    return attributes.get("office:string-value") or shown


class _Content(Listener):
    """Repeated rows and cells stay one block, so the memory taken follows the file's size."""

    def __init__(self) -> None:
        super().__init__()
        self.sheets: list[Sheet] = []
        self._blocks: list[Block] = []
        self._style = ""
        self._hidden_styles: set[str] = set()
        self._depth_apart = 0
        self._row = self._column = 0
        self._height = 1
        self._attributes: dict[str, str] = {}
        self._paragraphs: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._depth_apart or tag.startswith(_APART):
            self._depth_apart += 1
        elif tag in _CELLS:
            self._attributes = attributes
            self._paragraphs = []
        elif tag == "text:p":
            self.texts.clear()
        elif tag in _SPACES:
            self.texts.append(" ")
        elif tag == "table:table-row":
            self._height = int(attributes.get("table:number-rows-repeated", 1))
            self._column = 0
        elif tag == "table:table":
            self._start_sheet(attributes)
        elif tag == "style:style":
            self._style = attributes.get("style:name", "")
        elif tag == "style:table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)

    def end(self, tag: str) -> None:
        if self._depth_apart:
            self._depth_apart -= 1
        elif tag == "text:p":
            self._paragraphs.append("".join(self.texts))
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


def sheets(archive: ZipFile) -> list[Sheet]:
    content = _Content()
    parse(archive, CONTENT, content)
    return content.sheets
