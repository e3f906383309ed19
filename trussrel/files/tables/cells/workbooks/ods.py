"""Survey the sheets of an ods file (OpenDocument 1.3, part 3, section 9)."""

import re
from xml.parsers import expat
from zipfile import ZipFile

from trussrel.files.tables.cells.grids import Area, Cell
from trussrel.files.tables.cells.workbooks.survey import ERROR, UNSAVED, Survey, distrust_if_never_calculated, is_null

CONTENT = "content.xml"
_CELLS = ("table:table-cell", "table:covered-table-cell")
_VALUES = ("office:value", "office:string-value", "office:boolean-value", "office:date-value", "office:time-value")
_SUITE = re.compile(rb"generator>[^<]*(office|gnumeric|calligra)", re.IGNORECASE)
_ERROR_TEXT = re.compile(r"#[A-Z][A-Z/0]*[!?]|#N/?[AV]|\w+: ?5\d\d")


def survey_sheets(archive: ZipFile) -> dict[str, Survey]:
    is_signed = "meta.xml" in archive.namelist() and _SUITE.search(archive.read("meta.xml")) is not None
    scanner = _Scanner(is_signed)
    with archive.open(CONTENT) as stream:
        scanner.parser.ParseFile(stream)
    if not is_signed:
        distrust_if_never_calculated(scanner.surveys.values())
    return scanner.surveys


class _Scanner:
    """Follows the XML as a stream. Repeated rows and cells are counted, and never spelled out."""

    def __init__(self, is_signed: bool) -> None:
        self.surveys: dict[str, Survey] = {}
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self._is_signed = is_signed
        self._survey = Survey()
        self._row, self._column, self._height = 0, 0, 1
        self._attributes: dict[str, str] = {}
        self._text: list[str] = []

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._attributes, self._text = attributes, []
            self.parser.CharacterDataHandler = self._text.append
        elif tag == "table:table-row":
            self._column = 0
            self._height = int(attributes.get("table:number-rows-repeated", 1))
        elif tag == "table:table":
            self._survey = self.surveys.setdefault(attributes.get("table:name", ""), Survey())
            self._row = 0

    def _end(self, tag: str) -> None:
        if tag in _CELLS:
            width = int(self._attributes.get("table:number-columns-repeated", 1))
            self._add_contents(self._area(self._height, width))
            self._add_merge()
            self._column += width
        elif tag == "table:table-row":
            self._row += self._height

    def _area(self, height: int, width: int) -> Area:
        return Area(Cell(self._row, self._column), Cell(self._row + height - 1, self._column + width - 1))

    def _add_merge(self) -> None:
        height = int(self._attributes.get("table:number-rows-spanned", 1))
        width = int(self._attributes.get("table:number-columns-spanned", 1))
        if height * width > 1:
            self._survey.merged.append(self._area(height, width))

    def _add_contents(self, area: Area) -> None:
        attributes, text = self._attributes, "".join(self._text).strip()
        types = (attributes.get("office:value-type"), attributes.get("calcext:value-type"))
        value = next((attributes[key] for key in _VALUES if key in attributes), None)
        if value is None and types[0] == "string":
            value = text
        is_formula = "table:formula" in attributes
        # Some programs save an error as the number 0, and tell it only by the text that they show.
        if "error" in types or (is_formula and _ERROR_TEXT.fullmatch(text)):
            self._survey.add_broken(area, ERROR)
        elif is_formula and value is None and not self._is_signed:
            self._survey.add_broken(area, UNSAVED)
        elif is_formula:
            self._survey.add_formula(area, is_null(value or ""))
        elif value is not None:
            self._survey.add_value(area.last)
