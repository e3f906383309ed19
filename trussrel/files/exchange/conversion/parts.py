"""The straight parts between the nodes of each member, and their axes."""

from __future__ import annotations

from collections import defaultdict
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import InputError
from trussrel.files.exchange.model import Beam, Model, OnNode, require_few_members, unused_name
from trussrel.mechanics.elements.space_beam import VERTICAL

_PARALLEL = 1e-6


class Part(NamedTuple):
    name: str
    number: int
    beam: Beam
    nodes: tuple[str, str]
    distances: tuple[float, float]  # of its ends from the start of its member

    @property
    def length(self) -> float:
        return self.distances[1] - self.distances[0]


class Parts:
    """A member of one part keeps its name, and the parts of B1 are B1-1, B1-2 and so on."""

    def __init__(self, model: Model) -> None:
        self.all: list[Part] = []
        self.of: dict[str, list[Part]] = {}
        passed = _free_crossings(model)
        chains = {name: [node for node in beam.nodes if node not in passed] for name, beam in model.beams.items()}
        pairs = [pair for chain in chains.values() for pair in pairwise(chain)]
        require_few_members(len(pairs), "")
        spans = np.diff([[model.nodes[node] for node in pair] for pair in pairs], axis=1)[:, 0]
        lengths = np.linalg.norm(spans, axis=1)
        for name, chain in chains.items():
            own, self.of[name] = lengths[len(self.all) :][: len(chain) - 1].tolist(), []
            if not all(own):
                raise InputError("has two nodes at the same place; merge them, or remove it", f'member "{name}"')
            for count, ends in enumerate(zip(pairwise(chain), pairwise(accumulate(own, initial=0.0)), strict=True), 1):
                title = name if len(own) == 1 else unused_name(f"{name}-{count}", model.beams)
                self.all.append(Part(title, len(self.all), model.beams[name], *ends))
                self.of[name].append(self.all[-1])
        self.axes = local_axes(model, [part.beam for part in self.all], spans / lengths[:, None])
        self.nodes = {node for pair in pairs for node in pair}

    def at(self, beam: str, distance: float) -> Part:
        """The part of a member at a distance from its start. At an inner node, the one that ends there."""
        parts = self.of[beam]
        return next((part for part in parts if distance <= part.distances[1]), parts[-1])


def _free_crossings(model: Model) -> set[str]:
    """The inner nodes at which only ties meet. These pass each other, since a slack tie could not hold such a node."""
    is_passed: dict[str, bool] = defaultdict(lambda: True)
    for beam in model.beams.values():
        for place, node in enumerate(beam.nodes):
            is_passed[node] &= beam.behaviour == "tension" and 0 < place < len(beam.nodes) - 1
    taken = {load.node for load in model.loads if isinstance(load, OnNode)} | {own.node for own in model.supports}
    return {node for node, passes in is_passed.items() if passes} - taken


def local_axes(model: Model, beams: list[Beam], tangents: Array) -> Array:
    """Members x their axes 1, 2 and 3 x the global axes."""
    is_vertical = np.hypot(tangents[:, :1], tangents[:, 1:2]) < VERTICAL
    usual = np.where(is_vertical, [1.0, 0, 0], [0, 0, 1.0])
    references = np.array([beam.reference or (0.0, 0.0, 0.0) for beam in beams])
    is_given = np.linalg.norm(np.cross(references, tangents), axis=1) > _PARALLEL * np.linalg.norm(references, axis=1)
    for beam in (beam for beam, given in zip(beams, is_given, strict=True) if beam.reference and not given):
        what = "members whose local axes are not defined, and whose section is taken to stand upright"
        model.findings.warn(what, beam.name, "check their roll")
    to_third = is_given & np.array([beam.refers_to_axis_3 for beam in beams])
    second = np.where(to_third[:, None], np.cross(references, tangents), np.where(is_given[:, None], references, usual))
    second = second - (second * tangents).sum(axis=1, keepdims=True) * tangents
    second /= np.linalg.norm(second, axis=1, keepdims=True)
    angles = np.radians([[beam.angle] for beam in beams])
    second = np.cos(angles) * second + np.sin(angles) * np.cross(tangents, second)
    return np.stack([tangents, second, np.cross(tangents, second)], axis=1)
