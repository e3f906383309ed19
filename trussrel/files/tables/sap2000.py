"""What is particular to the tables that SAP2000 exports. Their ordinary columns are declared with all others."""

import math
from collections.abc import Container, Iterator, Sequence
from typing import Any

from trussrel.errors import InputError, shorten
from trussrel.files.tables.cells.grids import Grid
from trussrel.files.tables.cells.numbers import read_name
from trussrel.files.tables.layout.headers import Header
from trussrel.files.tables.layout.table import Table

# Columns that hold the program's own records, what follows from the columns that are read, or what acts only out of a
# frame's plane. Members here are rigid in shear, whatever AS2 is.
_RECORDS = "guid notes color coordsys"
_OF_MEMBERS = "length centroidx centroidy centroidz sectiontype autoselect v3i v3j ti tj m2i m2j"
_HARMLESS = {
    "nodes": "specialjt xorr y z t coordtype",
    "members": _OF_MEMBERS,
    "assignments": _OF_MEMBERS,
    "sections": """
        material shape t3 t2 tf tw t2b tfb dis filletradius torsconst as2 as3 s33 s22 s33top s33bot s22left s22right
        z33 z22 r33 r22 cw cgoffset3 cgoffset2 eccv2 eccv3 conccol concbeam totalwt totalmass fromfile sectinfile
        filename a3mod jmod
    """,
}
# Columns that are not read, and draw a warning unless they hold one of these values: with the key of the model that
# makes them matter, and a remedy.
_NOT_READ = {
    "i2mod": (("1",), "buckling", "put the factor into I22"),
    "a2mod": (("1", "0"), "frame", "members are rigid in shear here, so allow for that in I33"),
    "a3mod": (("1", "0"), "space-frame", "members are rigid in shear here, so allow for that in I22"),
    "jmod": (("1",), "space-frame", "put the factor into TorsConst"),
    "wmod": (("1",), "self_weight", "put the factor into the self_weight of this section"),
    "mmod": (("1",), "mass", "put the factor into the mass of this section"),
    "matprop": (("default",), "members", "give this member the E and fy of that material"),
    "designsect": (("n.a.",), "members", "analyse the sections that will be built, and export them again"),
}
TITLE = "TABLE:"
_SIGNS = {"xorr", "centroidx", "analsect", "loadpat", "torsconst", "m3i"}
# Columns that change the model unless they hold this one value, and what to do about any other.
_ONLY = {
    "coordsys": ("GLOBAL", "give it in the global axes"),
    "coordtype": ("Cartesian", "export GlobalX, GlobalY and GlobalZ too"),
    "iscurved": ("No", "divide the member into straight ones"),
    "amod": ("1", "put the factor into Area"),
    "i3mod": ("1", "put the factor into I33"),
    "partialfix": ("No", "release the end fully, or not at all"),
} | dict.fromkeys(("pi", "pj", "v2i", "v2j"), ("No", "release only moments"))
_ONLY_IF_DISTRIBUTED = {"type": ("Force", "give the moment at the nodes")}


def is_export(grid: Grid, header: Header) -> bool:
    titles = (str(cell) for row in grid.rows[: header.row] for cell in row)
    return bool(_SIGNS & set(header.words)) or any(title.startswith(TITLE) for title in titles)


def spelled(cell: Any) -> str:
    """A cell as text, the same from a workbook and from a text file."""
    return read_name(cell, ".")


def is_result(header: Header) -> bool:
    """Displacements and reactions have the very headers of restraints and loads."""
    return "outputcase" in header.words


def quiet_columns(table: Table) -> set[int]:
    """The columns that are not used, and need no warning."""
    if not is_export(table.grid, table.header):
        return set()
    words = {*_RECORDS.split(), *_HARMLESS.get(table.kind, "").split(), *_NOT_READ, *_fixed_values(table)}
    return {column for column, word in enumerate(table.header.words) if word in words}


def column_warnings(table: Table, in_use: Container[str]) -> Iterator[str]:
    """Of the quiet columns, those whose values would change a model with these keys in use."""
    if not is_export(table.grid, table.header):
        return
    for column, label in enumerate(table.header.labels):
        if label.word in _NOT_READ:
            harmless, key, remedy = _NOT_READ[label.word]
            rows = [row for row in table.rows if _is_unusual(table, row, column, harmless)] if key in in_use else []
        elif label.word == "shape" and "buckling" in in_use:
            remedy = "it buckles about a skew axis, so add a column I23 or I_min"
            rows = [row for row in table.rows if _is_angle_without_product(table, row, column)]
        else:
            continue
        if rows:
            cell = shorten(spelled(table.grid.shown(rows[0], column)))
            likewise = f" (likewise {len(rows) - 1:,} more)" * (len(rows) > 1)
            place = f"{table.grid.place}: cell {table.grid.source(rows[0], column)}"
            yield f"{place}: {label.title} is {cell}, which is not read{likewise}; {remedy}"


def _is_unusual(table: Table, row: int, column: int, harmless: Sequence[str]) -> bool:
    cell = spelled(table.grid.shown(row, column)).casefold()
    is_as_analysed = table.header.words[column] == "designsect" and cell == table.name(row, "section").casefold()
    return cell not in ("", *harmless) and not is_as_analysed


def _is_angle_without_product(table: Table, row: int, column: int) -> bool:
    is_angle = spelled(table.grid.shown(row, column)).casefold() == "angle"
    return is_angle and not table.value(row, "I product") and not table.value(row, "I_min")


def _fixed_values(table: Table) -> dict[str, tuple[str, str]]:
    fixed = _ONLY | _ONLY_IF_DISTRIBUTED if "q start" in table.columns else _ONLY
    if table.word("x") == "globalx":
        return {word: rule for word, rule in fixed.items() if word not in ("coordsys", "coordtype")}
    return fixed


def require_supported(table: Table) -> None:
    grid = table.grid
    if is_result(table.header) and table.kind in ("supports", "loads"):
        problem = (
            f"has a column OutputCase, so it holds results and not {table.kind}; name another, or remove that column"
        )
        raise InputError(problem, file=grid.place)
    _require_values(table, _fixed_values(table) if is_export(grid, table.header) else {})


def _require_values(table: Table, fixed: dict[str, tuple[str, str]]) -> None:
    grid = table.grid
    for column, label in enumerate(table.header.labels):
        if label.word not in fixed:
            continue
        wanted, remedy = fixed[label.word]
        for row in table.rows:
            cell = spelled(grid.shown(row, column))
            if cell.casefold() not in ("", wanted.casefold()):
                problem = f"{label.title} is {shorten(cell)}, and only {wanted} can be read; {remedy}"
                raise InputError(problem, f"cell {grid.source(row, column)}", grid.place)


def require_supported_in_space(table: Table) -> None:
    if is_export(table.grid, table.header):
        _require_values(table, dict.fromkeys(("v3i", "v3j"), ("No", "release only moments")))


def distributed_load(table: Table, row: int) -> dict[str, Any]:
    """The component that a row of "Frame Loads - Distributed" gives. Empty in any other table."""
    if "q start" not in table.columns:
        return {}
    size = table.value(row, "q start")
    if not _is_same(table.value(row, "q end"), size):
        problem = "makes the load vary along the member; give it as [[loads]], or under qz start and qz end"
        raise table.error(problem, row, "q end")
    if not size:
        return {}
    direction = table.name(row, "dir").lower()
    if direction == "gravity":
        return {"qz": f"-({size})" if isinstance(size, str) else -size}
    if direction not in ("x", "y", "z"):
        problem = f"the direction must be X, Y, Z or Gravity, not {shorten(direction)}; give the load in one of these"
        raise table.error(problem, row, "dir")
    return {f"q{direction}": size}


def _is_same(given: float | str | None, wanted: float | str | None) -> bool:
    if given is None:
        return True
    if isinstance(given, str) or isinstance(wanted, str):
        return given == wanted
    return math.isclose(given, wanted or 0, rel_tol=1e-9, abs_tol=1e-12)


def bending_warnings(tables: Sequence[Table], normal: str | None) -> Iterator[str]:
    """For a frame that lies across the axis `normal`. By default, local axis 3 is the one of bending only in x-z."""
    for table in tables:
        for column, word in enumerate(table.header.words):
            if word in ("i33", "m3i") and table.header.keys[column] and normal in ("x", "z"):
                yield (
                    f"{table.grid.place}: column {table.titled(column)} is taken for bending in the frame's plane, "
                    "which by default it is only in x-z; check the local axes, and head the right columns I, "
                    "hinge start and hinge end"
                )
