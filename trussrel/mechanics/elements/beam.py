"""The Euler-Bernoulli member of a plane frame, with plastic hinges."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.mechanics.elements.axes import Axes
from trussrel.mechanics.elements.base import BasicSystem, Element, Geometry, SpanLoads
from trussrel.mechanics.elements.flexure import Flexure
from trussrel.mechanics.elements.section import AXIAL, BENDING, INTERACTIONS, Cutoff, YieldSurface, joint_key

_ALONE = [(1, 0), (-1, 0)], [(0, 1), (0, -1)]
_SURFACES = {
    name: YieldSurface(*_ALONE, [(n, sense * m) for n, m in faces for sense in (1, -1)])
    for name, faces in INTERACTIONS.items()
}


class Beam(Element):
    """Three components: the stretch, and the two of its `Flexure`. It sags to the right of the way from start to end.

    >>> propped = Geometry(Axes(("x", "y")), np.array([2.0]), np.array([[1.0, 0.0]]), np.array([[0, 1]]) > 0, None)
    >>> Beam().basic_system(propped).unit_stiffness  # 1 / L, nothing, 3 / L^3
    array([[0.5  , 0.   , 0.375]])
    """

    resultants = (AXIAL, BENDING)
    resultant_of = (0, 1, 1)
    bending_planes = (1,)
    cutoffs = (Cutoff("Vp", 1, is_shear=True), *(Cutoff(joint_key(end, "Mp"), 1, end=end) for end in (0, 1)))
    options = ("hinges", "Vp", "joints", "rotation_capacity", "ltb_length", "C1")
    fills_space = False

    def yield_surface(self, properties: Mapping[str, Any]) -> YieldSurface:
        return _SURFACES[properties.get("interaction", "bilinear")]

    def sag_directions(self, members: Geometry) -> Array:
        return -_flexure(members).left[:, None]

    def directions(self, axes: Axes) -> tuple[str, ...]:
        return axes.translations + axes.rotations

    def basic_system(self, members: Geometry) -> BasicSystem:
        along = np.pad(members.tangents, ((0, 0), (0, 1)))
        stretch = BasicSystem.uniform(members.lengths, along)
        return BasicSystem.of(stretch, _flexure(members).components(members.released))

    def carry(self, members: Geometry, loads: SpanLoads) -> tuple[Array, Array]:
        nodal, diagrams = super().carry(members, loads)
        pairs, diagrams[:, :, 1] = _flexure(members).simple_span(loads)
        nodal[:, :, :2] += pairs
        return nodal, diagrams


def _flexure(members: Geometry) -> Flexure:
    left = members.tangents[:, ::-1] * [-1, 1]
    return Flexure(members.lengths, left, np.full((len(left), 1), members.axes.turn))
