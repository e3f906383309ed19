"""Rows as an xlsx file, in which text stays text even if it looks like a number or a formula."""

import io
import re
from collections.abc import Sequence
from typing import Any

from trussrel.errors import InputError, shorten
from trussrel.extras import optional
from trussrel.files.exchange.saf.writing.source import Row, Sheets

_NO_CELL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]|.{32768}")


def as_workbook(settings: dict[str, Row], sheets: Sheets) -> bytes:
    """A sheet of `settings` has a row for each key."""
    book = optional("openpyxl", "openpyxl", "import").Workbook(write_only=True)
    text_cell = optional("openpyxl.cell", "openpyxl", "import").WriteOnlyCell
    grids: dict[str, Sequence[Sequence[Any]]] = {name: list(own.items()) for name, own in settings.items()}
    for name, rows in sheets.items():
        if header := list(dict.fromkeys(key for row in rows for key in row)):
            grids[name] = [header, *([row.get(key) for key in header] for row in rows)]
    for text in {cell for grid in grids.values() for row in grid for cell in row if isinstance(cell, str)}:
        if _NO_CELL.search(text):
            raise InputError(f"no cell of a workbook can hold {shorten(text)}; give it a short and plain name")
    for name, grid in grids.items():
        sheet = book.create_sheet(name)
        for row in grid:
            cells = list(row)
            for place in (place for place, cell in enumerate(row) if isinstance(cell, str) and cell[:1] in "=#"):
                cells[place] = text_cell(sheet, row[place])
                cells[place].data_type = "s"
            sheet.append(cells)
    book.save(content := io.BytesIO())
    return content.getvalue()
