"""Survey a sheet of an xlsb file ([MS-XLSB], whose names the records have here)."""

import struct
from collections.abc import Iterator
from zipfile import ZipFile

from trussrel.files.tables.cells.grids import Area, Cell
from trussrel.files.tables.cells.workbooks.survey import ERROR, Survey
from trussrel.files.tables.cells.workbooks.xlsx import linked_part

BOOK = "xl/workbook.bin"
_ROW_HDR, _BUNDLE_SH, _MERGE_CELL = 0, 156, 176
_CELLS = range(2, 12)  # from CellRk to FmlaError
_ERRORS = (3, 11)  # CellError, FmlaError


def survey_sheet(archive: ZipFile, name: str) -> Survey:
    survey, row = Survey(), 0
    for kind, data in _records(archive.read(linked_part(archive, BOOK, _link(archive, name)))):
        if kind == _ROW_HDR:
            row = int.from_bytes(data[:4], "little")
        elif kind == _MERGE_CELL:
            top, bottom, left, right = struct.unpack("<4I", data)
            survey.merged.append(Area(Cell(top, left), Cell(bottom, right)))
        elif kind in _CELLS:
            cell = Cell(row, int.from_bytes(data[:4], "little"))
            if kind in _ERRORS:
                survey.add_broken(Area(cell, cell), ERROR)
            else:
                survey.add_value(cell)
    return survey


def _link(archive: ZipFile, name: str) -> str:
    for kind, data in _records(archive.read(BOOK)):
        if kind == _BUNDLE_SH:
            link, rest = _text(data[8:])
            if _text(rest)[0] == name:
                return link
    raise ValueError(f"the sheet {name} is missing")


def _text(data: bytes) -> tuple[str, bytes]:
    """The counted text at the start, and the rest."""
    end = 4 + 2 * int.from_bytes(data[:4], "little")
    return data[4:end].decode("utf-16-le", "replace"), data[end:]


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position < len(part):
        kind, position = _short_number(part, position)
        length, position = _short_number(part, position)
        yield kind, part[position : position + length]
        position += length


def _short_number(part: bytes, position: int) -> tuple[int, int]:
    """A number of up to four bytes, whose high bits say that another follows; and the position after it."""
    number = 0
    for count, byte in enumerate(part[position : position + 4]):
        number |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            return number, position + count + 1
    raise ValueError("a record is cut short")
