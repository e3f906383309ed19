"""A structure as SAF needs it: in kN and m, with z up, and with a number for each variable."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.files.exchange.findings import Findings
from trussrel.files.exchange.model import DIRECTIONS
from trussrel.files.exchange.units import Units
from trussrel.probability.expression import Expression
from trussrel.structures.model import Structure

Row = dict[str, Any]
Sheets = dict[str, list[Row]]
_Y_UP = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])


class Source:
    """A plane model in x and y is stood up in x and z."""

    def __init__(self, structure: Structure, units: Units, findings: Findings) -> None:
        self.structure, self.findings, self.axes = structure, findings, structure.axes
        self.force, self.length = units.kilonewtons, units.metres
        self.turn = _Y_UP if self.axes.translations == ("x", "y") else np.eye(3)
        self.value = cache(_characteristic)
        self.points = {
            name: self.length * self.turn[:, : len(point)] @ point for name, point in structure.nodes.items()
        }

    @property
    def stress(self) -> float:
        """Its unit, in MPa."""
        return self.force / self.length**2 / 1000

    def vector(self, values: Array, directions: tuple[str, ...]) -> Array:
        """From sizes in some of the model's directions to those in all six of SAF."""
        full = np.zeros(6)
        full[[DIRECTIONS.index(own) for own in directions]] = values
        return (full.reshape(2, 3) @ self.turn.T).ravel()

    def direction(self, name: str) -> tuple[int, float]:
        """The place among SAF's six, and the sign."""
        vector = self.vector(np.ones(1), (name,))
        return (place := int(np.abs(vector).argmax())), float(vector[place])

    @property
    def normal(self) -> int | None:
        """SAF's axis across a plane model."""
        lacking = [axis for axis in DIRECTIONS[:3] if axis not in self.axes.translations]
        return self.direction(lacking[0])[0] if lacking else None


def _characteristic(expression: Expression) -> float:
    """A variable without a characteristic value is at its mean."""
    values = {own.name: own.mean if own.characteristic is None else own.characteristic for own in expression.symbols}
    return float(expression.evaluate(values))
