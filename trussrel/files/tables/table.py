"""One table: its header found, its rows sorted out, and its cells read as names, numbers or expressions."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from trussrel.errors import InputError, TrussrelError, shorten
from trussrel.files.tables import headers, numbers
from trussrel.files.tables.grids import Broken, Grid, column_letters

_NAMES = {"id", "node", "member", "start", "end", "section", "hinges", "held"}
_NO_NUMBER = re.compile(r"nan|[+-]?inf(inity)?|n/a|null|none|#.*|=.*|[\d.,]+ +[a-z].*", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub)?totals?|sum|summe|gesamt|合計|計", re.IGNORECASE)
_UNIT = re.compile(r"[\[(].*[\])]|-|[mc]?m|in|ft|[kM]?N|kgf|tf|kips?|[kMG]?Pa|ksi|[a-zA-Z]{1,3}(/?[mc]?m\^?[234²³]?)")


class Table:
    def __init__(self, kind: str, grid: Grid) -> None:
        self.kind, self.grid, self.warnings = kind, grid, list[str]()
        self.cells = [[numbers.clean(cell) if isinstance(cell, str) else cell for cell in row] for row in grid.rows]
        header = headers.find_header(kind, self.cells)
        if header is None:
            first = next((row for row in self.cells if sum(cell != "" for cell in row) > 1), None)
            seen = "" if first is None else f" (the first is {shorten(' | '.join(map(str, first)))})"
            raise InputError(f"no row is a header of {kind}{seen}; head the columns {headers.NEEDED[kind]}")
        self.header, found = header
        self.columns: dict[str, int] = {}
        for column, role in enumerate(found):
            if role is not None and self.columns.setdefault(role, column) != column:
                with self.at(self.header, role):
                    raise InputError(f"means {role}, and so does column {column_letters(column)}; rename or remove one")
        self.units = {role: headers.split_header(self.cells[self.header][c])[1] for role, c in self.columns.items()}
        self.rows = [row for row in range(self.header + 1, len(self.cells)) if self._holds_data(row)]
        if not self.rows:
            raise InputError(f"has no {kind} below its header; fill it in")
        self._warn_of_unused_columns()
        self.mark: str | None = None
        if grid.code_page and not all(str(self.cell(r, role)).isascii() for r in self.rows for role in self.columns):
            self.warnings.append(
                f"is not Unicode, and was read as {grid.code_page}; if names look wrong, set encoding in [tables]"
            )

    def cell(self, row: int, role: str) -> Any:
        column = self.columns.get(role)
        return self.cells[row][column] if column is not None and column < len(self.cells[row]) else ""

    def address(self, row: int, role: str | None = None) -> str:
        return f"cell {column_letters(self.columns[role])}{row + 1}" if role in self.columns else f"row {row + 1}"

    @contextmanager
    def at(self, row: int, role: str | None = None) -> Iterator[None]:
        try:
            yield
        except TrussrelError as error:
            if not error.file:
                error.file, error.key = self.grid.place, self.address(row, role)
            raise

    def _holds_data(self, row: int) -> bool:
        cells = self.cells[row]
        filled = [cell for cell in cells if cell != ""]
        if (
            not filled
            or cells == self.cells[self.header]
            or all(re.fullmatch(r":?[-=_`]{2,}:?", str(c)) for c in filled)
        ):
            return False
        used = {role: cell for role in self.columns if (cell := self.cell(row, role)) != ""}
        if row == self.header + 1 and len(used) > 1 and all(_UNIT.fullmatch(str(cell)) for cell in used.values()):
            self.units |= {role: cell.strip("[]()") for role, cell in used.items()}
            return False
        first = str(filled[0])
        is_remark = isinstance(filled[0], str) and (
            first.startswith(("# ", "//")) or (len(filled) == 1 and (" " in first or ":" in first or len(first) > 12))
        )
        if not used or is_remark or _TOTAL.fullmatch(first.rstrip(":")):
            self.warnings.append(f"row {row + 1} is left out as a remark: {shorten(first)}")
            return False
        if self.grid.delimiter in (",", " ") and any(cells[len(self.cells[self.header]) :]):
            with self.at(row):
                raise InputError(
                    "has more cells than the header; quote any value with a comma or space, or head that column"
                )
        return True

    def _warn_of_unused_columns(self) -> None:
        header, used = self.cells[self.header], set(self.columns.values())
        filled = {column for row in self.rows for column, cell in enumerate(self.cells[row]) if cell != ""}
        for column in sorted(filled - used):
            title = f" ({shorten(header[column])})" if column < len(header) and header[column] != "" else ""
            self.warnings.append(f"column {column_letters(column)}{title} is not used")

    def _number_cells(self) -> Iterator[tuple[int, str, str]]:
        for role in (role for role in self.columns if role not in _NAMES):
            yield from ((row, role, cell) for row in self.rows if isinstance(cell := self.cell(row, role), str))

    def shown_marks(self) -> set[str]:
        """The decimal marks that its numbers show beyond doubt."""
        return numbers.decimal_marks(text for *_, text in self._number_cells())

    def choose_mark(self, declared: str | None, elsewhere: set[str]) -> None:
        """Settle numbers such as 1,250: as declared, as the tables' other numbers show, or by custom."""
        shown = self.shown_marks() or elsewhere
        if declared or shown:
            self.mark = declared or (next(iter(shown)) if len(shown) == 1 else None)
            return
        doubtful = [(row, role, text) for row, role, text in self._number_cells() if numbers.is_ambiguous(text)]
        spelled = {"," if "," in text else "." for *_, text in doubtful}
        if self.grid.delimiter == "," or (self.grid.delimiter != ";" and spelled == {"."}):
            self.mark = "."
        elif self.grid.delimiter == ";" and spelled == {","}:
            self.mark = ","
        if self.mark and "," in spelled:
            row, role, text = next(item for item in doubtful if "," in item[2])
            number = numbers.read_number(text, self.mark)
            self.warnings.append(
                f'{self.address(row, role)}: "{text}" is read as {number:g}; to be sure, set decimal in [tables]'
            )

    def _plain(self, row: int, role: str) -> Any:
        cell = self.cell(row, role)
        if isinstance(cell, Broken):
            raise InputError("holds a formula with an error or without a saved result; recalculate and save the sheet")
        if not isinstance(cell, str | int | float):
            raise InputError(f"holds the date or time {cell}; format the column as text or numbers, and type it again")
        return cell

    def name(self, row: int, role: str) -> str:
        """A name that a spreadsheet has stored as 4.0 is "4". Empty if the cell is."""
        with self.at(row, role):
            cell = self._plain(row, role)
        if isinstance(cell, str) and (found := re.fullmatch(r"(\d+)([.,])(0+)", cell)):
            return found[1] + found[3] if len(found[3]) == 3 and found[2] != (self.mark or ".") else found[1]
        if (
            isinstance(cell, str)
            and re.fullmatch(r"[1-9]\d?[.,' \u00a0\u202f]\d{3}", cell)
            and cell[-4] != (self.mark or ".")
        ):
            return cell[:-4] + cell[-3:]
        return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)

    def required_name(self, row: int, role: str) -> str:
        with self.at(row, role):
            if not (name := self.name(row, role)):
                raise InputError(f"is empty; give the {role}, or remove the row")
        return name

    def value(self, row: int, role: str) -> float | str | None:
        """A number, the text of an expression, or None if the cell is empty."""
        with self.at(row, role):
            cell = self._plain(row, role)
            if not isinstance(cell, str):
                return cell
            if cell in ("", "-", "\u2013", "\u2014"):
                return None
            if (number := numbers.read_number(cell, self.mark)) is not None:
                return number
            if _NO_NUMBER.fullmatch(cell):
                raise InputError(
                    f"must be a number or an expression, not {shorten(cell)}; correct it, or leave it empty"
                )
        has_decimal_commas = not re.search(r"\b(min|max)\b", cell, re.IGNORECASE) and self.grid.delimiter != ","
        if has_decimal_commas and (self.mark == "," or not re.search(r"[1-9]\d{0,2},\d{3}(?!\d)", cell)):
            return re.sub(r"(?<=\d),(?=\d)", ".", cell)
        return cell
