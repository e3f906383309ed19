"""The cells of a text file or of a workbook's sheet."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

Rows = list[list[Any]]


class Cell(NamedTuple):
    """A place in a grid, counted from 0.

    >>> Cell.at("AB3"), str(Cell(2, 27))
    (Cell(row=2, column=27), 'AB3')
    """

    row: int
    column: int

    def __str__(self) -> str:
        return f"{column_letters(self.column)}{self.row + 1}"

    @classmethod
    def at(cls, address: str) -> Self:
        found = re.fullmatch(r"\$?([A-Z]+)\$?(\d+)", address.upper())
        if found is None:
            raise ValueError(f"{address!r} is no cell")
        column = 0
        for letter in found[1]:
            column = 26 * column + ord(letter) - ord("A") + 1
        return cls(int(found[2]) - 1, column - 1)


class Area(NamedTuple):
    """A rectangle of cells, both corners included."""

    first: Cell
    last: Cell

    @property
    def rows(self) -> range:
        return range(self.first.row, self.last.row + 1)

    @property
    def columns(self) -> range:
        return range(self.first.column, self.last.column + 1)


@dataclass(frozen=True)
class Broken:
    """What stands in a cell whose value cannot be trusted."""

    reason: str

    def __str__(self) -> str:
        return "(a formula without a result)"


@dataclass(frozen=True, eq=False)
class Grid:
    place: str  # the file, and the sheet of a workbook
    rows: Rows  # of a merged area, only the first cell holds anything
    delimiter: str | None = None  # None in a workbook
    code_page: str | None = None  # if it was guessed
    merged: dict[int, list[Area]] = field(default_factory=dict)  # the areas that cross each row

    def own(self, row: int, column: int) -> Any:
        """What was typed into this very cell."""
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def merged_area(self, row: int, column: int) -> Area | None:
        for area in self.merged.get(row, ()):
            if column in area.columns:
                return area
        return None

    def source(self, row: int, column: int) -> Cell:
        """The cell whose value is seen here."""
        area = self.merged_area(row, column)
        return Cell(row, column) if area is None else area.first

    def shown(self, row: int, column: int) -> Any:
        """The value of a merged area holds in all its cells."""
        return self.own(*self.source(row, column)) if row in self.merged else self.own(row, column)


def column_letters(column: int) -> str:
    leading = column_letters(column // 26 - 1) if column >= 26 else ""
    return leading + chr(ord("A") + column % 26)
