"""Warnings on what the tables leave out or run together."""

from collections.abc import Iterator, Mapping, Sequence

from trussrel.errors import shorten
from trussrel.files.tables import sap2000
from trussrel.files.tables.entries import Entry
from trussrel.files.tables.layout.columns import COLUMNS
from trussrel.files.tables.layout.table import Table

_SHOWN = 8


def unused_warnings(tables: Sequence[Table]) -> Iterator[str]:
    """Several tables may share a sheet. Then a row or column is unused only if none of them reads it."""
    sheets: dict[str, list[Table]] = {}
    for table in tables:
        sheets.setdefault(table.grid.place, []).append(table)
    for place, sharing in sheets.items():
        for text in (*_remarks(sharing), *_unused_columns(sharing)):
            yield f"{place}: {text}"


def _remarks(sharing: Sequence[Table]) -> Iterator[str]:
    read = {row for table in sharing for row in table.rows}
    rows = sorted({row for table in sharing for row in table.remarks} - read)
    for row in rows[:_SHOWN]:
        first = next(cell for cell in sharing[0].grid.rows[row] if cell != "")
        yield f"row {row + 1} is left out as a remark: {shorten(str(first))}; complete it, or move it above the header"
    if len(rows) > _SHOWN:
        yield f"so are {len(rows) - _SHOWN:,} more rows, up to row {rows[-1] + 1}"


def _unused_columns(sharing: Sequence[Table]) -> Iterator[str]:
    first = sharing[0]
    rows = {row for table in sharing for row in table.rows}
    unused = {column for row in rows for column, cell in enumerate(first.grid.rows[row]) if cell != ""}
    for table in sharing:
        unused -= {*table.columns.values(), *sap2000.quiet_columns(table)}
    for column in sorted(unused)[:_SHOWN]:
        yield f"column {first.titled(column)} is not used; if it should be, give it one of the headers in the manual"
    if len(unused) > _SHOWN:
        others = ", ".join(map(first.titled, sorted(unused)[_SHOWN:]))
        yield f"nor are {len(unused) - _SHOWN:,} more columns: {others}"


def load_warnings(entries: Mapping[Table, Sequence[Entry]]) -> Iterator[str]:
    loads = {table: rows for table, rows in entries.items() if table.kind == "loads"}
    for table, rows in loads.items():
        if not rows:
            yield f"{table.grid.place}: every load is empty or 0; fill them in, or remove the table from [tables]"
        yield from _merged_components(table, rows)


def _merged_components(table: Table, entries: Sequence[Entry]) -> Iterator[str]:
    """One number across fx and fy may as well have been meant for one of them."""
    sizes = [key for key in table.columns if COLUMNS["loads"][key].is_load_size]
    for entry in entries:
        cells = [table.address(entry.row, key) for key in sizes if key in entry.content]
        for cell in cells:
            if cells.count(cell) > 1:
                keys = " and ".join(key for key in sizes if table.address(entry.row, key) == cell)
                yield f"{table.grid.place}: {cell}: is merged over {keys}, and counts for each; unmerge it to be sure"
                return
