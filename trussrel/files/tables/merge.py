"""Put the tables that `[tables]` names into a problem file's document, and point errors back at their cells."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, Literal

from trussrel.errors import InputError, TrussrelError, located
from trussrel.files.fields import Keys, Scope, require_table
from trussrel.files.tables import headers
from trussrel.files.tables.entries import read_entries
from trussrel.files.tables.grids import Rows, read_grid
from trussrel.files.tables.table import Table

_UNITS = {"length": r"mm|cm|m|in|ft", "force": r"N|kN|MN|kgf|tf|lbf|kip"}
_STRESSES = {"MPa": "N mm", "GPa": "kN mm", "kPa": "kN m", "Pa": "N m", "ksi": "kip in", "psi": "lbf in", "kips": "kip"}


class _Tables(Keys):
    nodes: str | None = None
    members: str | None = None
    sections: str | None = None
    supports: str | None = None
    loads: str | None = None
    decimal: Literal[",", "."] | None = None
    encoding: str | None = None


def _score(kind: str, rows: Rows) -> int:
    header = headers.find_header(kind, rows)
    return 0 if header is None else sum(role is not None for role in header[1])


def is_table(path: Path) -> bool:
    with suppress(InputError):
        return any(_score(kind, read_grid(path, None, None, partial(_score, kind)).rows) for kind in headers.KINDS)
    return False


class MergedTables:
    """Making one changes the document."""

    def __init__(self, document: dict[str, Any], folder: Path) -> None:
        with located("tables"):
            keys = _Tables.read(document.get("tables", {}), Scope({}))
        self.files: list[str] = []
        self._origins: dict[str, tuple[Table, int]] = {}
        tables = [
            self._open(kind, folder, source, keys.encoding)
            for kind in headers.KINDS
            if (source := getattr(keys, kind)) is not None
        ]
        shown = [(table.grid.delimiter, table.shown_marks()) for table in tables]
        for table in tables:
            table.choose_mark(
                keys.decimal, {m for delimiter, marks in shown if delimiter == table.grid.delimiter for m in marks}
            )
            self._merge(document, table)
        self.warnings = [f"{table.grid.place}: {text}" for table in tables for text in table.warnings]
        self.warnings += _unit_warnings(tables, str(document.get("units", "")))
        if any(table.kind == "nodes" for table in tables):
            _flatten(document)

    def _open(self, kind: str, folder: Path, source: str, encoding: str | None) -> Table:
        source = source.replace("\\", "/")
        name, _, sheet = (
            (source, "", None) if "#" not in source or (folder / source).is_file() else source.rpartition("#")
        )
        if not (path := folder / name).is_file():
            raise InputError(f'there is no file "{path}"; give its path relative to the problem file', f"tables.{kind}")
        self.files.append(str(path))
        with located(file=str(folder / source)):
            return Table(kind, read_grid(path, sheet, encoding, partial(_score, kind)))

    def _merge(self, document: dict[str, Any], table: Table) -> None:
        target = document.setdefault(table.kind, [] if table.kind == "loads" else {})
        for name, (row, entry) in read_entries(table).items():
            if table.kind == "loads":
                if isinstance(target, list):  # anything else is refused with the rest of the file
                    target.append(entry)
                    self._origins[f"loads[{len(target)}]"] = table, row
                continue
            if name in require_table(target, table.kind):
                with table.at(row):
                    raise InputError(f'"{name}" is in the problem file\'s [{table.kind}] too; remove one')
            target[name], self._origins[f"{table.kind}.{name}"] = entry, (table, row)

    @contextmanager
    def pointing(self) -> Iterator[None]:
        """Let an error about an entry from a table name that table and its cell."""
        try:
            yield
        except TrussrelError as error:
            owner, _, role = (error.key, "", "") if error.key in self._origins else error.key.rpartition(".")
            if owner in self._origins and not error.file and "unstable" not in error.message:
                table, row = self._origins[owner]
                if role == "nodes":
                    role = "start" if f'"{table.name(row, "start")}"' in error.message.partition("(")[0] else "end"
                elif table.kind == "nodes":
                    role = next((axis for axis in "xyz" if isinstance(table.value(row, axis), str)), "")
                error.file, error.key = table.grid.place, f"{table.address(row, role)} ({error.key})"
            raise


def _flatten(document: dict[str, Any]) -> None:
    """A column z that is the same throughout belongs to a plane model, unless something is held or loaded in z."""
    points, loads, supports = list(document["nodes"].values()), document.get("loads", []), document.get("supports", {})
    if not all(isinstance(point, list) and len(point) == 3 and point[2] == points[0][2] for point in points):
        return
    if not isinstance(loads, list) or any(re.search(r"'[fq]z'", str(load), re.IGNORECASE) for load in loads):
        return
    document["nodes"] = {name: point[:2] for name, point in document["nodes"].items()}
    if isinstance(supports, dict):
        plane = {
            n: [d for d in held if str(d).lower() != "z"] if isinstance(held, list) else held
            for n, held in supports.items()
        }
        document["supports"] = {name: held for name, held in plane.items() if held or not supports[name]}


def _unit_warnings(tables: list[Table], label: str) -> Iterator[str]:
    for table in (table for table in tables if table.kind == "nodes"):
        if len({unit for role, unit in table.units.items() if role != "id" and unit}) > 1:
            with table.at(table.header):
                raise InputError("the coordinates have different units, and none is converted; give them all in one")
    text = " ".join([label, *(unit for table in tables for unit in table.units.values())])
    text = " ".join(_STRESSES.get(word, word) for word in re.findall("[A-Za-z]+", text))
    words = re.sub(r"N(?=[mc]?m\b)", "N ", text).split()
    for quantity, pattern in _UNITS.items():
        found = dict.fromkeys(word for word in words if re.fullmatch(pattern, word))
        if len(found) > 1 and any(unit for table in tables for unit in table.units.values()):
            yield f"tables: the {quantity} units {' and '.join(found)} are both named, and no unit is ever converted"
