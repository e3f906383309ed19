"""A load per length along members: uniform or linear, in global axes or normal to each."""

import math
from collections.abc import Mapping
from typing import Any

from trussrel.errors import InputError
from trussrel.probability.expression import as_expression
from trussrel.structures.loads.base import Load
from trussrel.structures.loads.placement import WHOLE, Placement
from trussrel.structures.names import as_list, flag

_RAMPS = (1.0, 0.0), (0.0, 1.0)  # the shapes of a load's values at its start and its end
_SHORTEST = 1e-3  # of the span; a shorter load that varies would be lost in rounding


class SpreadLoad(Load):
    """`projected` means per length of the member's projection across the load: snow lies on the plan of a roof.

    `at` is a pair of distances from the member's start, between which it acts.
    """

    acts_on, options = "member", ("projected", "at")

    @classmethod
    def keys(cls, directions: tuple[str, ...]) -> dict[str, str | None]:
        return {f"q{axis}": axis for axis in directions if len(axis) == 1} | {"qn": None}

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        sizes: dict[str, Any] = {}
        for key in given.keys() - set(cls.options):
            ends = tuple(as_expression(value, key) for value in as_list(given[key]))
            if len(ends) not in (1, 2):
                raise InputError("takes one value, or two for a load that varies: [start, end]", key)
            sizes[key] = ends if len(set(ends)) == 2 else ends[0]
        sizes = dict(sorted(sizes.items()))
        if flag(given.get("projected", False), "projected"):
            if sizes.keys() == {"qn"}:
                raise InputError("has no effect on qn, which is per length of the member; remove it", "projected")
            sizes["projected"] = True
        if len(part := as_list(given.get("at", ()))) == 2:
            sizes["at"] = tuple(as_expression(distance, "at") for distance in part)
        return sizes

    def weighs(self, up: str) -> bool:
        return "qn" in self.sizes or super().weighs(up)

    def place(self, placement: Placement) -> None:
        for key in (key for key in self.sizes if key not in self.options):
            size = self.sizes[key]
            parts = zip(size, _RAMPS, strict=True) if isinstance(size, tuple) else [(size, (1.0, 1.0))]
            for value, ends in parts:
                for member in placement.members(self.target):
                    vector = placement.normal(member) if key == "qn" else placement.unit(key[1], value, key)
                    if "projected" in self.sizes:
                        vector = vector * math.sqrt(max(1 - float(vector @ placement.tangent(member)) ** 2, 0.0))
                    part = self._part(placement, member)
                    placement.along(member, vector, placement.own(member, value, key), ends, part)

    def _part(self, placement: Placement, member: str) -> tuple[float, float]:
        if "at" not in self.sizes:
            return WHOLE
        start, stop = (placement.position(member, distance) for distance in self.sizes["at"])
        if not stop - start >= _SHORTEST:
            raise InputError(
                f'covers next to nothing of "{member}"; give [from, to] in rising order, or else a force at one point',
                "at",
            )
        return start, stop
