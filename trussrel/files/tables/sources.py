"""From a name such as "model.xlsx#Nodes" to its table."""

from collections.abc import Sequence
from pathlib import Path

from trussrel.errors import InputError, located
from trussrel.files.tables import sap2000
from trussrel.files.tables.cells.delimited import read_delimited
from trussrel.files.tables.cells.grids import Grid
from trussrel.files.tables.cells.workbooks.book import Workbook, is_workbook
from trussrel.files.tables.layout import headers
from trussrel.files.tables.layout.columns import NEEDED
from trussrel.files.tables.layout.table import Table
from trussrel.files.text import read_bytes


class Sources:
    """Opens tables, those of nodes first. A workbook is read once, however many of them it holds."""

    def __init__(self, folder: Path, encoding: str | None = None) -> None:
        self.files: list[str] = []
        self._folder, self._encoding = folder, encoding
        self._books: dict[Path, Workbook] = {}
        self._coordinates: set[str] = set()  # the places of the tables of nodes

    @property
    def books(self) -> list[Workbook]:
        return list(self._books.values())

    def table(self, source: str, *kinds: str) -> Table:
        """The table as the first of the kinds whose header it has."""
        path, sheet = self._split(source, kinds[0])
        self.files.append(str(path))
        with located(file=str(path)):
            book, passed_over = self.workbook(path), list[str]()
            if book is None:
                if sheet is not None:
                    raise InputError(f"is a text file and has no sheets; remove #{sheet}")
                grid = self.text(path, kinds)
            elif sheet is None:
                grid = book.grid(self._only_sheet(book, kinds[0]))
                passed_over = self._hidden_rivals(book, kinds[0])
            else:
                grid = book.grid(book.sheet_name(sheet))
        kind = next((kind for kind in kinds if self._fits(kind, grid)), kinds[0])
        table = Table(kind, grid, grid.place in self._coordinates)
        for name in passed_over:
            table.warn(f'the hidden sheet "{name}" holds {kind} too, and is not read; name the sheet that you mean')
        if kind == "nodes":
            self._coordinates.add(grid.place)
        return table

    def workbook(self, path: Path) -> Workbook | None:
        """None for a text file."""
        same = path.resolve()
        if same not in self._books and is_workbook(content := read_bytes(path)):
            self._books[same] = Workbook(path, content)
        return self._books.get(same)

    def text(self, path: Path, kinds: Sequence[str]) -> Grid:
        def score(grid: Grid) -> int:
            return max(headers.score(kind, grid) for kind in kinds)

        with located(file=str(path)):
            return read_delimited(str(path), read_bytes(path), self._encoding, score)

    def _split(self, source: str, kind: str) -> tuple[Path, str | None]:
        whole = self._folder / source.replace("\\", "/")
        if whole.is_file():
            return whole, None
        # Both the file's name and the sheet's may hold a #.
        path = whole
        for place in (place for place, character in enumerate(source) if character == "#"):
            path = self._folder / source[:place].replace("\\", "/")
            if path.is_file():
                return path, source[place + 1 :]
        raise InputError(f'there is no file "{path}"; give its path relative to the problem file', f"tables.{kind}")

    def _fits(self, kind: str, grid: Grid) -> bool:
        header = headers.find_header(kind, grid, grid.place in self._coordinates)
        return header is not None and not sap2000.is_result(header)

    def _only_sheet(self, book: Workbook, kind: str) -> str:
        """The one visible sheet that fits."""
        if len(book.visible) == 1 and not book.hidden:
            return book.visible[0]
        fitting = [name for name in book.visible if self._fits(kind, book.grid(name))]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            names = ", ".join(f'"{name}"' for name in fitting)
            raise InputError(
                f'{names} could each hold the {kind}; name one of its sheets, as in "{book.path.name}#{fitting[0]}"'
            )
        if hidden := self._hidden_rivals(book, kind):
            raise InputError(
                f'only the hidden sheet "{hidden[0]}" has a header of {kind}; head the columns of a visible one '
                f'{NEEDED[kind]}, or name the hidden one, as in "{book.path.name}#{hidden[0]}"'
            )
        raise InputError(f"no sheet has a header of {kind}; head the columns of one {NEEDED[kind]}")

    def _hidden_rivals(self, book: Workbook, kind: str) -> list[str]:
        return [name for name in book.hidden if self._fits(kind, book.grid(name))]
