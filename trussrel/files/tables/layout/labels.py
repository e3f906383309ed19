"""A row as a header: the bare word and the unit over each column."""

import re
import unicodedata
from typing import Any, NamedTuple

from trussrel.files.tables.cells.grids import Grid
from trussrel.files.tables.layout.meanings import is_known

_BRACKETS = re.compile(r"[\[({<]([^\])}>]*)[\])}>]")
_TRAILING_UNIT = re.compile(
    r"(?:\s+in\s+|[\s_/,]+)((?:[mc]?m|in|ft|[kKM]?N|kgf|tf|kips?|[kMG]?Pa|ksi)(?:\^?[234]|[·/.\-]?[mc]?m\^?2?)?)$"
)
_NUMBER = re.compile(r"[+-]?[\d.,]*\d([eE][+-]?\d+)?")


class Label(NamedTuple):
    title: str  # as it was typed
    word: str
    unit: str


def read_label(cell: Any) -> Label:
    """The label in one cell.

    >>> read_label("X-Coord. [cm]")[1:], read_label("Nc_kN")[1:]
    (('xcoord', 'cm'), ('nc', 'kN'))
    """
    if not isinstance(cell, str) or not 0 < len(cell) < 200:
        return Label(str(cell), "", "")
    text = unicodedata.normalize("NFKC", cell)
    unit = ""
    if found := _BRACKETS.search(text) or _TRAILING_UNIT.search(text):
        text, unit = text.replace(found[0], ""), found[1].strip()
    word = re.sub(r"[^\w#°]|_|^#(?=.)", "", text.casefold())
    return Label(cell, word, unit)


def read_labels(grid: Grid, row: int) -> list[Label]:
    """The row above may be an upper tier of the header, as "Load" is over "X" and "Y"."""
    upper = _upper_tier(grid, row)
    labels, group = [], read_label("")
    for column in range(max(len(grid.rows[row]), len(upper))):
        source = grid.source(row, column)
        label = read_label(grid.own(*source) if source.column == column else "")
        above = read_label(upper[column] if column < len(upper) else "")
        if above.title:
            group = above
        if not label.word and above.word:
            label = Label(above.title, above.word, label.unit or above.unit)
        elif label.word and group.word and is_known(group.word + label.word):
            label = Label(f"{group.title} {label.title}", group.word + label.word, label.unit or group.unit)
        labels.append(label)
    return labels


def _upper_tier(grid: Grid, row: int) -> list[Any]:
    """The row above, unless either holds numbers, or it is a title: one cell that starts no farther right."""
    above = grid.rows[row - 1] if row else []
    if any(_NUMBER.fullmatch(str(cell)) for cell in (*above, *grid.rows[row])):
        return []
    filled = [column for column, cell in enumerate(above) if cell != ""]
    start = next((column for column in range(len(grid.rows[row])) if grid.shown(row, column) != ""), 0)
    is_title = len(filled) == 1 and filled[0] <= start
    return [] if is_title else above
