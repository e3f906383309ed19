"""Find the header of a table, and the row of units under it."""

import re
from dataclasses import dataclass, replace

from trussrel.files.tables.cells.grids import Grid
from trussrel.files.tables.layout.columns import COLUMNS, KINDS, NAME
from trussrel.files.tables.layout.labels import Label, read_label, read_labels
from trussrel.files.tables.layout.meanings import Keys, is_complete, is_known, meanings

_SEARCHED_ROWS = 100
_LENGTH = r"(?:[mc]?m|in|ft)"
_FORCE = r"(?:[kKM]?N|[Kk]gf|tf|[Tt]onf?|[Kk]ips?|[Ll]bf?)"
# What a row of units may have under a column of names. A number in brackets is negative, and no unit.
_NO_UNIT = re.compile(r"(?!\([\d.,' ]+\))[\[(].*[\])]|-|Text|Yes/No|Unitless|[Uu]nits?")
_UNIT = re.compile(
    rf"{_NO_UNIT.pattern}|[kMG]?Pa|[kp]si|Degrees|{_FORCE}"
    rf"|(?:{_FORCE}[-/·.* ]?)?{_LENGTH}\^?[234²³⁴]?|[a-zA-Z]{{1,3}}/?[mc]?m\^?[234²³]?"
)


@dataclass(frozen=True)
class Header:
    row: int
    labels: list[Label]
    keys: Keys
    end: int  # the first row after it and its units

    @property
    def words(self) -> list[str]:
        return [label.word for label in self.labels]

    @property
    def used(self) -> set[str]:
        return {key for key in self.keys if key is not None}


def find_header(kind: str, grid: Grid, has_coordinates: bool = False) -> Header | None:
    """The first row that names all the columns that are needed."""
    for row in range(min(len(grid.rows), _SEARCHED_ROWS)):
        if header := _as_header(kind, grid, row, has_coordinates):
            if _holds_units(kind, grid, header):
                return _with_units(grid, header)
            lower = _as_header(kind, grid, row + 1, has_coordinates)
            if lower is None or not _refines(lower, header):
                return header
    return None


def is_any_header(grid: Grid, row: int) -> bool:
    """Whether a row holds only words, starts with a known one, and would head some kind of table."""
    cells = [cell for cell in grid.rows[row] if cell != ""]
    if not cells or not is_known(read_label(cells[0]).word):
        return False
    if not all(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in cells):
        return False
    return any(_as_header(kind, grid, row, has_coordinates=False) for kind in KINDS)


def score(kind: str, grid: Grid) -> int:
    """How well a grid serves as a table of this kind; 0 if not at all."""
    header = find_header(kind, grid)
    return 0 if header is None else sum(key is not None for key in header.keys)


def _as_header(kind: str, grid: Grid, row: int, has_coordinates: bool) -> Header | None:
    if row >= len(grid.rows) or not any(isinstance(cell, str) and cell for cell in grid.rows[row]):
        return None
    labels = read_labels(grid, row)
    has_lengths = any(label.word == "x" and re.fullmatch(_LENGTH, label.unit) for label in labels)
    words = ["" if _is_radius(label, labels) else label.word for label in labels]
    keys = meanings(kind, words, has_coordinates or has_lengths)
    return Header(row, labels, keys, row + 1) if is_complete(kind, keys) else None


def _is_radius(label: Label, labels: list[Label]) -> bool:
    """Tables of sections have the radius of gyration iz beside the second moment Iz."""
    if not (label.title.startswith("i") and re.fullmatch("i([xyzv]{1,2}|min|22|33)", label.word)):
        return False
    twins = (label.word,) if label.word == "imin" else (label.word, "i")
    has_capital_twin = any(other.word in twins and other.title.startswith("I") for other in labels)
    return has_capital_twin or re.fullmatch(_LENGTH, label.unit) is not None


def _refines(lower: Header, upper: Header) -> bool:
    """Whether a header's next row is its lower tier. "Restraints" over X and Y is then no column of its own."""
    return len(lower.used) > len(upper.used) and lower.used >= upper.used - {"held"}


def _holds_units(kind: str, grid: Grid, header: Header) -> bool:
    if header.end >= len(grid.rows):
        return False
    cells = {key: str(grid.own(header.end, column)) for column, key in enumerate(header.keys) if key is not None}
    patterns = {key: _NO_UNIT if COLUMNS[kind][key].type is NAME else _UNIT for key in cells}
    return any(cells.values()) and all(patterns[key].fullmatch(cell) for key, cell in cells.items() if cell)


def _with_units(grid: Grid, header: Header) -> Header:
    labels = []
    for column, label in enumerate(header.labels):
        is_of_this_row = grid.source(header.end, column).row == header.end
        unit = str(grid.shown(header.end, column)).strip("[]()") if is_of_this_row else ""
        labels.append(label._replace(unit=unit or label.unit))
    return replace(header, labels=labels, end=header.end + 1)
