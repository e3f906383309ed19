"""The members' own weight."""

from collections.abc import Mapping
from typing import Any

from trussrel.errors import InputError
from trussrel.probability.expression import number
from trussrel.structures.loads.base import Load
from trussrel.structures.loads.placement import Placement
from trussrel.structures.symbols import member as own


class OwnWeight(Load):
    """Weight per volume times A, against the last axis: y in a plane model of x and y, and else z."""

    acts_on = "member"

    @classmethod
    def keys(cls, directions: tuple[str, ...]) -> dict[str, str | None]:
        return {"self_weight": None}

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        sizes = super().read(given)
        if (number(sizes["self_weight"]) or 0) < 0:
            raise InputError("acts downwards by itself; give the weight per volume without a minus", "self_weight")
        return sizes

    def weighs(self, up: str) -> bool:
        return True

    def place(self, placement: Placement) -> None:
        per_length = self.sizes["self_weight"] * own.A
        down = -placement.unit(placement.skeleton.axes.translations[-1], per_length, "self_weight")
        for member in placement.members(self.target):
            placement.along(member, down, placement.own(member, per_length, "self_weight"))
