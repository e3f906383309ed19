"""Survey the sheets of an xls file ([MS-XLS], whose names the records have here)."""

import struct
from collections.abc import Iterator

from trussrel.files.tables.cells.grids import Area, Cell
from trussrel.files.tables.cells.workbooks.compound import read_stream
from trussrel.files.tables.cells.workbooks.survey import ERROR, Survey, distrust_if_never_calculated

_BOF, _EOF, _BOUND_SHEET, _FILE_PASS, _RECALC_ID, _UNCALCED = 0x809, 0x0A, 0x85, 0x2F, 0x1C1, 0x5E
_FORMULA, _BOOL_ERR, _MUL_RK, _MERGE_CELLS = 0x06, 0x205, 0xBD, 0xE5
_PLAIN_VALUES = {0x203, 0x204, 0x27E, 0xD6, 0xFD}  # Number, Label, RK, RString, LabelSst
_ERROR_RESULT, _BLANK_RESULT = 2, 3


def survey_sheets(content: bytes) -> list[Survey]:
    """In the order of the workbook's sheets."""
    stream = read_stream(content, ("workbook", "book"))
    book = list(_records(stream, 0))
    kinds = {kind for kind, _ in book}
    if _FILE_PASS in kinds:
        raise ValueError("it is password protected")
    starts = [int.from_bytes(data[:4], "little") for kind, data in book if kind == _BOUND_SHEET]
    surveys = [_survey(stream, start) for start in starts]
    if _RECALC_ID not in kinds:  # the record in which a calculating program signs
        distrust_if_never_calculated(surveys)
    return surveys


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """The kind and data of the records of one part, without those of the charts that are embedded in it."""
    depth = 0
    while position + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, position)
        position += 4 + length
        if kind == _BOF:
            depth += 1
        elif kind == _EOF:
            depth -= 1
            if depth <= 0:
                return
        elif depth <= 1:
            yield kind, stream[position - length : position]


def _survey(stream: bytes, start: int) -> Survey:
    survey, is_stale = Survey(), False
    for kind, data in _records(stream, start):
        if kind == _UNCALCED:
            is_stale = True
        elif kind == _MERGE_CELLS:
            for top, bottom, left, right in struct.iter_unpack("<4H", data[2:]):
                survey.merged.append(Area(Cell(top, left), Cell(bottom, right)))
        elif kind in _PLAIN_VALUES or kind in (_FORMULA, _BOOL_ERR, _MUL_RK):
            _add_cells(survey, kind, data)
    if is_stale:
        survey.distrust_null_results()
    return survey


def _add_cells(survey: Survey, kind: int, data: bytes) -> None:
    cell = Cell(*struct.unpack_from("<HH", data))
    if kind == _MUL_RK:
        last = int.from_bytes(data[-2:], "little")
        for column in range(cell.column, last + 1):
            survey.add_value(Cell(cell.row, column))
    elif kind == _FORMULA:
        _add_formula(survey, Area(cell, cell), data[6:14])
    elif kind == _BOOL_ERR and data[7]:
        survey.add_broken(Area(cell, cell), ERROR)
    else:
        survey.add_value(cell)


def _add_formula(survey: Survey, area: Area, result: bytes) -> None:
    is_number = result[6:] != b"\xff\xff"
    if is_number:
        survey.add_formula(area, is_null=struct.unpack("<d", result)[0] == 0)
    elif result[0] == _ERROR_RESULT:
        survey.add_broken(area, ERROR)
    else:
        survey.add_formula(area, is_null=result[0] == _BLANK_RESULT)
