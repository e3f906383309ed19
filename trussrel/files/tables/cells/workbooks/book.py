"""A workbook, and the grids of its sheets."""

import io
import warnings
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from trussrel.errors import InputError, TrussrelError, located, unknown
from trussrel.extras import optional
from trussrel.files.tables.cells.grids import Area, Grid, Rows
from trussrel.files.tables.cells.numbers import clean
from trussrel.files.tables.cells.workbooks import compound, ods, xls, xlsb, xlsx
from trussrel.files.tables.cells.workbooks.survey import Survey
from trussrel.files.text import MAX_BYTES

MAX_GAPS = 6_000_000  # empty cells among the contents, each of which costs calamine about 100 bytes
_MAX_UNPACKED = 10 * MAX_BYTES
_ZIP = b"PK\x03\x04"


def is_workbook(content: bytes) -> bool:
    """The content decides, since names often lie."""
    return content.startswith((_ZIP, compound.SIGNATURE))


class Workbook:
    def __init__(self, path: Path, content: bytes) -> None:
        calamine = optional("python_calamine", "python-calamine", "import")
        self.path = path
        self._grids: dict[str, Grid] = {}
        with _reading(str(path)):
            self._archive = _open_archive(content) if content.startswith(_ZIP) else None
            surveys = self._survey_whole(content)
            self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        self._surveys = dict(zip(self._book.sheet_names, surveys, strict=False))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == calamine.SheetVisibleEnum.Visible]
        self.hidden = [sheet.name for sheet in sheets if sheet.name not in self.visible]

    def sheet_name(self, typed: str) -> str:
        """The sheet that a user means, whatever the letter case and the spaces around it."""
        names = [*self.visible, *self.hidden]
        alike = [name for name in names if clean(name).casefold() == clean(typed).casefold()]
        if not alike:
            raise InputError(unknown("sheet", typed, names))
        return typed if typed in alike else alike[0]

    def grid(self, name: str) -> Grid:
        if name not in self._grids:
            place = f"{self.path}#{name}"
            with _reading(place):
                survey = self._surveys.get(name) or self._survey_sheet(name)
                rows = self._values(name, survey)
                self._grids[name] = Grid(place, rows, merged=_merge(rows, survey.merged))
        return self._grids[name]

    def _survey_whole(self, content: bytes) -> list[Survey]:
        """calamine loads all sheets of an xls or ods file as it opens it, and those of the others when asked."""
        if self._archive is None:
            surveys = xls.survey_sheets(content)
            _require_compact([(f"sheet {number}, ", survey) for number, survey in enumerate(surveys, 1)])
            return surveys
        if ods.CONTENT in self._archive.namelist():
            named = ods.survey_sheets(self._archive)
            _require_compact([(f'sheet "{name}", ', survey) for name, survey in named.items()])
            return list(named.values())
        return []

    def _survey_sheet(self, name: str) -> Survey:
        assert self._archive is not None
        is_binary = xlsb.BOOK in self._archive.namelist()
        survey = xlsb.survey_sheet(self._archive, name) if is_binary else xlsx.survey_sheet(self._archive, name)
        _require_compact([("", survey)])
        return survey

    def _values(self, name: str, survey: Survey) -> Rows:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of merged cells, which we survey
            values = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        rows = [_cleaned(row) for row in values]
        for area, broken in survey.broken:
            rows.extend([] for _ in range(area.last.row + 1 - len(rows)))
            for row in area.rows:
                cells = rows[row]
                cells.extend([""] * (area.last.column + 1 - len(cells)))
                cells[area.first.column : area.last.column + 1] = [broken] * len(area.columns)
        return rows


@contextmanager
def _reading(place: str) -> Iterator[None]:
    with located(file=place):
        try:
            yield
        except (TrussrelError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # the readers raise many kinds, and a panic in calamine is no Exception
            raise InputError(
                f"cannot be read as a workbook ({error}); save it again as xlsx, without a password"
            ) from error


def _open_archive(content: bytes) -> ZipFile:
    archive = ZipFile(io.BytesIO(content))
    if sum(item.file_size for item in archive.infolist()) > _MAX_UNPACKED:
        raise InputError(f"unpacks to over {_MAX_UNPACKED // 10**6} MB; keep only the model's sheets in it")
    return archive


def _require_compact(sheets: Collection[tuple[str, Survey]]) -> None:
    if sum(survey.gaps for _, survey in sheets) <= MAX_GAPS:
        return
    sheet, survey = max(sheets, key=lambda item: item[1].gaps)
    cells = " and ".join(dict.fromkeys(f"cell {cell}" for cell in (survey.lowest, survey.rightmost)))
    raise InputError(
        f"the contents reach this far, which spreads the sheet over {survey.gaps + survey.count:,} cells; "
        "delete what lies outside the table, even if it looks empty",
        sheet + cells,
    )


def _cleaned(row: list[Any]) -> list[Any]:
    if row.count("") == len(row):
        return []
    return [clean(cell) if isinstance(cell, str) and cell else cell for cell in row]


def _merge(rows: Rows, areas: Iterable[Area]) -> dict[int, list[Area]]:
    """The areas that cross each row with contents. What a merged cell covers cannot be seen, so it is cleared."""
    filled = [row for row, cells in enumerate(rows) if cells]
    crossing: dict[int, list[Area]] = {}
    for area in areas:
        for row in filled[bisect_left(filled, area.first.row) : bisect_left(filled, area.last.row + 1)]:
            crossing.setdefault(row, []).append(area)
            start = area.first.column + 1 if row == area.first.row else area.first.column
            for column in range(start, min(area.last.column + 1, len(rows[row]))):
                rows[row][column] = ""
    return crossing
