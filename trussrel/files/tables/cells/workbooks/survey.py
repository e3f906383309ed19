"""What has to be known of a sheet besides its values."""

from collections.abc import Collection
from dataclasses import dataclass, field

from trussrel.files.tables.cells.grids import Area, Broken, Cell

ERROR = Broken("holds an error, such as #DIV/0! or #REF!; correct its formula, or type the value")
UNSAVED = Broken(
    "holds a formula without a saved result; recalculate and save the workbook in a spreadsheet program, "
    "or type the value"
)
PLACEHOLDER = Broken(
    "holds a formula whose saved result, 0 or nothing, may only be the placeholder of the program that wrote the file; "
    "recalculate and save the workbook in a spreadsheet program, or type the value"
)


@dataclass
class Survey:
    broken: list[tuple[Area, Broken]] = field(default_factory=list)
    merged: list[Area] = field(default_factory=list)
    null_results: list[Area] = field(default_factory=list)  # formulas that give 0 or nothing
    has_results: bool = False  # some formula gives anything else
    count: int = 0  # of the cells with contents that the file spells out
    lowest: Cell = field(default=Cell(0, 0))
    rightmost: Cell = field(default=Cell(0, 0))

    @property
    def gaps(self) -> int:
        """How many cells of the rectangle around the contents the file does not spell out."""
        return (self.lowest.row + 1) * (self.rightmost.column + 1) - self.count

    def add_value(self, cell: Cell) -> None:
        self.count += 1
        if cell.row >= self.lowest.row:
            self.lowest = cell
        if cell.column > self.rightmost.column:
            self.rightmost = cell

    def add_broken(self, area: Area, broken: Broken) -> None:
        self.add_value(area.last)
        self.broken.append((area, broken))

    def add_formula(self, area: Area, is_null: bool) -> None:
        self.add_value(area.last)
        if is_null:
            self.null_results.append(area)
        else:
            self.has_results = True

    def distrust_null_results(self) -> None:
        self.broken += [(area, PLACEHOLDER) for area in self.null_results]


def distrust_if_never_calculated(surveys: Collection[Survey]) -> None:
    """For a file that no spreadsheet program has signed: if every formula gives 0 or nothing, none was worked out."""
    if not any(survey.has_results for survey in surveys):
        for survey in surveys:
            survey.distrust_null_results()


def is_null(result: str) -> bool:
    try:
        return float(result) == 0
    except ValueError:
        return result == ""
