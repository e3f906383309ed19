"""Settle the decimal mark of numbers such as 1,250: as declared, as the other numbers show, or by custom."""

from collections.abc import Sequence

from trussrel.files.tables.cells import numbers
from trussrel.files.tables.layout.table import Table


def choose_marks(tables: Sequence[Table], declared: str | None) -> None:
    shown = {table: numbers.decimal_marks(text for *_, text in table.number_texts()) for table in tables}
    for table in tables:
        alike = [other for other in tables if other.grid.delimiter == table.grid.delimiter]
        marks = shown[table] or {mark for other in alike for mark in shown[other]}
        if declared:
            table.mark = declared
        elif len(marks) == 1:
            (table.mark,) = marks
        elif not marks:
            _follow_custom(table)


def _follow_custom(table: Table) -> None:
    ambiguous = [(row, key, text) for row, key, text in table.number_texts() if numbers.is_ambiguous(text)]
    spelled = {"," if "," in text else "." for *_, text in ambiguous}
    delimiter = table.grid.delimiter
    if delimiter == "," or (delimiter != ";" and spelled == {"."}):
        table.mark = "."
    elif delimiter == ";" and spelled == {","}:
        table.mark = ","
    if table.mark and "," in spelled:
        row, key, text = next(item for item in ambiguous if "," in item[2])
        number = numbers.read_number(text, table.mark)
        table.warn(f'{table.address(row, key)}: "{text}" is read as {number:g}; to be sure, set decimal in [tables]')
