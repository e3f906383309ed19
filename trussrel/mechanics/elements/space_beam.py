"""The member of a space frame: it bends about two axes, and twists as St Venant has it, with warping free."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.mechanics.elements.axes import Axes
from trussrel.mechanics.elements.base import BasicSystem, Element, Geometry, SpanLoads
from trussrel.mechanics.elements.flexure import Flexure
from trussrel.mechanics.elements.section import (
    AXIAL,
    BENDING,
    INTERACTIONS,
    Cutoff,
    Resultant,
    YieldSurface,
    joint_key,
)

RELEASES = ("M", "M_min", "T")
NONE_RELEASED = ((False, False, False), (False, False, False))
VERTICAL = 1e-3  # the sine of the lean up to which a member is vertical
LEANING = 0.05  # the sine of the lean up to which a member may have been meant as a column
TORQUE, MINOR, MAJOR = 1, 2, 3  # among the resultants
_TORQUE = Resultant("T", rigidity=("G", "J"), positive="", negative="", is_moment=True)
_MINOR_BENDING = Resultant("M_min", rigidity=("E", "I_min"), positive="Mp_min", negative="Mp_min", is_moment=True)
_SIDES = 24  # of the polygon within a round tube's circle, which gives away at most 0.86%
_ROUNDING = 1e-12


class SpaceBeam(Element):
    """Six components: the stretch, the twist with T = GJ / L * twist, and a `Flexure` about each axis.

    The torque has a limit of its own, and no part in the yield surface.
    """

    resultants = (AXIAL, _TORQUE, _MINOR_BENDING, BENDING)
    resultant_of = (0, TORQUE, MINOR, MINOR, MAJOR, MAJOR)
    bending_planes = (MAJOR, MINOR)
    cutoffs = (
        Cutoff("Vp", MAJOR, is_shear=True),
        Cutoff("Vp_min", MINOR, is_shear=True),
        Cutoff("Tp", TORQUE),
        *(Cutoff(joint_key(end, "Mp"), MAJOR, end=end) for end in (0, 1)),
    )
    options = ("Tp", "roll", "hinges", "releases", "Vp", "Vp_min", "joints", "rotation_capacity", "ltb_length", "C1")

    def yield_surface(self, properties: Mapping[str, Any]) -> YieldSurface:
        return _surface(properties.get("interaction", "bilinear"), properties.get("is_round", False))

    def released(self, properties: Mapping[str, Any]) -> Sequence[Any]:
        """For each end, by the names in RELEASES."""
        return properties.get("releases", NONE_RELEASED)

    def directions(self, axes: Axes) -> tuple[str, ...]:
        return axes.translations + axes.rotations

    def sag_directions(self, members: Geometry) -> Array:
        return -section_axes(members.tangents, members.rolls)

    def joint_axes(self, members: Geometry) -> Array:
        """A joint turns about the major axis."""
        return np.pad(_flexures(members)[0].axes, ((0, 0), (3, 0)))

    def basic_system(self, members: Geometry) -> BasicSystem:
        (major, minor), along = _flexures(members), members.tangents
        of_major, of_minor, of_torque = members.released.transpose(2, 0, 1)
        return BasicSystem.of(
            BasicSystem.uniform(members.lengths, np.hstack([along, 0 * along])),
            BasicSystem.uniform(members.lengths, np.hstack([0 * along, along]), ~of_torque.any(axis=1)),
            minor.components(of_minor),
            major.components(of_major),
        )

    def carry(self, members: Geometry, loads: SpanLoads) -> tuple[Array, Array]:
        """A torque goes to the ends by the lever rule, or all to the one that is not released."""
        nodal, diagrams = super().carry(members, loads)
        for moment, flexure in zip(self.bending_planes, _flexures(members), strict=True):
            pairs, diagrams[:, :, moment] = flexure.simple_span(loads)
            nodal[:, :, :3] += pairs
        torques = (loads.couples * members.tangents).sum(axis=1)
        free_start, free_end = members.released[:, :, RELEASES.index("T")].T
        to_end = np.where(free_start, 1.0, np.where(free_end, 0.0, loads.at))
        shares = torques[:, None] * np.column_stack([1 - to_end, to_end])
        nodal[:, :, 3:] = shares[:, :, None] * members.tangents[:, None]
        diagrams[:, :, TORQUE, 0] = shares * [1, -1]
        return nodal, diagrams


def section_axes(tangents: Array, rolls: Array | None) -> Array:
    """Members x 2 x 3: the directions of the web and of the flanges.

    Without roll the web points upwards, and the flanges to the left in plan. A member that rises straight up has its
    web towards -x, as if it had got there by rising ever more steeply towards x. Roll turns both about the tangent.

    >>> section_axes(np.eye(3)[[0, 2]], np.radians([30, 0])).round(3)[:, 0]
    array([[ 0.   , -0.5  ,  0.866],
           [-1.   ,  0.   ,  0.   ]])
    """
    is_vertical = np.hypot(tangents[:, :1], tangents[:, 1:2]) < VERTICAL
    up = np.where(is_vertical, np.outer(-np.sign(tangents[:, 2]), [1, 0, 0]), [0, 0, 1])
    web = up - (up * tangents).sum(axis=1, keepdims=True) * tangents
    web /= np.linalg.norm(web, axis=1, keepdims=True)
    if rolls is not None:
        web = np.cos(rolls)[:, None] * web + np.sin(rolls)[:, None] * np.cross(tangents, web)
    axes = np.stack([web, np.cross(web, tangents)], axis=1)
    return np.where(np.abs(axes) > _ROUNDING, axes, 0.0)


def _flexures(members: Geometry) -> tuple[Flexure, Flexure]:
    """About the major and the minor axis."""
    web, flanges = section_axes(members.tangents, members.rolls).swapaxes(0, 1)
    return Flexure(members.lengths, web, -flanges), Flexure(members.lengths, flanges, web)


@cache
def _surface(interaction: str, is_round: bool) -> YieldSurface:
    """The plane's rule, with |M| / Mp + |M_min| / Mp_min for its moment; or in a round tube, their resultant."""
    both = [(minor, major) for major in (1.0, -1.0) for minor in (1.0, -1.0)]
    if is_round:
        angles, reach = math.tau * (np.arange(_SIDES) + 0.5) / _SIDES, math.cos(math.pi / _SIDES)
        both = [(math.sin(angle) / reach, math.cos(angle) / reach) for angle in angles]
    moments = [[(1.0, 0.0), (-1.0, 0.0)], [(0.0, 1.0), (0.0, -1.0)], both]

    def faces(weights: Sequence[tuple[float, float]], of_moments: Sequence[tuple[float, float]]) -> Array:
        return np.round([(n, 0, m * minor, m * major) for n, m in weights for minor, major in of_moments], 14)

    alone = [faces([(0, 1)], own) for own in moments]
    with_axial = [faces(INTERACTIONS[interaction], own) for own in moments]
    return YieldSurface([(1, 0, 0, 0), (-1, 0, 0, 0)], *alone, *with_axial, is_round=is_round)
