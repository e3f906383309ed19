"""Warn of the sheets of a SAP2000 export that are not read, where what they hold would change the model."""

import re
from collections.abc import Collection, Container, Iterator
from typing import NamedTuple

from trussrel.errors import InputError, shorten
from trussrel.files.tables.cells.grids import Cell, Grid
from trussrel.files.tables.cells.workbooks.book import Workbook
from trussrel.files.tables.layout.labels import read_label
from trussrel.files.tables.sap2000 import TITLE, spelled


class _Rule(NamedTuple):
    title: str  # a pattern
    columns: str  # a pattern for the bare words of those that count
    harmless: str  # their values that change nothing, apart from an empty cell
    remedy: str
    needs: str = "members"  # the key of the model that makes it matter
    unless: str = ""  # the key that shows it to be in the model


_NAMES = "frame|joint|area|cable|link|tendon|solid"
_OVERWRITES = r"overwrites - (steel|alum|cold)"
_RULES = (
    _Rule("load pattern definitions", "selfwtmult", "0", "add a load with self_weight", unless="self_weight"),
    _Rule("load pattern definitions", "autoload", "none", "add the loads that the program generates"),
    _Rule("case - static 1", "loadsf", "1", "put the factor into the cases of each check"),
    _Rule("(frame|joint|area|cable|link|tendon) loads", _NAMES, "", "add these loads to [tables] or as [[loads]]"),
    _Rule("connectivity - (?!frame)", _NAMES, "", "replace these parts by members and loads"),
    _Rule("frame local axes", "angle|advanceaxes", "0|180|-180|no", "give these members their roll", "frame"),
    _Rule("joint local axes", "angle[abc]|advanceaxes", "0|no", "give these supports along, and loads in global axes"),
    _Rule("frame release", "p[ij]", "no", "remove the members that carry no axial force"),
    _Rule("frame release.* 1", "(v2|m3)[ij]", "no", "add it to the members of [tables], or give hinges", "frame"),
    _Rule("frame release.* 1", "(v3|m2|t)[ij]", "no", "add it to the members of [tables]", "space-frame"),
    _Rule("frame property modifiers", "(j|tors).*mod(ifier)?", "1", "put the factors into J", "space-frame"),
    _Rule("frame tension and compression", "tenslimit|complimit", "no", "give these limits as Nt and Nc"),
    _Rule("frame property modifiers", "(?!j|tors).*mod(ifier)?", "1", "put the factors into A, I, I_min and the loads"),
    _Rule("frame offset along|frame end length", "rigidfactor", "0", "model each rigid end as a stiff member", "frame"),
    _Rule("frame insertion point", "cardinalpt|jtoffset.*", "10|10 (centroid)|0", "model each offset as a member"),
    _Rule("(joint|frame) spring", _NAMES, "", "give the supports springs"),
    _Rule("joint constraint", _NAMES, "", "give diaphragms, or join these nodes by stiff members"),
    _Rule("frame hinge assign", _NAMES, "", "give the capacities of the hinges as Mp, Nt and Nc"),
    _Rule("frame p-delta force", _NAMES, "", "give the loads that cause it, and order = 2"),
    _Rule("(joint|frame) added mass", _NAMES, "", "give it in [masses], or as a member's mass", "processes"),
    _Rule(_OVERWRITES, "(xl|k[12]?)(major|minor|ltb)", "0|1", "give these members K or buckling_length"),
    _Rule(_OVERWRITES, "fy|arearatio|pnc|pnt|mn3", "0", "give these members their own fy, Nt, Nc or Mp"),
)
RESULTS = re.compile(r"element |joint (displacements|reactions|velocities|accel)|modal ", re.IGNORECASE)  # and long
_TITLE_ROW, _HEADER_ROW = 0, 1


def title_of(grid: Grid) -> str:
    """In lower case. Empty unless SAP2000 wrote it."""
    first = str(grid.own(_TITLE_ROW, 0)) if grid.rows else ""
    return first.removeprefix(TITLE).strip(' "').casefold() if first.startswith(TITLE) else ""


def holds_settings(grid: Grid) -> bool:
    """Such a sheet has the headers of nodes or of properties by chance."""
    return title_of(grid).startswith(("overwrites", "preferences", "coordinate systems"))


def sheet_warnings(book: Workbook, read: Collection[Grid], in_use: Container[str]) -> Iterator[str]:
    """`read` are the grids of all tables. Hiding a sheet says that it has been dealt with."""
    if not any(title_of(grid) and grid.place.startswith(f"{book.path}#") for grid in read):
        return
    for name in (name for name in book.visible if not RESULTS.match(name)):
        try:
            grid = book.grid(name)
        except InputError as error:
            yield f"{error}, or hide the sheet if it is no part of the model"
            continue
        if grid not in read:
            yield from _warnings(grid, in_use)


def _warnings(grid: Grid, in_use: Container[str]) -> Iterator[str]:
    title = title_of(grid)
    for rule in _RULES:
        matters = re.match(rule.title, title) and rule.needs in in_use and rule.unless not in in_use
        if matters and (cell := next(_unusual_cells(grid, rule), None)):
            said = f"{grid.own(_HEADER_ROW, cell.column)} is {shorten(spelled(grid.own(*cell)))}"
            yield f"{grid.place}: is not read, and in cell {cell} {said}; {rule.remedy}, then hide the sheet"


def _unusual_cells(grid: Grid, rule: _Rule) -> Iterator[Cell]:
    if len(grid.rows) <= _HEADER_ROW + 1:
        return
    words = [read_label(cell).word for cell in grid.rows[_HEADER_ROW]]
    columns = [column for column, word in enumerate(words) if re.fullmatch(rule.columns, word)]
    has_units = grid.own(_HEADER_ROW + 1, 0) == "Text"
    harmless = {"", *rule.harmless.split("|")}
    for row in range(_HEADER_ROW + 1 + has_units, len(grid.rows)):
        yield from (Cell(row, at) for at in columns if spelled(grid.own(row, at)).casefold() not in harmless)
