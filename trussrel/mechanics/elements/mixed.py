"""Several kinds of member in one model. Each fills in its part of the widest kind's forces and degrees of freedom."""

from collections.abc import Iterator, Sequence

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.elements.axes import Axes
from trussrel.mechanics.elements.base import TERMS, BasicSystem, Element, Geometry, SpanLoads
from trussrel.mechanics.elements.section import YieldSurface


class Mixed(Element):
    """`Geometry.kinds` says which of `kinds` each member is. The first has all resultants of the others, by name."""

    def __init__(self, kinds: Sequence[Element]) -> None:
        self.kinds, widest = tuple(kinds), kinds[0]
        self.resultants, self.resultant_of = widest.resultants, widest.resultant_of
        self.bending_planes, self.fills_space = widest.bending_planes, widest.fills_space
        self.cutoffs = widest.cutoffs

    def directions(self, axes: Axes) -> tuple[str, ...]:
        return self.kinds[0].directions(axes)

    def sag_directions(self, members: Geometry) -> Array:
        return self.kinds[0].sag_directions(members)

    def joint_axes(self, members: Geometry) -> Array:
        return self.kinds[0].joint_axes(members)

    def _by_kind(self, members: Geometry) -> Iterator[tuple[Element, Indices, list[int]]]:
        """Each kind with its members, and the places of its directions among all."""
        directions = self.directions(members.axes)
        for number, kind in enumerate(self.kinds):
            if len(rows := np.flatnonzero(members.kinds == number)):
                yield kind, rows, [directions.index(direction) for direction in kind.directions(members.axes)]

    def basic_system(self, members: Geometry) -> BasicSystem:
        count, width, size = len(members.lengths), len(self.resultant_of), len(self.directions(members.axes))
        whole = BasicSystem(np.zeros((count, width, 2 * size)), np.zeros((count, width)), np.zeros((count, width, 2)))
        for kind, rows, directions in self._by_kind(members):
            own, unused = kind.basic_system(members[rows]), list(self.resultant_of)
            for component, resultant in enumerate(kind.resultant_of):
                place = unused.index(self.places_of(kind)[resultant])
                unused[place] = -1
                whole.rows[rows[:, None], place, np.add.outer([0, size], directions).ravel()] = own.rows[:, component]
                whole.unit_stiffness[rows, place] = own.unit_stiffness[:, component]
                whole.shapes[rows, place] = own.shapes[:, component]
        return whole

    def carry(self, members: Geometry, loads: SpanLoads) -> tuple[Array, Array]:
        nodal = np.zeros((len(loads.at), 2, len(self.directions(members.axes))))
        diagrams = np.zeros((len(loads.at), 2, len(self.resultants), TERMS))
        for kind, rows, directions in self._by_kind(members):
            own_nodal, own_diagrams = kind.carry(members[rows], loads[rows])
            nodal[rows[:, None], :, directions] = own_nodal.swapaxes(1, 2)
            diagrams[rows[:, None], :, self.places_of(kind)] = own_diagrams.swapaxes(1, 2)
        return nodal, diagrams


def widened(surface: YieldSurface, kind: Element, widest: Element) -> YieldSurface:
    """A kind's surface in the resultants of the widest."""
    units = np.eye(len(widest.resultants))[widest.places_of(kind)]
    return YieldSurface(*(group @ units for group in surface.groups), is_round=surface.is_round)
