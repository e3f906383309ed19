"""The Euler-Bernoulli member of a plane frame, with plastic hinges."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.mechanics.elements.axes import Axes
from trussrel.mechanics.elements.base import BasicSystem, Element, Geometry, SpanLoads
from trussrel.mechanics.elements.section import AXIAL, Cutoff, Resultant, YieldSurface, joint_key

_BENDING = Resultant("M", rigidity=("E", "I"), positive="Mp", negative="Mp", is_moment=True, tapers=True)
_ALONE = [(1, 0), (-1, 0)], [(0, 1), (0, -1)]
_INTERACTIONS: dict[str, list[tuple[float, float]]] = {  # the weights of N and M in each face
    "bilinear": [(1, 8 / 9), (-1, 8 / 9), (1 / 2, 1), (-1 / 2, 1)],  # AISC 360, H1-1
    "linear in compression": [(1, 8 / 9), (1 / 2, 1), (-1, 1)],
    "linear": [(1, 1), (-1, 1)],
}
_SURFACES = {
    name: YieldSurface(*_ALONE, [(n, sense * m) for n, m in faces for sense in (1, -1)])
    for name, faces in _INTERACTIONS.items()
}


class Beam(Element):
    """Three components: the stretch, a uniform moment, and a shear V. A moment is positive if it sags the member.

    With v the displacement to the left of the member and r the rotation, the moment at x is M + V (x - c L), and

        M = EI / L * (r_end - r_start)
        V = EI / L^3 / (1/12 + (c - 1/2)^2) * (L c r_start + L (1 - c) r_end - (v_end - v_start))

    c is 1/2. A released end takes the uniform moment away, and moves c there. No row has L in a denominator, so a very
    short member is merely a very stiff one.

    >>> propped = Geometry(Axes(("x", "y")), np.array([2.0]), np.array([[1.0, 0.0]]), np.array([[0, 1]]) > 0, None)
    >>> Beam().basic_system(propped).unit_stiffness  # 1 / L, nothing, 3 / L^3
    array([[0.5  , 0.   , 0.375]])
    """

    resultants = (AXIAL, _BENDING)
    resultant_of = (0, 1, 1)
    bending_planes = (1,)
    cutoffs = (Cutoff("Vp", 1, is_shear=True), *(Cutoff(joint_key(end, "Mp"), 1, end=end) for end in (0, 1)))
    options = ("hinges", "Vp", "joints", "rotation_capacity", "ltb_length", "C1")
    fills_space = False

    def yield_surface(self, properties: Mapping[str, Any]) -> YieldSurface:
        return _SURFACES[properties.get("interaction", "bilinear")]

    def sag_directions(self, members: Geometry) -> Array:
        return -_to_the_left(members)[:, None]

    def directions(self, axes: Axes) -> tuple[str, ...]:
        return axes.translations + axes.rotations

    def basic_system(self, members: Geometry) -> BasicSystem:
        lengths, turn = members.lengths, members.axes.turn
        along, left = members.tangents, _to_the_left(members)
        zero, one = np.zeros(len(lengths)), np.ones(len(lengths))
        free_start, free_end = members.released.T
        centre = np.where(free_start, 0.0, np.where(free_end, 1.0, 0.5))

        stretch = np.column_stack([-along, zero, along, zero])
        bend = np.column_stack([zero, zero, -turn * one, zero, zero, turn * one])
        shear = np.column_stack([left, turn * lengths * centre, -left, turn * lengths * (1 - centre)])
        shear_flexibility = lengths**3 * (1 / 12 + (centre - 0.5) ** 2)
        shear_moments = lengths[:, None] * (np.array([0, 1]) - centre[:, None])

        exists = np.column_stack([one, ~(free_start | free_end), ~(free_start & free_end)])
        uniform = np.ones((len(lengths), 2))
        return BasicSystem(
            rows=np.stack([stretch, bend, shear], axis=1) * exists[:, :, None],
            unit_stiffness=exists / np.column_stack([lengths, lengths, shear_flexibility]),
            shapes=np.stack([uniform, uniform, shear_moments], axis=1) * exists[:, :, None],
        )

    def carry(self, members: Geometry, loads: SpanLoads) -> tuple[Array, Array]:
        """Adds the moments of a simply supported span, from d2M/dx2 = w."""
        nodal, diagrams = super().carry(members, loads)
        lengths, left = members.lengths, _to_the_left(members)
        first, last = (loads.spread * left[:, None]).sum(axis=2).T * lengths**2
        point = (loads.forces * left).sum(axis=1) * lengths
        couple = members.axes.turn * loads.couples

        at, growth = loads.at, last - first
        spread_to_start = (loads.by_lever_rule()[0] * left).sum(axis=1) * lengths**2
        diagrams[:, :, 1, 1] = (couple - spread_to_start - (1 - at) * point)[:, None]
        constant = first * at**2 / 2 + growth * at**3 / 3 - couple - at * point
        linear = point - first * at - growth * at**2 / 2
        diagrams[:, 1, 1] += np.column_stack([constant, linear, first / 2, growth / 6])
        pair = (couple / lengths)[:, None] * left
        nodal[:, :, :2] += np.stack([-pair, pair], axis=1)
        return nodal, diagrams


def _to_the_left(members: Geometry) -> Array:
    return members.tangents[:, ::-1] * [-1, 1]
