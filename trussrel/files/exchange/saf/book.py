"""The sheets of a SAF workbook, its units and its axes."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from trussrel.errors import listed
from trussrel.files.exchange.findings import Findings
from trussrel.files.exchange.model import GLOBAL, Vector
from trussrel.files.exchange.records import Record, bare, records_of
from trussrel.files.exchange.units import GRAVITY, KILONEWTONS
from trussrel.files.tables.cells.workbooks.book import Workbook

NODES, MEMBERS = "StructuralPointConnection", "StructuralCurveMember"
DIAPHRAGMS = "TrussrelDiaphragm"  # SAF has no such object, so this sheet is trussrel's own
_HARMLESS = (
    "Project CompositeShapeDef StructuralStorey StructuralCurveMemberVarying StructuralCurveEdge NonlinearFunction "
    "StructuralProxyElement StructuralProxyElementVertices StructuralProxyElementFaces StructuralSurfaceActionDistri "
    "ResultInternalForce2DEdge"
)
_OF_SHELLS = "replace them by members and the loads on those"
_AS_LINE_LOADS = "turn them into forces on members or nodes"
_REFUSED = {
    "StructuralSurfaceMember": ("shells", _OF_SHELLS),
    "StructuralSurfaceMemberOpening": None,  # these only belong to shells
    "StructuralSurfaceMemberRegion": None,
    "StructuralSurfaceConnection": None,
    "StructuralEdgeConnection": None,
    "RelConnectsSurfaceEdge": None,
    "StructuralSurfaceActionThermal": None,
    "StructuralCurveMemberRib": ("ribs", _OF_SHELLS),
    "StructuralCurveConnection": ("supports along a line", "replace them by point supports"),
    "RelConnectsRigidLink": ("links", "replace them by stiff members"),
    "RelConnectsRigidMember": ("rigid members", "replace them by stiff members"),
    "RelConnectsRigidCross": ("crossings", "give the members a common node"),
    "StructuralSurfaceAction": ("loads on surfaces", _AS_LINE_LOADS),
    "StructuralCurveMoment": ("moments per length", "turn them into point moments"),
    **dict.fromkeys(
        (f"Structural{kind}ActionFree" for kind in ("Point", "Curve", "Surface")), ("free loads", _AS_LINE_LOADS)
    ),
}
_X, _Y, _Z = GLOBAL
_BACK = {axis: tuple(-own + 0.0 for own in axis) for axis in GLOBAL}
# The model's x, y and z in the file's axes, and in words.
_UPRIGHT = {
    "Z vertical": (GLOBAL, ""),
    "Y vertical": ((_X, _BACK[_Z], _Y), "X, -Z and Y"),
    "X vertical": ((_Y, _Z, _X), "Y, Z and X"),
    "minus Z vertical": ((_X, _BACK[_Y], _BACK[_Z]), "X, -Y and -Z"),
    "minus Y vertical": ((_X, _Z, _BACK[_Y]), "X, Z and -Y"),
    "minus X vertical": ((_Y, _BACK[_Z], _BACK[_X]), "Y, -Z and -X"),
}
_FOOT, _INCH, _KIP = 0.3048, 0.0254, KILONEWTONS["kip"]
_TITLE_ROWS = 10


class Sizes(NamedTuple):
    """Of the file's units, in kN, m, radians and kelvin."""

    length: float = 1.0
    detail: float = 1e-3  # of sections, eccentricities and settlements
    force: float = 1.0
    stress: float = 1e3
    weight: float = GRAVITY / 1000  # of a unit of mass per volume
    spring: float = 1e3
    rotational_spring: float = 1e3
    rotation: float = 1e-3
    temperature: float = 1.0


_DEGREE = math.radians(1)
_IMPERIAL = Sizes(
    _FOOT, _INCH, _KIP, _KIP / _INCH**2, _KIP / 1000 / _FOOT**3, _KIP / _FOOT, _KIP * _FOOT / _DEGREE, _DEGREE, 5 / 9
)


def is_saf(book: Workbook) -> bool:
    return bool({bare(NODES), bare(MEMBERS)} & set(map(bare, [*book.visible, *book.hidden])))


class Book:
    """A hidden sheet counts like any other."""

    def __init__(self, book: Workbook, findings: Findings) -> None:
        self._book, self.findings = book, findings
        self._names = {bare(name): name for name in (*book.visible, *book.hidden)}
        self._known = {*map(bare, _HARMLESS.split()), *map(bare, _REFUSED), "model"}
        self.settings = self._settings("Model")
        for key, usual in (("System of units", "Metric"), ("Global coordinate system", "Z vertical")):
            if not self.settings.has(key):
                findings.warn("settings that the sheet Model lacks", f"{key} (taken as {usual})", "check that")
        self.sizes = self.settings.choice("System of units", {"Metric": Sizes(), "Imperial": _IMPERIAL}, "Metric")
        self.axes, words = self.settings.choice("Global coordinate system", _UPRIGHT, "Z vertical")
        if words:
            findings.notes.append(f"It is turned so that z is up: x, y and z are the file's {words}.")
        if not re.match(r"[12]\b", version := self.settings.text("SAF Version", "2")):
            findings.warn("a version of SAF that is not known", version, "export version 2.2 if anything looks wrong")
        self._warn_of_other_units()

    def upright(self, vector: Vector | list[float], size: float = 1.0) -> Vector:
        x, y, z = vector
        return (
            (size * x, size * y, size * z)
            if self.axes is GLOBAL
            else tuple(size * (a * x + b * y + c * z) for a, b, c in self.axes)
        )

    def _settings(self, sheet: str) -> Record:
        rows = self._book.grid(self._names[bare(sheet)]).rows if bare(sheet) in self._names else []
        filled = [[cell for cell in row if cell != ""] for row in rows]
        return Record({bare(str(row[0])): row[1] for row in filled if len(row) > 1}, f'sheet "{sheet}"')

    def _warn_of_other_units(self) -> None:
        """The format says that headers do not count."""
        rows = self._book.grid(self._names[bare(NODES)]).rows[:_TITLE_ROWS] if bare(NODES) in self._names else []
        expected = "m" if self.sizes.length == 1 else "ft"
        for cell in (cell for row in rows for cell in row if bare(str(cell)) == "coordinatex"):
            if (unit := re.search(r"\[(.*)\]", cell)) and unit[1].strip().lower() != expected:
                what = f"a header whose unit is not the {expected} that the sheet Model calls for, and does not count"
                self.findings.warn(what, cell, "correct the System of units or the numbers")

    def count(self, sheet: str) -> int:
        """About that of its objects."""
        return sum(map(bool, self._book.grid(self._names[bare(sheet)]).rows[1:])) if bare(sheet) in self._names else 0

    def records(self, *sheets: str) -> list[Record]:
        """Of a sheet, by any of its names. Its header is the first row that has Name, or else several cells."""
        self._known |= set(map(bare, sheets))
        name = next((self._names[bare(sheet)] for sheet in sheets if bare(sheet) in self._names), None)
        if name is None:
            return []
        grid = self._book.grid(name)
        filled = [row for row, cells in enumerate(grid.rows) if cells][:_TITLE_ROWS]
        headers = [row for row in filled if {"name", "resulton"} & {bare(str(cell)) for cell in grid.rows[row]}]
        return list(records_of(grid, name, (headers + filled)[0], (headers + filled)[0] + 1)) if filled else []

    def refuse_what_is_no_frame(self) -> None:
        for sheet, fault in _REFUSED.items():
            for record in self.records(sheet) if fault else ():
                assert fault is not None
                self.findings.refuse(f"{fault[0]} ({sheet})", record.text("Name", record.place), fault[1])
        self.findings.require_none_refused()

    def name_unknown_sheets(self) -> None:
        """Call it last."""
        unknown = [name for word, name in self._names.items() if word not in self._known and self.count(name)]
        if unknown:
            remedy = "if they hold loads or parts of the structure, add those to the problem file"
            self.findings.warn("sheets that are not known, and not read", listed(unknown, 20), remedy)
