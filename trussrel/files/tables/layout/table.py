"""One table: its header found, its rows sorted out, and its cells read as names, numbers or flags."""

import re
from collections.abc import Iterator
from typing import Any

from trussrel.errors import InputError, shorten
from trussrel.files.tables.cells import numbers
from trussrel.files.tables.cells.grids import Broken, Grid, column_letters
from trussrel.files.tables.layout.columns import COLUMNS, FLAG, NAME, NEEDED, VALUE
from trussrel.files.tables.layout.headers import Header, find_header, is_any_header

DASHES = {"-", "\u2013", "\u2014"}  # a cell that is empty on purpose
NO = {"", "0", "false", "no", "n", "free", "none", "falsch", "nein", "自由", *DASHES}
_YES = {"1", "x", "true", "yes", "y", "fixed", "fix", "held", "restrained", "wahr", "ja", "\u25cb", "\u2713", "固定"}
_NO_NUMBER = re.compile(r"nan|[+-]?inf(inity)?|n/a|null|none|#.*|=.*|err:\d+|[\d.,]+ +[a-z].*", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub)?totals?|sum|summe|gesamt|合計|計", re.IGNORECASE)
_RULE = re.compile(r":?[-=_`]{2,}:?")
_NUMBERED = re.compile(r"[^\W\d]{0,3}[-_]?\d+")  # 4, N4 or B-12
_NOTHING = re.compile(r"[-\u2013\u2014]?[0.,]*")
_TITLE_ROWS = 3  # how far a title may stand above its header


class Table:
    def __init__(self, kind: str, grid: Grid, has_coordinates: bool = False) -> None:
        self.kind, self.grid = kind, grid
        self.warnings: list[str] = []
        self.mark: str | None = None  # the decimal mark
        self.header = _require_header(kind, grid, has_coordinates)
        self.columns: dict[str, int] = {}
        for column, key in enumerate(self.header.keys):
            if key is not None and self.columns.setdefault(key, column) != column:
                problem = f"means {key}, and so does column {column_letters(column)}; rename or remove one"
                raise self.error(problem, self.header.row, key)
        self.remarks: list[int] = []  # the rows that are left out
        self.rows = [row for row in range(self.header.end, len(grid.rows)) if grid.rows[row] and self._holds_data(row)]
        if not self.rows:
            raise InputError(f"has no {kind} below its header; fill it in", file=grid.place)
        if grid.code_page and not all(str(self.cell(row, key)).isascii() for row in self.rows for key in self.columns):
            self.warn(
                f"is not Unicode, and was read as {grid.code_page}; if names look wrong, set encoding in [tables]"
            )

    def cell(self, row: int, key: str) -> Any:
        return self.grid.shown(row, self.columns[key]) if key in self.columns else ""

    def word(self, key: str) -> str:
        """The bare word that heads a column. Empty if there is no such column."""
        return self.header.labels[self.columns[key]].word if key in self.columns else ""

    def address(self, row: int, key: str | None = None) -> str:
        return f"cell {self.grid.source(row, self.columns[key])}" if key in self.columns else f"row {row + 1}"

    def titled(self, column: int) -> str:
        """A column's letter, with its header if it has one."""
        title = self.header.labels[column].title if column < len(self.header.labels) else ""
        return f"{column_letters(column)} ({shorten(title)})" if title else column_letters(column)

    def error(self, message: str, row: int, key: str | None = None) -> InputError:
        error = InputError(message, self.address(row, key), self.grid.place)
        error.add_cause(self.second_table(row))
        return error

    def second_table(self, row: int) -> str | None:
        """Says so if a row belongs to another table, which stands below this one."""
        rows = self.grid.rows
        for other in range(self.header.end, min(row + _TITLE_ROWS + 1, len(rows))):
            is_set_off = sum(cell != "" for cell in rows[other - 1]) <= 1
            # Amid the rows, N1 and N2 are names, and a repeated header only starts a new page.
            is_plain = not any(map(_NUMBERED.fullmatch, map(str, rows[other]))) or self.kind != "members"
            is_new = is_set_off or (is_plain and rows[other] != rows[self.header.row])
            if is_new and is_any_header(self.grid, other):
                return f"row {other + 1} is the header of a second table; give each table its own sheet or file"
        return None

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.grid.place}: {text}")

    def _holds_data(self, row: int) -> bool:
        grid, cells = self.grid, self.grid.rows[row]
        filled = [column for column, cell in enumerate(cells) if cell != ""]
        if cells == grid.rows[self.header.row] or all(_RULE.fullmatch(str(cells[column])) for column in filled):
            return False
        is_used = any(grid.own(row, column) != "" for column in self.columns.values())
        if not is_used and any(self.cell(row, key) != "" for key in self.columns):
            return False  # merged cells make it a part of the row above
        if self._is_only_numbered(row, filled):
            return False
        if not is_used or self._is_remark(row, filled) or self._is_title(row, filled):
            self.remarks.append(row)
            return False
        if grid.delimiter in (",", " ") and any(cells[len(grid.rows[self.header.row]) :]):
            problem = "has more cells than the header; quote any value with a comma or space, or head that column"
            raise self.error(problem, row)
        return True

    def _is_only_numbered(self, row: int, filled: list[int]) -> bool:
        """A form has its rows numbered beforehand. A section may well be just a name, for the problem file to fill."""
        names = [] if self.kind == "sections" else [self.columns.get("id")]
        contents = [column for column in self.columns.values() if column not in names]
        if any(self.grid.shown(row, column) != "" for column in contents):
            return False
        name = self.cell(row, "id")
        if name == "" and (len(filled) > 1 or filled[0] > min(self.columns.values())):
            return False
        number = self.grid.own(row, filled[0]) if name == "" else name  # or a count to the left of the names
        return _NUMBERED.fullmatch(numbers.read_name(number, None)) is not None

    def _is_title(self, row: int, filled: list[int]) -> bool:
        """One word above a repeated header, such as the name of another load case."""
        following = self.grid.rows[row + 1 : row + 2]
        is_word = len(filled) == 1 and str(self.grid.own(row, filled[0])).isalpha()
        return is_word and following == [self.grid.rows[self.header.row]]

    def _is_remark(self, row: int, filled: list[int]) -> bool:
        first = self.grid.own(row, filled[0])
        if not isinstance(first, str):
            return False
        is_banner = False
        if row in self.grid.merged:
            sources = {self.grid.source(row, column) for column in self.columns.values()}
            if any(source.row < row and self.grid.own(*source) != "" for source in sources):
                return False  # it shares a value with the row above
            is_banner = len(sources) == 1
        if first.startswith(("# ", "//")) or _TOTAL.fullmatch(first.rstrip(":")):
            return True
        return len(filled) == 1 and (is_banner or " " in first or ":" in first or len(first) > 12)

    def number_texts(self) -> Iterator[tuple[int, str, str]]:
        """The row, key and text of each cell that holds text where a number may stand."""
        for key in self.columns:
            if COLUMNS[self.kind][key].type is not NAME:
                rows = [row for row in self.rows if key != "at" or not self.is_per_length(row)]
                yield from ((row, key, cell) for row in rows if isinstance(cell := self.cell(row, key), str))

    def is_per_length(self, row: int) -> bool:
        """Whether a row's loads are all per length, so that its `at` holds two numbers."""
        sizes = [key for key in self.columns if COLUMNS[self.kind][key].is_load_size]
        acting = [key for key in sizes if not _NOTHING.fullmatch(str(self.cell(row, key)))]
        return bool(acting) and all(key.startswith("q") for key in acting)

    def read(self, row: int, key: str) -> Any:
        """A cell as the type of its column. None if it gives nothing."""
        type = COLUMNS[self.kind][key].type
        if type is VALUE:
            return self.value(row, key)
        if type is FLAG:
            return None if self.cell(row, key) in ("", *DASHES) else self.flag(row, key)
        return self.name(row, key) or None

    def _plain(self, row: int, key: str) -> str | float:
        cell = self.cell(row, key)
        if isinstance(cell, Broken):
            raise self.error(cell.reason, row, key)
        if not isinstance(cell, str | int | float):
            problem = f"holds the date or time {cell}; format the column as text or numbers, and type it again"
            raise self.error(problem, row, key)
        return cell

    def name(self, row: int, key: str) -> str:
        """Empty if the cell is."""
        return numbers.read_name(self._plain(row, key), self.mark)

    def required_name(self, row: int, key: str) -> str:
        if not (name := self.name(row, key)):
            raise self.error(f"is empty; give the {key}, or remove the row", row, key)
        return name

    def flag(self, row: int, key: str) -> bool:
        text = self.name(row, key).lower()
        if text not in _YES and text not in NO:
            yes, no = ("held", "free") if self.kind == "supports" else ("yes", "no")
            raise self.error(f"must be 1 ({yes}) or 0 ({no}), not {shorten(text)}", row, key)
        return text in _YES

    def value(self, row: int, key: str) -> float | str | None:
        """A number, the text of an expression, or None if the cell is empty."""
        return self.as_value(self._plain(row, key), row, key)

    def as_value(self, cell: str | float, row: int, key: str) -> float | str | None:
        """The same for a part of a cell."""
        if not isinstance(cell, str):
            return cell
        if cell == "" or cell in DASHES:
            return None
        try:
            number = numbers.read_number(cell, self.mark)
        except InputError as error:
            raise self.error(error.message, row, key) from None
        if number is not None:
            return number
        if _NO_NUMBER.fullmatch(cell):
            problem = f"must be a number or an expression, not {shorten(cell)}; correct it, or leave it empty"
            raise self.error(problem, row, key)
        return cell if self.grid.delimiter == "," else numbers.with_decimal_points(cell, self.mark)


def _require_header(kind: str, grid: Grid, has_coordinates: bool) -> Header:
    if header := find_header(kind, grid, has_coordinates):
        return header
    first = next((row for row in grid.rows if len(row) - row.count("") > 1), None)
    seen = "" if first is None else f" (the first is {shorten(' | '.join(map(str, first)))})"
    if has_coordinates and find_header(kind, grid):
        seen = " (X and Y are the coordinates here)"
    raise InputError(f"no row is a header of {kind}{seen}; head the columns {NEEDED[kind]}", file=grid.place)
