"""What no sample changes: geometry, supports, releases, and which members can yield.

Each part has `width` generalised forces q, one for each component of its element. The parts are the members,
and after them the springs of the supports. With the compatibility matrix C, deformations are C u and equilibrium
is C' q = F.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy

from trussrel.arrays import Array, Indices, Mask, Sparse, any_of
from trussrel.mechanics.elements.axes import Axes
from trussrel.mechanics.elements.base import BasicSystem, Element, Geometry
from trussrel.mechanics.elements.section import YieldSurface
from trussrel.mechanics.model.crossings import Crossings
from trussrel.mechanics.model.spans import Pieces


@dataclass(frozen=True, eq=False)
class Supports:
    held: Mask  # nodes x directions
    springs: Indices = field(default_factory=lambda: np.zeros(0, np.int64))  # the degree of freedom of each
    inclined: Mapping[int, Array] = field(default_factory=dict)  # by node: a further direction in which it is held

    def constraints(self, node: int) -> Array:
        """The motions of a node that are prevented, one a row."""
        rows = np.eye(self.held.shape[1])[self.held[node]]
        return np.vstack([rows, self.inclined[node]]) if node in self.inclined else rows

    @cached_property
    def reacts(self) -> Mask:
        """By degree of freedom."""
        reacts = self.held.copy()
        reacts.ravel()[self.springs] = True
        for node, normal in self.inclined.items():
            reacts[node] |= normal != 0
        return reacts.ravel()

    @cached_property
    def nodes(self) -> Indices:
        """All that have a support of any kind."""
        rigid = [*np.flatnonzero(self.held.any(axis=1)), *self.inclined]
        return np.union1d(rigid, self.springs // self.held.shape[1]).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Degree of freedom number `node * len(directions) + direction`."""

    element: Element
    nodes: tuple[str, ...]
    members: tuple[str, ...]
    coordinates: Array  # nodes x translations
    ends: Indices  # members x 2
    geometry: Geometry
    supports: Supports
    pieces: Pieces
    limited: Mask  # members x resultants: whether it has a capacity
    surfaces: tuple[YieldSurface, ...]
    surface_of: Indices  # by member
    slack: Mask  # members x 2: whether it carries no tension, and no compression
    buckles: Mask  # by member: whether that is the word for reaching its capacity in compression
    has_bending_stiffness: Mask  # by member: whether it is given
    residuals: Array  # members x 2: the part of its capacity in tension and in compression that it keeps once reached
    is_strained: bool = False  # whether deformations are imposed on it
    order: int = 1
    crossings: Crossings = field(default_factory=Crossings)

    @property
    def loses_strength(self) -> bool:
        return bool((self.residuals < 1).any())

    @property
    def axes(self) -> Axes:
        return self.geometry.axes

    @property
    def lengths(self) -> Array:
        return self.geometry.lengths

    @cached_property
    def directions(self) -> tuple[str, ...]:
        return self.element.directions(self.axes)

    @property
    def shape(self) -> tuple[int, int]:
        """Of values by node and direction."""
        return len(self.nodes), len(self.directions)

    @property
    def dof_count(self) -> int:
        return self.supports.held.size

    @property
    def width(self) -> int:
        return len(self.element.resultant_of)

    @property
    def part_count(self) -> int:
        return len(self.members) + len(self.supports.springs)

    @property
    def force_count(self) -> int:
        return self.part_count * self.width

    @property
    def free_count(self) -> int:
        return len(self.free_nodes)

    @cached_property
    def node_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.nodes)}

    @cached_property
    def member_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.members)}

    @cached_property
    def member_dofs(self) -> Indices:
        count = len(self.directions)
        return (self.ends[:, :, None] * count + np.arange(count)).reshape(len(self.ends), -1)

    @cached_property
    def basic_system(self) -> BasicSystem:
        return self.element.basic_system(self.geometry)

    @cached_property
    def faces(self) -> Array:
        """Those of all yield surfaces, one after the other."""
        return np.vstack([surface.faces for surface in self.surfaces])

    @cached_property
    def bending_senses(self) -> Indices:
        """For each of them, the sign of its first moment; and 0 for one that has no moment in it."""
        is_moment = self.element.is_moment
        return np.sign(np.sign(self.faces) @ (is_moment * 0.5 ** np.arange(len(is_moment)))).astype(int)

    @cached_property
    def first_faces(self) -> Indices:
        """By member, where those of its surface begin."""
        return np.cumsum([0, *(len(surface.faces) for surface in self.surfaces)])[self.surface_of]

    @property
    def bending_planes(self) -> list[int]:
        """The resultant of each."""
        return list(self.element.bending_planes)

    @cached_property
    def unit_stiffness(self) -> Array:
        """By generalised force, for a rigidity of one. A spring has only its first force."""
        springs = np.eye(self.width)[[0] * len(self.supports.springs)]
        return np.vstack([self.basic_system.unit_stiffness, springs]).ravel()

    @cached_property
    def carried(self) -> Mask:
        """Which generalised forces exist."""
        return self.unit_stiffness > 0

    @cached_property
    def shapes(self) -> Array:
        """Members x 2 x resultants x width: the resultants at either end for a unit of each generalised force."""
        owns = np.arange(len(self.element.resultants))[:, None] == np.array(self.element.resultant_of)
        return self.basic_system.shapes.transpose(0, 2, 1)[:, :, None, :] * owns

    @cached_property
    def joined(self) -> Mask:
        """Members x 2 x resultants: what each end passes on to its node."""
        return any_of(self.shapes, 3)

    @cached_property
    def bends(self) -> Mask:
        """By member: whether it takes a moment from either node."""
        return any_of(self.joined[:, :, self.element.is_moment], (1, 2))

    @cached_property
    def full_compatibility(self) -> Sparse:
        """C over all degrees of freedom, the held ones too."""
        member, component, place = np.nonzero(self.basic_system.rows)
        springs = self.supports.springs
        rows = np.concatenate(
            [member * self.width + component, (len(self.members) + np.arange(len(springs))) * self.width]
        )
        columns = np.concatenate([self.member_dofs[member, place], springs])
        entries = np.concatenate([self.basic_system.rows[member, component, place], np.ones(len(springs))])
        shape = self.force_count, self.dof_count
        return self.crossings.tied(scipy.sparse.csr_array((entries, (rows, columns)), shape=shape))

    @cached_property
    def is_used(self) -> Mask:
        """By node: whether any member ends there."""
        return np.bincount(self.ends.ravel(), minlength=len(self.nodes)) > 0

    @cached_property
    def is_loose(self) -> Mask:
        """What is no degree of freedom: a rotation that no member takes part in, and all of a node without members."""
        is_idle = np.bincount(self.full_compatibility.indices, minlength=self.dof_count).reshape(self.shape) == 0
        is_rotation = np.arange(len(self.directions)) >= len(self.axes.translations)
        return (is_idle & (is_rotation | ~self.is_used[:, None]) & ~self.supports.held).ravel()

    @cached_property
    def _free_dofs(self) -> tuple[Indices, Sparse]:
        order = _narrow_order(self.coordinates, self.ends)
        count = len(self.directions)
        is_free = ~(self.supports.held | self.is_loose.reshape(self.shape))
        bases = np.tile(np.eye(count), (len(self.nodes), 1, 1))  # nodes x its motions x directions
        for node, normal in {**self.supports.inclined, **self.crossings.normals}.items():
            moves = np.flatnonzero(is_free[node, : len(self.axes.translations)])
            rolling = scipy.linalg.null_space(normal[None, moves]).T
            bases[node][np.ix_(moves[: len(rolling)], moves)] = rolling
            is_free[node, moves[len(rolling) :]] = False
        place, motion = np.nonzero(is_free[order])
        nodes = order[place]
        column, direction = np.nonzero(vectors := bases[nodes, motion])
        entries = vectors[column, direction], (nodes[column] * count + direction, column)
        return nodes, scipy.sparse.csr_array(entries, shape=(self.dof_count, len(nodes)))

    @property
    def free_nodes(self) -> Indices:
        """The node of each free motion. They come in an order that keeps the stiffness matrix narrow."""
        return self._free_dofs[0]

    @cached_property
    def motions(self) -> Sparse:
        """Degrees of freedom x free motions. Each moves one node, and with it any crossing of braces beside it."""
        own, following = self._free_dofs[1], self.crossings.following
        return own if following is None else (following @ own).tocsr()

    @cached_property
    def _to_free(self) -> Sparse:
        return self.motions.T.tocsr()

    def restrict(self, values: Array) -> Array:
        """The parts of nodal loads that work on each free motion."""
        return self._to_free @ values

    def expand(self, free_values: Array) -> Array:
        """Displacements at all degrees of freedom from the free motions."""
        return self.motions @ free_values

    @cached_property
    def compatibility(self) -> Sparse:
        """C over the free motions."""
        return self.full_compatibility @ self.motions

    @cached_property
    def equilibrium(self) -> Sparse:
        """C' over the free motions."""
        return self.compatibility.T.tocsr()

    @cached_property
    def redundancy(self) -> int:
        """The degree of static indeterminacy."""
        return int(self.carried.sum()) - self.free_count

    @cached_property
    def typical_length(self) -> float:
        return float(self.lengths.mean())

    @cached_property
    def dof_arms(self) -> Array:
        """By degree of freedom, the length that makes a rotation comparable with a translation."""
        arms = [1.0 if name in self.axes.translations else self.typical_length for name in self.directions]
        return np.tile(arms, len(self.nodes))

    @cached_property
    def resultant_arms(self) -> Array:
        return np.where(self.element.is_moment, self.typical_length, 1.0)

    @cached_property
    def free_arms(self) -> Array:
        return self._free_dofs[1].T.power(2) @ self.dof_arms

    @cached_property
    def force_arms(self) -> Array:
        """By generalised force. A force over this is comparable with N, and a deformation times it with a length."""
        squares = self.full_compatibility.power(2) @ self.dof_arms**-2.0
        return np.sqrt(2 / np.where(squares > 0, squares, 2.0))

    def place_of(self, part: int) -> str:
        """The key of a part in a problem file."""
        if part < len(self.members):
            return f"members.{self.members[part]}"
        node, direction = divmod(int(self.supports.springs[part - len(self.members)]), len(self.directions))
        return f"supports.{self.nodes[node]}.springs.{self.directions[direction]}"


def _narrow_order(coordinates: Array, ends: Indices) -> Indices:
    """Of three orders of the nodes, the one with the least skyline."""
    count = len(coordinates)

    def skyline(order: Indices) -> int:
        places = np.sort(np.argsort(order)[ends], axis=1)
        reach = np.zeros(count, int)
        np.maximum.at(reach, places[:, 1], places[:, 1] - places[:, 0])
        return int(reach.sum())

    links = scipy.sparse.csr_matrix((np.ones(len(ends)), tuple(ends.T)), shape=(count, count))
    by_bandwidth = scipy.sparse.csgraph.reverse_cuthill_mckee(links + links.T, symmetric_mode=True)
    return min([by_bandwidth.astype(np.int64), np.arange(count), np.lexsort(coordinates.T)], key=skyline)
