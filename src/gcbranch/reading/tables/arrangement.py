"""From a source to a body with one row for each record, and the place of each named column."""

from collections.abc import Collection

from gcbranch.errors import within
from gcbranch.notes import Kind, Note
from gcbranch.reading.tables import layout, wide
from gcbranch.reading.tables.asides import without_asides
from gcbranch.reading.tables.choice import named_cells
from gcbranch.reading.tables.header import MEASURED, Names, called
from gcbranch.reading.tables.layout import Body, Say
from gcbranch.reading.tables.numerals import is_numeral
from gcbranch.reading.tables.quantities import is_time
from gcbranch.reading.tables.row_names import with_row_names
from gcbranch.reading.tables.sheet import whole
from gcbranch.reading.tables.source import Source
from gcbranch.reading.tables.summaries import Uses
from gcbranch.reading.tables.table import Table, table_of
from gcbranch.reading.tables.table_file import read_tables

Index = dict[str, int]  # the place of each column, by our name for it


def open_table(source: Source, names: Names, notes: list[Note]) -> Table:
    if isinstance(source.file, Table):
        return source.file
    if not isinstance(source.file, str):
        return table_of(source.file)
    tables = read_tables(source.file, notes, source.sheet, names.hits)
    table = whole(names.best_sheet(tables))
    if len(tables) > 1:
        notes.append(Note(Kind.FORM, f"read sheet {table.sheet!r}, of {len(tables)}", table.path))
    return table


def arranged(
    table: Table,
    source: Source,
    names: Names,
    labels: Collection[str],
    verbatim: Collection[str],
    note: Say,
) -> tuple[Body, Index]:
    top = names.header_row(table)
    body = Body.below(table, top)
    index = _find_all(body, names)
    numbers = index.keys() - {*labels, *verbatim}
    with within("file"):
        _skip_titles(table, top, places(index, numbers), note)
        moved = with_row_names(body, places(index, numbers), index.get("day"), note)
    if moved is not body:
        body = moved
        index = {name: i + 1 for name, i in index.items()}
    if not index and not source.across and len(body.header) < 2:
        return body, index
    uses = Uses(
        index=index,
        keys=places(index, {"day", *labels}),
        numeric=places(index, numbers),
        verbatim=places(index, verbatim),
        chosen=_chosen(body, index, source),
    )
    with within("file"):
        body = without_asides(body, names, uses, note)
        spread = wide.find_spread(body, names, index, uses.chosen, source.across)
        values = set(spread.columns) if spread else places(index, {*MEASURED, str(source.spread)})
        layout.check_lengths(body, {*index.values(), *uses.chosen, *values})
        body = layout.with_repeats(body, {*uses.keys, *uses.chosen}, values, uses.verbatim, note)
        if spread and names.measured:
            return wide.lengthened(body, spread, names.measured, index, note)
    return body, index


def places(index: Index, names: Collection[str]) -> set[int]:
    return {i for name, i in index.items() if name in names}


def _chosen(body: Body, index: Index, source: Source) -> dict[int, set[str]]:
    """The columns by which `rows` chooses, and the cells that it names in each."""
    by_column = {}
    for theirs, given in source.rows.items():
        with within("rows", theirs):
            for i in called(str(theirs), body.header) or places(index, {theirs}):
                by_column[i] = named_cells(given)
    return by_column


def _find_all(body: Body, names: Names) -> Index:
    index = {}
    for name in names.known:
        columns = names.find(name, body.header)
        theirs = names.given.get(name, name)
        if len(columns) > 1 and name in names.given:
            columns = [i for i in columns if body.header[i] == theirs] or columns
        if len(columns) > 1:
            with within("columns", name):
                raise body.table.fault(
                    f"{len(columns)} columns are called {theirs!r} (columns {columns[0] + 1} and"
                    f" {columns[1] + 1}); put tables that stand side by side under one header,"
                    " number replicates, or name the one to read in `columns`"
                )
        if columns:
            index[name] = columns[0]
    if names.may_lack_header("day") and "day" not in index and _has_days_as_row_titles(body):
        index["day"] = 0
    return index


def _has_days_as_row_titles(body: Body) -> bool:
    """As in Prism's grouped tables, whose first column has no header."""
    titles = [cell for cell in body.columns[0].cells if cell != ""]
    return not body.header[0] and bool(titles) and all(map(is_time, titles))


def _skip_titles(table: Table, top: int, numeric: Collection[int], note: Say) -> None:
    for row in range(top if len(numeric) > 1 else 0):
        if all(is_numeral(table.columns[i][row]) for i in numeric):
            cause = "this looks like data, but stands above the header; move it below"
            raise table.fault(cause, table.lines[row])
    if top:
        lines = "1 line above the header is" if top == 1 else f"{top:,} lines above the header are"
        note(Kind.ASIDE, f"{lines} left out")
