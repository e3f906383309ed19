"""Wind on the members of a lattice, by the cross-flow principle: only the part of the wind across a member loads it.

    load per length = pressure * drag * width * |n| n,    n = d - (d . t) t

d is the level direction in which the wind blows, and t the member's tangent. No member shields another.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from trussrel.errors import InputError, positive
from trussrel.probability.expression import Expression, apply, as_expression, number
from trussrel.structures.loads.base import Load, is_zero
from trussrel.structures.loads.placement import Placement
from trussrel.structures.names import require_shared

_ROUNDING = 1e-9


class Drag(Load):
    """`direction` is in degrees from x towards y. `width` is by default the greater size of the member's profile."""

    acts_on, options = "member", ("drag", "direction", "width")

    @classmethod
    def keys(cls, directions: tuple[str, ...]) -> dict[str, str | None]:
        return {"pressure": None}

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        if "drag" not in given:
            raise InputError("needs an area to act on, or a drag coefficient for wind on members; add one", "pressure")
        if isinstance(given.get("direction", ""), str):
            raise InputError("must be the degrees from x towards y in which the wind blows, such as 0", "direction")
        sizes = super().read(given)
        require_shared(sizes["direction"], "direction")
        for key in sizes.keys() & {"drag", "width"}:
            if (constant := number(sizes[key])) is not None:
                positive(constant, key)
        return sizes

    def _parts(self) -> dict[str, Expression]:
        """Of d, along x and y."""
        angle = self.sizes["direction"] * (math.pi / 180)
        parts = {"x": apply("cos", angle), "y": apply("sin", angle)}
        return {
            axis: part for axis, part in parts.items() if number(part) is None or abs(number(part) or 0) > _ROUNDING
        }

    def directions(self) -> set[str]:
        return set() if is_zero(self.sizes["pressure"]) else set(self._parts())

    def place(self, placement: Placement) -> None:
        parts = self._parts()
        if "y" in parts and placement.skeleton.axes.translations == ("x", "y"):
            raise InputError("leaves the plane of this model; give 0 or 180", "direction")
        units = {axis: placement.unit(axis, part, "direction") for axis, part in parts.items()}
        for member in placement.members(self.target):
            tangent = placement.tangent(member)
            tangent = tangent * np.sign(tangent[np.abs(tangent) > _ROUNDING][0])  # so that parallel members share terms
            along = sum((round(float(units[axis] @ tangent), 9) * parts[axis] for axis in parts), as_expression(0))
            if abs(number(along) or 0) > 1 - _ROUNDING:
                continue
            across = apply("sqrt", apply("max", 1 - along**2, _ROUNDING**2))
            width = self.sizes["width"] if "width" in self.sizes else placement.width(member)
            size = placement.own(member, self.sizes["pressure"] * self.sizes["drag"] * width, "pressure") * across
            for axis, unit in units.items():
                normal = unit - (unit @ tangent) * tangent
                placement.along(member, np.where(np.abs(normal) > _ROUNDING, normal, 0.0), size * parts[axis])
