"""The same tables in SAP2000's workbook. Each sheet has a title, a header and perhaps a row of units."""

from collections.abc import Iterator

from trussrel.files.exchange.records import Record, bare, records_of
from trussrel.files.exchange.units import Units
from trussrel.files.tables.cells.grids import Grid
from trussrel.files.tables.cells.workbooks.book import Workbook
from trussrel.files.tables.sap2000_sheets import RESULTS, title_of

_HEADER, _UNITS = 1, 2


def is_whole_model(book: Workbook) -> bool:
    """Without its materials, a workbook is only some tables."""
    names = [name for name in book.visible if bare(name).startswith("mat")]
    return any(bare(title_of(book.grid(name))).startswith(("materialproperties", "matprop")) for name in names)


class Sheets:
    """A hidden sheet counts like any other."""

    def __init__(self, book: Workbook) -> None:
        self._sheets: dict[str, tuple[str, Grid]] = {}
        for name in (name for name in (*book.visible, *book.hidden) if not RESULTS.match(name)):
            if any((grid := book.grid(name)).rows):
                self._sheets[title_of(grid) or name] = name, grid
        self.titles = list(self._sheets)
        self.units: Units | None = None  # into which the numbers are converted

    def _labels(self, title: str) -> dict[str, str]:
        """The unit of each column."""
        rows = self._sheets[title][1].rows
        has_units = len(rows) > _UNITS and bool({"Text", "Yes/No"} & set(map(str, rows[_UNITS])))
        return (
            {bare(str(key)): str(unit) for key, unit in zip(*rows[_HEADER : _UNITS + 1], strict=False)}
            if has_units
            else {}
        )

    def label(self, key: str) -> str:
        """The unit of the first column with this header."""
        return next((labels[key] for labels in map(self._labels, self.titles) if key in labels), "")

    def count(self, title: str) -> int:
        grid = self._sheets[title][1]
        return sum(map(bool, grid.rows[_UNITS + bool(self._labels(title)) if title_of(grid) else 0 :]))

    def require_sound(self, title: str) -> None:
        """Reading the sheet has shown that."""

    def records(self, title: str) -> Iterator[Record]:
        (name, grid), labels = self._sheets[title], self._labels(title)
        sizes = {key: self.units.size_of(unit) for key, unit in labels.items()} if self.units else {}
        if len(grid.rows) > _HEADER:
            yield from records_of(grid, name, _HEADER, _UNITS + bool(labels), sizes)
