"""Warn of an empty capacity cell in a column whose other rows have one: it makes the member stronger than they are."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from trussrel.files.tables.document import Document, loads, lookup, member_properties, words
from trussrel.files.tables.entries import Entry
from trussrel.files.tables.layout.table import DASHES, Table

# For each column, the keys that give a member this capacity, in lower case.
_SUPPLIED_BY = {
    "fy": {"fy", "nt"},
    "Nt": {"fy", "nt"},
    "Nc": {"nc", "buckling"},
    "buckling": {"nc", "buckling"},
    "Mp": {"mp", "profile"},
    "Mp start": {"mp", "profile"},
}
# Columns that stand in for each other, so that a dash in one speaks for all.
_ALTERNATIVES = (("fy", "Nt"), ("Nc", "buckling"), ("Mp", "Mp start"))
_SHOWN = 5

Properties = dict[str, Any]  # of a member with its section, by keys in lower case


def capacity_warnings(document: Document, entries: Mapping[Table, Sequence[Entry]]) -> Iterator[str]:
    members: dict[str, Properties] = {}
    for table, rows in entries.items():
        if table.kind not in ("members", "assignments", "sections"):
            continue
        for keys in _ALTERNATIVES:
            given = [key for key in keys if _has_values(table, key)]
            if not given:
                continue
            if empty := [entry for entry in rows if all(table.cell(entry.row, key) == "" for key in keys)]:
                members = members or member_properties(document)
                yield from _warnings(table, given[0], empty, members, document)


def _has_values(table: Table, key: str) -> bool:
    return key in table.columns and any(table.cell(row, key) not in ("", *DASHES) for row in table.rows)


def _warnings(
    table: Table, key: str, empty: Sequence[Entry], members: Mapping[str, Properties], document: Document
) -> Iterator[str]:
    lacking = _lacking(key, members, document)
    if table.kind == "sections":
        lacking = {str(members[name].get("section")) for name in lacking}
    missed = [entry for entry in empty if entry.name in lacking]
    if not missed:
        return
    first, *others = missed
    owner = f'section "{first.name}"' if table.kind == "sections" else f'member "{first.name}"'
    if key in ("Nc", "buckling"):
        effect = "does not buckle"
    else:
        effect = "never yields in bending" if key.startswith("Mp") else "never yields in tension"
    cells = [table.address(entry.row, key).removeprefix("cell ") for entry in others[:_SHOWN]]
    if len(others) > _SHOWN:
        cells.append(f"{len(others) - _SHOWN:,} more")
    likewise = f" (likewise {', '.join(cells)})" if cells else ""
    yield (
        f"{table.grid.place}: {table.address(first.row, key)}: is empty where other rows have {key}, "
        f'so {owner} {effect}{likewise}; fill it in, or type "-" if that is meant'
    )


def _lacking(key: str, members: Mapping[str, Properties], document: Document) -> set[str]:
    """The members that have a use for this capacity, and get it from nowhere."""
    lacking = {name for name, properties in members.items() if not _SUPPLIED_BY[key] & properties.keys()}
    if key in ("Nc", "buckling") and lookup(document.get("structure"), "rules") is not None:
        lacking = {name for name in lacking if not {"profile", "fy"} <= members[name].keys()}
    loaded = {str(lookup(load, "member")) for load in loads(document)}
    pinned = {name for name, properties in members.items() if {"start", "end"} <= set(words(properties.get("hinges")))}
    if key.startswith("Mp"):
        return lacking - (pinned - loaded)
    # Beams often have a plastic moment alone, and only the braces an axial capacity.
    beams = {name for name, properties in members.items() if "mp" in properties} - pinned
    return lacking - beams if beams <= lacking else lacking
