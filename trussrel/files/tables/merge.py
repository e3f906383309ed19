"""Put the tables that `[tables]` names into a problem file's document, and point errors back at their cells."""

import re
from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from trussrel.errors import InputError, TrussrelError, located, unknown
from trussrel.files.fields import Keys, Name, Scope, require_table
from trussrel.files.tables import (
    axes,
    older,
    sap2000,
    sap2000_sheets,
    second_moments,
    space,
    spans,
    table_warnings,
    units,
)
from trussrel.files.tables.capacities import capacity_warnings
from trussrel.files.tables.cells.numbers import read_name
from trussrel.files.tables.document import Document, is_frame, keys_in_use, kind_of, lookup, named
from trussrel.files.tables.entries import Entry, read_entries
from trussrel.files.tables.layout import headers
from trussrel.files.tables.layout.columns import AXES, KINDS
from trussrel.files.tables.layout.decimals import choose_marks
from trussrel.files.tables.layout.table import Table
from trussrel.files.tables.sources import Sources

_Sources = Annotated[list[str] | None, BeforeValidator(lambda value: value if isinstance(value, list) else [value])]


class _Tables(Keys):
    nodes: _Sources = None
    members: _Sources = None
    sections: _Sources = None
    supports: _Sources = None
    loads: _Sources = None
    default_section: Name | None = None
    decimal: Literal[",", "."] | None = None
    encoding: str | None = None


def require_no_table(path: Path) -> None:
    """Refuse to write over a file that may be a table of some model."""
    sources, is_table = Sources(path.parent), False
    with suppress(InputError):
        book = sources.workbook(path)
        grids = [sources.text(path, KINDS)] if book is None else map(book.grid, book.visible)
        is_table = any(headers.score(kind, grid) for grid in grids for kind in KINDS)
    if is_table:
        raise InputError("looks like a table of a model, and is left as it is; choose another name", file=str(path))


class MergedTables:
    """Making one changes the document."""

    def __init__(self, document: Document, folder: Path, sources: Sources | None = None) -> None:
        with located("tables"):
            keys = _Tables.read(document.get("tables", {}), Scope({}))
        sources = sources or Sources(folder, keys.get("encoding"))
        self._document = document
        self._origins: dict[str, tuple[Table, int]] = {}  # by the key of an entry, or of a value added to one
        self._entries: dict[Table, list[Entry]] = {}
        opened = list(_open(sources, keys))
        self.files = sources.files
        older.keep_restraints_apart(opened)
        choose_marks(opened, keys.get("decimal"))
        for table in opened:
            self._merge(table)
        idle_columns = list(older.settle_profiles(document, self._entries))
        if "default_section" in keys:
            self._give_section(keys["default_section"])
        tables = list(self._entries)
        is_in_space = kind_of(document) == "space-frame"
        if not is_in_space:
            axes.settle_restraints(document, self._entries)
        if not is_in_space and any(table.kind == "nodes" for table in tables):
            axes.settle_plane(document, tables)
        self.length_unit = units.coordinate_unit(tables)
        length_unit = str(lookup(document.get("structure"), "length_unit")).lower()
        self.warnings = [
            *dict.fromkeys(warning for table in opened for warning in table.warnings),
            *table_warnings.unused_warnings(tables),
            *idle_columns,
            *table_warnings.load_warnings(self._entries),
            *capacity_warnings(document, self._entries),
            *units.unit_warnings(tables, str(document.get("units", "")), length_unit),
            *self._left_out(sources),
        ]
        if is_frame(document):
            normal = None if is_in_space else axes.normal_axis(document)
            self.warnings += sap2000.bending_warnings(tables, normal)
            self.warnings += second_moments.bending_warnings(tables, normal)

    def _left_out(self, sources: Sources) -> Iterator[str]:
        """Warnings of what is not in the model, and may make it look safer than it is."""
        names = {table: [entry.name for entry in entries] for table, entries in self._entries.items()}
        yield from second_moments.buckling_warnings(self._document, names)
        in_use = keys_in_use(self._document)
        if is_frame(self._document) and space.is_in_space(self._document):
            in_use |= {"space-frame", "buckling"}  # the minor axis matters in any case
        for table in self._entries:
            yield from sap2000.column_warnings(table, in_use)
        for book in sources.books:
            yield from sap2000_sheets.sheet_warnings(book, [table.grid for table in self._entries], in_use)

    def _merge(self, table: Table) -> None:
        if axes.repeats_coordinates(table, self._document):
            mark, table = table.mark, Table(table.kind, table.grid, has_coordinates=True)
            table.mark = mark
        spans.keep_ends_apart(table, self._document, list(self._entries))
        space.add_columns(table, self._document)
        if space.is_in_space(self._document) and is_frame(self._document):
            sap2000.require_supported_in_space(table)
        entries = self._entries[table] = read_entries(table)
        if table.kind == "nodes":
            units.require_one_unit(table)
        for entry in entries:
            if table.kind == "loads":
                self._add_load(table, entry)
            else:
                self._add_named(table, entry)

    def _add_load(self, table: Table, entry: Entry) -> None:
        loads = self._document.setdefault("loads", [])
        if isinstance(loads, list):  # anything else is refused with the rest of the file
            for key in entry.content.keys() & {"node", "member", "section"}:
                known = named(self._document, f"{key}s")
                entry.content[key] = _one_or_several(entry.content[key], known, table.mark)
            for key in entry.content.keys() & {"area", "span"}:
                if key == "area" or len(entry.content[key]) > 1:
                    entry.content[key] = _one_or_several(entry.content[key], named(self._document, "nodes"), table.mark)
            loads.append(entry.content)
            self._origins[f"loads[{len(loads)}]"] = table, entry.row

    def _add_named(self, table: Table, entry: Entry) -> None:
        part = "members" if table.kind == "assignments" else table.kind
        target = require_table(self._document.setdefault(part, {}), part)
        owner = f"{part}.{entry.name}"
        if entry.name not in target:
            if table.kind == "assignments":
                raise table.error(unknown("member", entry.name, target), entry.row, "id")
            target[entry.name] = entry.content
            self._origins[owner] = table, entry.row
            return
        earlier, origin = target[entry.name], self._origins.get(owner)
        elsewhere = f"the problem file's [{part}]" if origin is None else origin[0].grid.place
        if not (isinstance(earlier, dict) and isinstance(entry.content, dict)):
            raise table.error(f'"{entry.name}" is in {elsewhere} too; remove one', entry.row)
        # The keys of a member or a section may come from several places, as long as each comes from one.
        for key in entry.content:
            if lookup(earlier, key) is not None:
                raise table.error(
                    f'"{entry.name}" has {key} in another table or in [{part}] too; remove one', entry.row, key
                )
            self._origins[f"{owner}.{key}"] = table, entry.row
        target[entry.name] = earlier | entry.content

    def _give_section(self, section: str) -> None:
        sections = named(self._document, "sections")
        if section not in sections:
            raise InputError(unknown("section", section, sections), "tables.default_section")
        members = named(self._document, "members")
        listed = [entry.name for table, rows in self._entries.items() if table.kind == "members" for entry in rows]
        bare = [name for name in listed if lookup(members[name], "section") is None]
        if not bare:
            raise InputError(
                "has no effect: no member of a table is without a section; remove it", "tables.default_section"
            )
        for name in bare:
            members[name]["section"] = section

    @contextmanager
    def pointing(self) -> Iterator[None]:
        """Let an error about an entry from a table name that table and its cell."""
        try:
            yield
        except TrussrelError as error:
            if not error.file and error.message.startswith("no load case"):
                loads = [table for table in self._entries if table.kind == "loads"]
                causes = (text for text in table_warnings.unused_warnings(loads) if text in self.warnings)
                error.add_cause(next(causes, None))
            if not error.file and "unstable" not in error.message:
                self._point(error)
            raise

    def _point(self, error: TrussrelError) -> None:
        owner, _, key = error.key.rpartition(".")
        place = error.key
        if joint := re.fullmatch(r"(.+)\.(joints\.(?:start|end)(?:\.\w+)?)", error.key):
            owner, key, place = joint[1], joint[2], f"{joint[1]}.joints"
        origin = self._origins.get(place) or self._origins.get(owner)
        if origin is None:
            return
        table, row = origin
        if key == "nodes":
            key = "start" if f'"{table.name(row, "start")}"' in error.message.partition("(")[0] else "end"
        elif table.kind == "nodes":
            key = next((axis for axis in AXES if isinstance(table.value(row, axis), str)), "")
        error.file, error.key = table.grid.place, f"{table.address(row, key)} ({error.key})"
        error.add_cause(table.second_table(row))


def _one_or_several(cell: str, known: Container[str], mark: str | None) -> str | list[str]:
    """A cell that is no name itself may list some, with commas, semicolons or spaces between them."""
    for separator in () if cell in known else ("[,;]", r"[,;\s]"):
        names = [read_name(name.strip(), mark) for name in re.split(separator, cell) if name.strip()]
        if names and all(name in known for name in names):
            return names
    return cell


def _open(sources: Sources, keys: Mapping[str, Any]) -> Iterator[Table]:
    for kind in KINDS:
        places: set[str] = set()
        for source in keys.get(kind, ()):
            may_assign = kind == "members" and places
            table = sources.table(source, kind, "assignments") if may_assign else sources.table(source, kind)
            if table.grid.place in places:
                raise InputError(f'names "{source}" twice; keep one', f"tables.{kind}")
            places.add(table.grid.place)
            yield table
