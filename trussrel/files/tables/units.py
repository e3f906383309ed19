"""Units that disagree. None is ever converted."""

import re
from collections.abc import Iterator, Sequence

from trussrel.errors import listed
from trussrel.files.tables.layout.columns import AXES, COLUMNS, VALUE
from trussrel.files.tables.layout.table import Table

_UNITS = {"length": ("mm", "cm", "m", "in", "ft"), "force": ("N", "kN", "MN", "kgf", "tf", "lbf", "kip")}
_STRESSES = {"MPa": "N mm", "GPa": "kN mm", "kPa": "kN m", "Pa": "N m", "ksi": "kip in", "psi": "lbf in"}
_SPELLINGS = {
    "KN": "kN",
    "Kgf": "kgf",
    "Tonf": "tf",
    "tonf": "tf",
    "Kip": "kip",
    "kips": "kip",
    "Lb": "lbf",
    "lb": "lbf",
}
_SHOWN = 3


def require_one_unit(nodes: Table) -> None:
    units = {nodes.header.labels[nodes.columns[axis]].unit for axis in AXES if axis in nodes.columns}
    if len(units - {""}) > 1:
        problem = "the coordinates have different units, and none is converted; give them all in one"
        raise nodes.error(problem, nodes.header.row)


def coordinate_unit(tables: Sequence[Table]) -> str | None:
    """The unit of length that the headers of the nodes name, if they agree on one."""
    nodes = [table for table in tables if table.kind == "nodes"]
    named = {table.header.labels[table.columns["x"]].unit for table in nodes}
    return named.pop() if len(named) == 1 and named <= set(_UNITS["length"]) else None


def unit_warnings(tables: Sequence[Table], label: str, length_unit: str) -> Iterator[str]:
    """`label` is the problem file's `units`."""
    places: dict[str, list[str]] = {unit: ['"units" of the problem file'] for unit in _base_units(label)}
    for unit in _base_units(length_unit):
        places.setdefault(unit, []).append("structure.length_unit")
    in_tables = set()
    for table in tables:
        for key, column in table.columns.items():
            if COLUMNS[table.kind][key].type is VALUE:
                for unit in _base_units(table.header.labels[column].unit):
                    places.setdefault(unit, []).append(f"column {table.titled(column)} of {table.grid.place}")
                    in_tables.add(unit)
    for quantity, units in _UNITS.items():
        found = [unit for unit in places if unit in units]
        if len(found) > 1 and in_tables.intersection(found):
            where = "; ".join(f"{unit} in {listed(places[unit], _SHOWN)}" for unit in found)
            yield (
                f"tables: the {quantity} units {' and '.join(found)} are both named, and no unit is ever converted: "
                f"{where}; give all values in one"
            )


def _base_units(text: str) -> list[str]:
    """The words of a compound unit.

    >>> _base_units("kNm"), _base_units("KN/m2"), _base_units("MPa")
    (['kN', 'm'], ['kN', 'm'], ['N', 'mm'])
    """
    spaced = re.sub(r"N(?=[mc]?m\b)", "N ", text)
    words = [_SPELLINGS.get(word, word) for word in re.findall("[A-Za-z]+", spaced)]
    return list(dict.fromkeys(unit for word in words for unit in _STRESSES.get(word, word).split()))
