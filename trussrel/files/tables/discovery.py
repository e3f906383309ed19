"""Which of some sheets and text files hold which table of a model, for `trussrel import`."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from trussrel.errors import InputError
from trussrel.files.tables import sap2000, sap2000_sheets
from trussrel.files.tables.cells.grids import Grid
from trussrel.files.tables.document import Document
from trussrel.files.tables.entries import read_entries
from trussrel.files.tables.layout.columns import AXES, COLUMNS, KINDS, NEEDED
from trussrel.files.tables.layout.decimals import choose_marks
from trussrel.files.tables.layout.headers import find_header
from trussrel.files.tables.layout.table import Table
from trussrel.files.tables.merge import MergedTables
from trussrel.files.tables.sources import Sources

# What the name of a sheet or a file says of its contents. The first that matches counts.
_HINTS = {
    "results": r"result|reaction|displacement|output|mass|spring",
    "loads": r"load|force|settlement|last(en)?\b|荷重",
    "supports": r"support|restraint|boundar|constraint|fixit|lager|支点",
    "sections": r"section|propert|profile|querschnitt|断面",
    "members": r"member|element|\bbars?\b|connectivity|stäbe|部材",
    "nodes": r"node|joint|coord|point|knoten|節点",
}
_MOVEMENTS = {f"d{axis}" for axis in AXES}


@dataclass(frozen=True)
class Found:
    """The tables of a model, and what they give."""

    title: str
    tables: dict[str, list[str]]  # as in [tables]
    document: Document
    notes: list[str]
    length_unit: str | None  # of the coordinates, if their header names it


@dataclass(frozen=True, eq=False)
class _Sheet:
    """A visible sheet, or a text file."""

    name: str
    source: str  # relative to the problem file
    grid: Grid

    @property
    def hint(self) -> str | None:
        return next((kind for kind, words in _HINTS.items() if re.search(words, self.name, re.IGNORECASE)), None)


def find_tables(paths: Sequence[Path], folder: Path) -> Found:
    """`folder` is where the problem file will be."""
    sources, notes = Sources(folder), list[str]()
    sheets = [sheet for path in dict.fromkeys(paths) for sheet in _sheets(sources, path, folder, notes)]
    chosen: dict[str, list[_Sheet]] = {}
    for kind in ("nodes", "members", "sections", "assignments", "supports", "loads"):
        fitting = [sheet for sheet in sheets if _fits(kind, sheet, chosen) and _is_readable(kind, sheet, chosen, notes)]
        chosen[kind] = _choose(kind, fitting, notes)
    for kind in ("nodes", "members"):
        if not chosen[kind]:
            problem = f"no visible sheet or file has a header of {kind}; head the columns of one {NEEDED[kind]}"
            raise InputError(". ".join([problem, *notes]), file=", ".join(map(str, paths)))
    chosen["members"] += chosen.pop("assignments")
    if unused := [sheet.name for sheet in sheets if not any(sheet in used for used in chosen.values())]:
        notes.append(f"Not used, so what they hold is not in the model: {_quoted(unused)}.")
    tables = {kind: [sheet.source for sheet in chosen[kind]] for kind in KINDS if chosen[kind]}
    document: Document = {"tables": tables}
    merged = MergedTables(document, folder, sources)
    return Found(paths[0].stem, tables, document, notes + merged.warnings, merged.length_unit)


def _sheets(sources: Sources, path: Path, folder: Path, notes: list[str]) -> Iterator[_Sheet]:
    try:
        source = Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        source = path.resolve().as_posix()
    book = sources.workbook(path)
    if book is None:
        yield _Sheet(path.name, source, sources.text(path, list(COLUMNS)))
        return
    if book.hidden:
        notes.append(f"Hidden, and not used: {_quoted(book.hidden)}.")
    for name in book.visible:
        if any(book.grid(name).rows):
            yield _Sheet(name, f"{source}#{name}", book.grid(name))


def _fits(kind: str, sheet: _Sheet, chosen: dict[str, list[_Sheet]]) -> bool:
    header = find_header(kind, sheet.grid, has_coordinates=sheet in chosen.get("nodes", ()))
    if header is None or sap2000.is_result(header) or sap2000_sheets.holds_settings(sheet.grid):
        return False
    # Node, X and Y could head anything, so then the name has to say what.
    words = {word for word, key in zip(header.words, header.keys, strict=True) if key not in (None, "node", "id")}
    is_plain = words <= set(AXES)
    if kind == "nodes" and is_plain and sheet.hint in ("supports", "loads"):
        return find_header(sheet.hint, sheet.grid, has_coordinates=True) is not None  # it may hold both
    if kind in ("nodes", "members"):
        return True
    if sheet.hint == "results":
        return False
    if kind in ("sections", "assignments"):
        if _may_be_loads(sheet) or find_header("members", sheet.grid) or sheet in chosen["nodes"]:
            return False  # these have columns such as A and Fy too
        return _names_members(sheet) == (kind == "assignments")
    if sheet in chosen["sections"] or sheet in chosen["assignments"]:
        return False
    if words <= _MOVEMENTS and {kind, sheet.hint} == {"supports", "loads"}:
        return False  # DX and DY are restraints or movements, as the name says
    if words <= _MOVEMENTS and kind == "loads" and sheet in chosen["supports"]:
        return False
    return not is_plain or sheet.hint == kind


def _may_be_loads(sheet: _Sheet) -> bool:
    header = find_header("loads", sheet.grid)
    if header is None or sheet.hint == "sections":
        return False
    # Fy alone is a force on a node, but a yield stress beside a member or another property.
    is_force = "node" in header.used and any(word in header.words for word in COLUMNS["loads"]["node"].words.split())
    return sheet.hint == "loads" or is_force or bool(header.used - {"id", "node", "member", "fy"})


def _names_members(sheet: _Sheet) -> bool:
    """Whether the rows are named as members, and not just by an id that a section could have too."""
    header = find_header("assignments", sheet.grid)
    if header is None:
        return False
    return header.words[header.keys.index("id")] not in COLUMNS["sections"]["id"].words.split()


def _is_readable(kind: str, sheet: _Sheet, chosen: dict[str, list[_Sheet]], notes: list[str]) -> bool:
    """A sheet may have the header of a table by chance. If its name says that it is one, its faults are errors."""
    if sheet.hint == kind or kind in ("nodes", "members"):
        return True
    try:
        table = Table(kind, sheet.grid, has_coordinates=sheet in chosen["nodes"])
        choose_marks([table], None)
        read_entries(table)
    except InputError as error:
        notes.append(f"Not read as {kind}: {error}.")
        return False
    return True


def _choose(kind: str, fitting: list[_Sheet], notes: list[str]) -> list[_Sheet]:
    if len(fitting) < 2 or kind == "assignments":
        return fitting
    if kind == "loads":
        if not any((header := find_header(kind, sheet.grid)) and "case" in header.used for sheet in fitting):
            notes.append(f"The loads of {_quoted([sheet.name for sheet in fitting])} are added together.")
        return fitting
    best = next((sheet for sheet in fitting if sheet.hint == kind), fitting[0])
    others = [sheet.name for sheet in fitting if sheet is not best]
    notes.append(f'The {kind} are those of "{best.name}". Change or add to [tables] if {_quoted(others)} should count.')
    return [best]


def _quoted(names: Sequence[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)
