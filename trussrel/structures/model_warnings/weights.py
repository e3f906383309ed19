"""Masses whose weight is no load, in a structure that weight would bring nearer to yield."""

from collections.abc import Iterator

import numpy as np

from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.structures.model import Structure
from trussrel.structures.model_warnings.wording import warning


def warnings_of(structure: Structure, skeleton: Skeleton) -> Iterator[str]:
    """The weight of a floor's mass may stand anywhere on that floor, and a member's at its nodes."""
    heavy = [name for name, member in structure.members.items() if "mass" in member.properties]
    if not (structure.masses or heavy) or not (skeleton.limited.any() or structure.loads):
        return
    up, numbers = skeleton.axes.translations[-1], skeleton.node_numbers
    is_weighed = np.zeros(len(numbers), bool)
    for load in (load for load in structure.loads if load.weighs(up)):
        is_weighed[[numbers[node] for node in load.target.nodes]] = True
        members = [skeleton.member_numbers[member] for member in load.target.among(structure.members)]
        is_weighed[skeleton.ends[members]] = True
    levels = (skeleton.coordinates[:, -1] / skeleton.typical_length).round(2)
    is_weighed = np.isin(levels, levels[is_weighed])
    is_carried = is_weighed | skeleton.supports.held[:, len(skeleton.axes.translations) - 1]
    places = [f"node {node}" for node in structure.masses if not is_carried[numbers[node]]]
    places += [f"member {name}" for name in heavy if not is_weighed[skeleton.ends[skeleton.member_numbers[name]]].any()]
    yield from warning("masses with no weight", places, f"add it as a load, or f{up} = 0 there if there is none")
