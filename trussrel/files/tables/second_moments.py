"""Which second moment a member bends by, and which it buckles by.

The major axis is y in the Eurocodes, x in AISC's tables, and z in many programs. So the sizes decide, not the names.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from math import hypot

from trussrel.errors import shorten
from trussrel.files.tables.document import Document, member_properties
from trussrel.files.tables.layout.table import Table

Size = float | str
_BY_AXIS = ("Iz", "Ix", "Iy")  # of two that are equal, the first bends
_MINOR = ("I22", "I_min")


def second_moments(table: Table, row: int) -> dict[str, Size]:
    """`I` and `I_min` of a row, as far as it gives them."""
    major = _major_column(table)
    bending = None if major is None else table.value(row, major)
    found = {} if bending is None else {"I": bending}
    # Plane models have 0 for the axis that they do not use.
    others = {key: size for key in (*_BY_AXIS, *_MINOR) if key != major and (size := table.value(row, key))}
    if not others:
        return found
    sizes = [*found.values(), *others.values()]
    crossed = [*found.values(), *(size for key, size in others.items() if key != "I_min")]
    if (product := table.value(row, "I product")) and len(crossed) == 2:
        sizes.append(_least_principal(crossed[0], crossed[1], product))
    return found | {"I_min": _least(sizes)}


@lru_cache(maxsize=1)
def _major_column(table: Table) -> str | None:
    """The column I, or else the one that is the larger in most rows."""
    if "I" in table.columns:
        return "I"
    named = [key for key in _BY_AXIS if key in table.columns]
    if len(named) < 2:
        return next(iter(named), None)
    first, second = named
    return second if len(_rows_larger(table, second, first)) > len(_rows_larger(table, first, second)) else first


def _rows_larger(table: Table, key: str, other: str) -> list[int]:
    pairs = {row: (table.value(row, key), table.value(row, other) or 0) for row in table.rows}
    return [
        row
        for row, (own, rival) in pairs.items()
        if isinstance(own, int | float) and isinstance(rival, int | float) and own > rival
    ]


def _least(sizes: Sequence[Size]) -> Size:
    if len(sizes) == 1:
        return sizes[0]
    numbers = [size for size in sizes if not isinstance(size, str)]
    return min(numbers) if len(numbers) == len(sizes) else f"min({', '.join(map(str, sizes))})"


def _least_principal(first: Size, second: Size, product: Size) -> Size:
    """By Mohr's circle."""
    if isinstance(first, str) or isinstance(second, str) or isinstance(product, str):
        return f"(({first}) + ({second})) / 2 - sqrt((({first}) - ({second}))^2 / 4 + ({product})^2)"
    return (first + second) / 2 - hypot((first - second) / 2, product)


def bending_warnings(tables: Sequence[Table], normal: str | None) -> Iterator[str]:
    """For a frame that lies across the axis `normal`: where the names, or some rows, speak for the other column."""
    for table in tables:
        named = [key for key in _BY_AXIS if key in table.columns]
        if len(named) < 2 or (major := _major_column(table)) not in named:
            continue
        (minor,) = (key for key in named if key != major)
        by_name = "Ix" if "Ix" in named else f"I{normal}"
        differs = any(
            table.value(row, minor) and table.value(row, minor) != table.value(row, major) for row in table.rows
        )
        if (minor == by_name and differs) or _rows_larger(table, minor, major):
            taken, other = (table.titled(table.columns[key]) for key in (major, minor))
            yield (
                f"{table.grid.place}: column {taken} is taken for bending in the frame's plane, and {other} only for "
                "buckling; to be sure, head the one for bending I"
            )


def buckling_warnings(document: Document, names: Mapping[Table, Sequence[str]]) -> Iterator[str]:
    """Struts that have only a second moment that is known to be the major one. `names` are of the rows."""
    tables = [table for table in names if _has_two_axes(table)]
    members = member_properties(document) if tables else {}
    struts = {name: own for name, own in members.items() if {"buckling", "i"} <= own.keys() and "i_min" not in own}
    for table in tables:
        owners = {str(own.get("section")) for own in struts.values()} if table.kind == "sections" else struts
        if lacking := [name for name in names[table] if name in owners]:
            shown = shorten(", ".join(lacking))
            yield (
                f"{table.grid.place}: there is no minor second moment for {shown}, so buckling is about the "
                "major axis only; give I_min"
            )


def _has_two_axes(table: Table) -> bool:
    if table.word("I") in ("i33", "imajor", "istrong"):
        return True
    # Beside a plain I, an empty I_min means the same as in the problem file.
    return len(table.columns.keys() & {"I", "I22", *_BY_AXIS}) > 1
