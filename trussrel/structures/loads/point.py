"""Forces and moments at a point within members."""

from collections.abc import Mapping
from typing import Any

from trussrel.errors import InputError
from trussrel.structures.loads.base import Load
from trussrel.structures.loads.placement import Placement
from trussrel.structures.names import as_list


class PointLoad(Load):
    """`at` is the distance from the member's start."""

    acts_on, options = "member", ("at",)

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        if "at" not in given:
            raise InputError(
                "on a member needs its distance from the start; add at, or use qx and qy for a load per length",
                next(iter(given)),
            )
        if len(distances := as_list(given["at"])) != 1:
            raise InputError(
                "takes one distance for a force or a moment; give a load on part of the span an entry of its own", "at"
            )
        return super().read({**given, "at": distances[0]})

    def place(self, placement: Placement) -> None:
        keys = [key for key in self.sizes if key != "at"]
        for member in placement.members(self.target):
            position = placement.position(member, self.sizes["at"])
            for key, (direction, size) in zip(keys, self.components.items(), strict=True):
                placement.at_point(member, position, direction, placement.own(member, size, key), key)
