"""Rows may be numbered from 1 only if no column could be their names: other tables would point at the wrong ones."""

import re

from trussrel.errors import InputError
from trussrel.files.tables.cells.numbers import read_name
from trussrel.files.tables.layout.labels import read_label
from trussrel.files.tables.layout.meanings import is_known
from trussrel.files.tables.layout.table import Table

_NEVER_NAMES = re.compile(
    r"l|.*(length|weight|angle|force|stress|material|remark|comment|note|description|länge|bemerkung|備考|長さ)s?"
)
_FRACTION = re.compile(r"-.*|\d*[.,]\d+([eE][+-]?\d+)?")
_DISTINCT_SHARE = 0.9  # a slip in a column of names does not make it something else


def require_no_name_column(table: Table) -> None:
    """For a table in which no header is known to mean the name."""
    counted = [str(number) for number in range(1, len(table.rows) + 1)]
    for column in range(max(len(table.grid.rows[row]) for row in table.rows)):
        if column in table.columns.values():
            continue
        names = [read_name(table.grid.shown(row, column), table.mark) for row in table.rows]
        if names != counted and _may_be_names(table, column, names):
            raise InputError(
                f"may hold the names of the {table.kind}, which would otherwise be numbered from 1; "
                "head it id if it does, and if not, add a column id",
                f"column {table.titled(column)}",
                table.grid.place,
            )


def _may_be_names(table: Table, column: int, names: list[str]) -> bool:
    labels = table.header.labels
    label = labels[column] if column < len(labels) else read_label("")
    if _NEVER_NAMES.fullmatch(label.word) or len(set(names) - {""}) < _DISTINCT_SHARE * len(names):
        return False
    if column < min(table.columns.values()):
        return True
    # Farther right, it takes more: no unit, and cells that look like labels and not like measures or sentences.
    is_measure = label.unit or is_known(label.word) or any(_FRACTION.fullmatch(name) for name in names)
    return len(names) > 1 and not is_measure and not any(" " in name for name in names)
