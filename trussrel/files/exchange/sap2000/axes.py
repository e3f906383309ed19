"""SAP2000's coordinate systems, and the local axes of its joints."""

from __future__ import annotations

import math

import numpy as np
import scipy

from trussrel.arrays import Array
from trussrel.files.exchange.model import GLOBAL, Vector
from trussrel.files.exchange.records import Record, by_name
from trussrel.files.exchange.sap2000.tables import Tables


def _turned(record: Record, keys: tuple[str, str, str]) -> tuple[Vector, ...]:
    """The axes after turns about z, about the new y, and about the newest x."""
    angles = [record.number(key, 0.0) for key in keys]
    if not any(angles):
        return GLOBAL
    matrix = scipy.spatial.transform.Rotation.from_euler("ZYX", angles, degrees=True).as_matrix()
    return tuple(map(tuple, matrix.T.round(14).tolist()))


class Systems:
    def __init__(self, tables: Tables) -> None:
        self._systems = by_name(tables["Coordinate Systems"], "Name")
        turned = by_name(tables["Joint Local Axes Assignments 1"], "Joint")
        self.of_joints = {name: _turned(record, ("AngleA", "AngleB", "AngleC")) for name, record in turned.items()}

    def axes(self, record: Record, key: str = "CoordSys") -> tuple[Vector, ...]:
        """Of the system that a record names. A local one is that of its joint."""
        word = record.word(key, "global")
        if word in ("global", "local"):
            return self.of_joints.get(record.text("Joint", ""), GLOBAL) if word == "local" else GLOBAL
        system = self._systems[record.known(key, self._systems, "coordinate system")]
        return _turned(system, ("AboutZ", "AboutY", "AboutX"))

    def point(self, joint: Record) -> Vector:
        if joint.has("GlobalX"):
            return tuple(joint.number(f"Global{axis}") for axis in "XYZ")
        first = joint.number("XorR" if joint.has("XorR") or not joint.has("X") else "X")
        if joint.choice("CoordType", {"Cartesian": False, "Cylindrical": True}, "Cartesian"):
            angle = math.radians(joint.number("T"))
            point: Vector = first * math.cos(angle), first * math.sin(angle), joint.number("Z")
        else:
            point = first, joint.number("Y"), joint.number("Z")
        if joint.word("CoordSys", "global") == "global":
            return point
        system = self._systems[joint.known("CoordSys", self._systems, "coordinate system")]
        origin: Array = np.array([system.number(axis, 0.0) for axis in "XYZ"])
        return tuple((origin + in_global(point, self.axes(joint))).tolist())


def in_global(vector: Vector, axes: tuple[Vector, ...]) -> Vector:
    return vector if axes is GLOBAL else tuple((np.array(vector) @ axes).tolist())
