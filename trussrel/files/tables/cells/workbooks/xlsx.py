"""Survey a sheet of an xlsx file (ECMA-376, SpreadsheetML)."""

from collections.abc import Mapping
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from trussrel.files.tables.cells.grids import Area, Cell
from trussrel.files.tables.cells.workbooks.survey import ERROR, UNSAVED, Survey, is_null

BOOK = "xl/workbook.xml"
_TRUE, _FALSE = ("1", "true"), ("0", "false")


def survey_sheet(archive: ZipFile, name: str) -> Survey:
    book = ElementTree.fromstring(archive.read(BOOK))
    sheet = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == name)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    scanner = _Scanner()
    with archive.open(linked_part(archive, BOOK, link)) as stream:
        scanner.parser.ParseFile(stream)
    if scanner.is_stale or any(_is_stale(settings.attrib) for settings in book.iterfind("{*}calcPr")):
        scanner.survey.distrust_null_results()
    return scanner.survey


def linked_part(archive: ZipFile, book: str, link: str) -> str:
    """The path in the archive that one of the workbook's relationships leads to."""
    folder, _, file = book.rpartition("/")
    links = ElementTree.fromstring(archive.read(f"{folder}/_rels/{file}.rels"))
    target = next(item.get("Target", "") for item in links if item.get("Id") == link)
    path = target[1:] if target.startswith("/") else f"{folder}/{target}"
    return next((name for name in archive.namelist() if name.lower() == path.lower()), path)


def _is_stale(settings: Mapping[str, str]) -> bool:
    """Whether the file itself says that its saved results were not worked out."""
    is_unfinished = settings.get("calcOnSave") in _FALSE or settings.get("calcCompleted") in _FALSE
    return settings.get("fullCalcOnLoad") in _TRUE or is_unfinished


def _area(reference: str) -> Area:
    first, _, last = reference.partition(":")
    return Area(Cell.at(first), Cell.at(last or first))


class _Scanner:
    """Follows the sheet's XML as a stream, so that its size costs no memory."""

    def __init__(self) -> None:
        self.survey = Survey()
        self.is_stale = False
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self._cell = Cell(-1, -1)
        self._type = ""
        self._formula: Area | None = None
        self._value: list[str] | None = None

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            address = attributes.get("r")
            self._cell = Cell.at(address) if address else Cell(self._cell.row, self._cell.column + 1)
            self._type = attributes.get("t", "n")
            self._formula = self._value = None
        elif tag in ("v", "is"):
            self._value = []
            self.parser.CharacterDataHandler = self._value.append
        elif tag == "f":
            is_array = attributes.get("t") == "array" and "ref" in attributes
            self._formula = _area(attributes["ref"]) if is_array else Area(self._cell, self._cell)
        elif tag == "row":
            self._cell = Cell(int(attributes.get("r", self._cell.row + 2)) - 1, -1)
        elif tag == "mergeCell":
            self.survey.merged.append(_area(attributes["ref"]))
        elif tag == "sheetCalcPr":
            self.is_stale = _is_stale(attributes)

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("v", "is"):
            self.parser.CharacterDataHandler = None
        elif tag == "c":
            self._finish_cell()

    def _finish_cell(self) -> None:
        if self._type == "e":
            self.survey.add_broken(Area(self._cell, self._cell), ERROR)
        elif self._formula is not None:
            self._finish_formula(self._formula)
        elif self._value is not None:
            self.survey.add_value(self._cell)

    def _finish_formula(self, area: Area) -> None:
        result = "".join(self._value or ())
        is_empty_text = self._value is not None and self._type in ("str", "inlineStr")
        if result or is_empty_text:
            is_shared_text = self._type == "s"  # its value is an index
            self.survey.add_formula(area, is_null(result) and not is_shared_text)
        else:
            self.survey.add_broken(area, UNSAVED)
