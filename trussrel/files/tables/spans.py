"""The part of a member's span that a load per length covers."""

import re
from collections.abc import Sequence

from trussrel.files.tables.document import Document, lookup, named
from trussrel.files.tables.layout.table import Table

Distance = float | str
_FRACTION = re.compile(r"(?i)rel\w*\.?|%|percent|frac\w*|ratio|(\w ?/ ?)?L")  # as a unit
# What may part two distances in one cell, the least ambiguous first.
_SEPARATORS = (r"\.{2,}|\u2026|;|\sto\s", r",\s", r"(?<=\d)\s*[-\u2013]\s*(?=\d)", r"(?<=\d)\s+(?=\d)")


def place_on_member(table: Table, row: int) -> Distance | list[Distance] | None:
    """A row's `at`: one distance, or two. None if it gives none."""
    for key in table.columns.keys() & {"at", "from", "to"}:
        if _FRACTION.fullmatch(table.header.labels[table.columns[key]].unit):
            raise table.error("is a distance, and no fraction of the span; write such as 0.2 * member.L", row, key)
    at = _pair_in_cell(table, row) or table.value(row, "at")
    part = _part_in_columns(table, row)
    if part and at:
        raise table.error("is given beside from and to; keep one or the other", row, "at")
    return part or at


def _pair_in_cell(table: Table, row: int) -> list[Distance] | None:
    cell = table.cell(row, "at")
    if not isinstance(cell, str) or not table.is_per_length(row):
        return None
    text = cell[1:-1] if re.fullmatch(r"\[.*\]|\([^()]*\)", cell) else cell
    has_decimal_points = table.mark == "." or table.grid.delimiter == ","
    for separator in (*_SEPARATORS, ",") if has_decimal_points else _SEPARATORS:
        parts = re.split(separator, text)
        if len(parts) == 2:
            first, last = (table.as_value(part.strip(), row, "at") for part in parts)
            if first is None or last is None:
                raise table.error("needs two distances, as in 0..4", row, "at")
            return [first, last]
    return None


def _part_in_columns(table: Table, row: int) -> list[Distance] | None:
    """SAP2000 gives both distances and fractions of the span, and says which count."""
    distances, fractions = _pair(table, row, "from", "to"), _pair(table, row, "span start", "span end")
    if fractions is None:
        return distances
    if distances and table.name(row, "distances").casefold() == "absdist":
        first, last = distances
        return [first, f"min({last}, member.L)" if fractions[1] == 1 else last]  # it may have been rounded up
    return None if fractions == [0, 1] else [f"({fraction}) * member.L" for fraction in fractions]


def _pair(table: Table, row: int, first_key: str, last_key: str) -> list[Distance] | None:
    """None if both cells are empty or 0, as they are in the rows of other kinds of load."""
    first, last = table.value(row, first_key), table.value(row, last_key)
    if not first and not last:
        return None
    if first is None or last is None:
        problem = "needs both the distance at which the load starts and that at which it ends; give the other too"
        raise table.error(problem, row, last_key if first is None else first_key)
    return [first, last]


def keep_ends_apart(table: Table, document: Document, others: Sequence[Table]) -> None:
    """From and To are no distances on a sheet of members, or where they repeat the nodes of each member."""
    keys = [key for key in ("from", "to") if key in table.columns]
    if not keys:
        return
    sharing = [other for other in others if other.kind == "members" and other.grid.place == table.grid.place]
    ends = {other.columns[key] for other in sharing for key in ("start", "end")}
    if ends & {table.columns[key] for key in keys} or _repeats_ends(table, document):
        for key in keys:
            del table.columns[key]


def _repeats_ends(table: Table, document: Document) -> bool:
    if table.word("from") not in ("from", "start"):
        return False
    members, repeats = named(document, "members"), []
    for row in table.rows:
        nodes = lookup(members.get(table.name(row, "member")), "nodes")
        cells = {table.name(row, "from"), table.name(row, "to")}
        if isinstance(nodes, list) and cells != {""}:
            repeats.append(cells == set(map(str, nodes)))
    return bool(repeats) and all(repeats)
