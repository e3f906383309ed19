"""The rows of each kind of table as the entries that a problem file would have."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from trussrel.errors import InputError, shorten
from trussrel.files.tables.table import Table

_YES = {"1", "x", "true", "yes", "y", "fixed", "fix", "held", "restrained", "wahr", "ja", "\u25cb", "\u2713", "固定"}
_NO = {"", "0", "-", "false", "no", "n", "free", "none", "falsch", "nein", "自由"}
_SUPPORTS = {
    "pin": "pinned",
    "hinge": "pinned",
    "hinged": "pinned",
    "ピン": "pinned",
    "clamped": "fixed",
    "fix": "fixed",
    "固定": "fixed",
}


def _words(text: str) -> list[str]:
    return [word for word in re.split(r"[\s,;/+&\[\]\"']+", text.lower()) if word and word != "and"]


def _node(table: Table, row: int) -> list[Any]:
    axes = [axis for axis in "xyz" if axis in table.columns]
    if len(axes) == 3 and all(table.cell(other, "z") == "" for other in (row, table.rows[0], table.rows[-1])):
        axes.pop()
    point = [table.value(row, axis) for axis in axes]
    if None in point:
        with table.at(row, axes[point.index(None)]):
            raise InputError("is empty; give the coordinate, even if it is 0")
    return point


def _section(table: Table, row: int) -> dict[str, Any]:
    roles = [role for role in table.columns if role not in ("id", "start", "end", "section", "hinges")]
    entry: dict[str, Any] = {role: value for role in roles if (value := table.value(row, role)) is not None}
    if ends := [entry.pop(role) for role in ("Mp start", "Mp end") if role in entry]:
        if len(ends) == 1 or "Mp" in entry:
            with table.at(row):
                raise InputError("give either Mp, or both Mp start and Mp end")
        entry["Mp"] = ends
    if (hinges := table.name(row, "hinges").lower()) not in _NO:
        entry["hinges"] = ["start", "end"] if hinges == "both" else _words(hinges)
    return entry


def _member(table: Table, row: int) -> dict[str, Any]:
    section = {"section": name} if (name := table.name(row, "section")) else {}
    return {"nodes": [table.required_name(row, role) for role in ("start", "end")]} | section | _section(table, row)


def _support(table: Table, row: int) -> list[str]:
    held: list[str] = []
    for word in [] if table.name(row, "held").lower() in _NO else _words(table.name(row, "held")):
        held += re.findall("rz|[xyz]", word) if re.fullmatch("(u?[xyz]|rz)+", word) else [_SUPPORTS.get(word, word)]
    for direction in (role for role in table.columns if role not in ("node", "held")):
        if (flag := table.name(row, direction).lower()) not in _YES | _NO:
            with table.at(row, direction):
                raise InputError(f"must be 1 (held) or 0 (free), not {shorten(flag)}")
        held += [direction] * (flag in _YES)
    return held


def _load(table: Table, row: int) -> dict[str, Any]:
    sizes = {
        role: value for role in table.columns if role[0] in "fq" or role == "mz" if (value := table.value(row, role))
    }
    return sizes and {role: name for role in ("node", "member") if (name := table.name(row, role))} | sizes


_READERS: dict[str, Callable[[Table, int], Any]] = {
    "nodes": _node,
    "members": _member,
    "sections": _section,
    "supports": _support,
    "loads": _load,
}


def read_entries(table: Table) -> dict[str, tuple[int, Any]]:
    """Each entry by name, with its row. Without a column of names, rows count from 1. Empty supports and loads go."""
    role, entries = "node" if table.kind == "supports" else "id", dict[str, tuple[int, Any]]()
    for count, row in enumerate(table.rows, 1):
        name = table.required_name(row, role) if role in table.columns and table.kind != "loads" else str(count)
        if name in entries:
            with table.at(row, role):
                raise InputError(f'"{name}" is in row {entries[name][0] + 1} too; rename or remove one')
        entries[name] = row, _READERS[table.kind](table, row)
    kept = {name: item for name, item in entries.items() if item[1] or table.kind == "sections"}
    if table.kind == "supports" and not kept:
        raise InputError("holds no node at all; mark a held direction with 1, not 0", file=table.grid.place)
    return kept
