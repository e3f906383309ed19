"""The nodes of the floors that are rigid in plan."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from statistics import median

from trussrel.errors import InputError
from trussrel.mechanics.elements.axes import SPACE
from trussrel.structures.members import Member

LEVEL = 1e-3  # of the usual length of a member
Points = Mapping[str, Sequence[float]]


def floor_nodes(nodes: Points, members: Mapping[str, Member], heights: Sequence[float], up: str) -> list[list[str]]:
    """For each height, along the axis `up`."""
    if not (heights and members):
        return []
    reach = LEVEL * median(math.dist(nodes[member.start], nodes[member.end]) for member in members.values())
    return [[name for name, point in nodes.items() if abs(point[SPACE.index(up)] - own) <= reach] for own in heights]


def checked_floors(nodes: Points, members: Mapping[str, Member], heights: Sequence[float], up: str) -> list[list[str]]:
    floors = floor_nodes(nodes, members, heights, up)
    for place, (height, floor) in enumerate(zip(heights, floors, strict=True)):
        if len(floor) < 2:
            levels = {point[SPACE.index(up)] for name, point in nodes.items() if name not in floor}
            nearest = min(levels, key=lambda level: abs(level - height))
            raise InputError(
                f"has fewer than two nodes at {up} = {height:g}; give the height of a floor, such as {nearest:g}",
                "structure.diaphragms",
            )
        if any(set(floor) & set(earlier) for earlier in floors[:place]):
            raise InputError(f"names the floor at {up} = {height:g} twice; keep one", "structure.diaphragms")
    return floors
