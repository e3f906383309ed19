"""What no sample changes: geometry, supports, releases, and which members can yield.

Each part has `width` generalised forces q, one for each component of its element. The parts are the members,
and after them the springs of the supports and of the joints. With the compatibility matrix C, deformations are C u
and equilibrium is C' q = F.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from trussrel.arrays import Array, Indices, Mask, Sparse, any_of
from trussrel.mechanics.elements.axes import Axes
from trussrel.mechanics.elements.base import BasicSystem, Element, Geometry
from trussrel.mechanics.elements.section import ROTATION_CAPACITIES, YieldSurface, joint_key
from trussrel.mechanics.model import diaphragms
from trussrel.mechanics.model.crossings import Crossings
from trussrel.mechanics.model.diaphragms import Diaphragm
from trussrel.mechanics.model.freedoms import Freedoms, Linkage, freedoms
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
        """Nodes x directions."""
        reacts = self.held.copy()
        reacts.ravel()[self.springs] = True
        for node, normal in self.inclined.items():
            reacts[node] |= normal != 0
        return reacts

    @cached_property
    def nodes(self) -> Indices:
        """All that have a support of any kind."""
        rigid = [*np.flatnonzero(self.held.any(axis=1)), *self.inclined]
        return np.union1d(rigid, self.springs // self.held.shape[1]).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Degree of freedom number `node * len(directions) + direction`; and after those, each flexible joint's turn."""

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
    diaphragms: tuple[Diaphragm, ...] = ()
    # The member and the end of each flexible one.
    joints: Indices = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    # Those of cutoffs and of plastic rotation that any member has: by property, the members that have it.
    further_capacities: Mapping[str, Mask] = field(default_factory=dict)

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
        return self.supports.held.size + len(self.joints)

    def by_node(self, values: NDArray[Any]) -> NDArray[Any]:
        """Nodes x directions, from values by degree of freedom."""
        return values[: self.supports.held.size].reshape(self.shape)

    def translations(self, values: Array) -> Array:
        """Nodes x translations, in the same way."""
        return self.by_node(values)[:, : len(self.axes.translations)]

    def by_dof(self, values: NDArray[Any]) -> NDArray[Any]:
        """The reverse of `by_node`, with nothing in the joints."""
        return np.pad(values.ravel(), (0, len(self.joints)))

    @cached_property
    def springs(self) -> Indices:
        """The degree of freedom of each part that is no member."""
        return np.append(self.supports.springs, np.arange(self.supports.held.size, self.dof_count))

    @cached_property
    def reacts(self) -> Mask:
        """By degree of freedom."""
        return self.by_dof(self.supports.reacts)

    @cached_property
    def by_springs(self) -> Sparse:
        """Degrees of freedom x generalised forces: what the springs take, at their own nodes."""
        forces = np.arange(len(self.members), self.part_count) * self.width
        entries = np.ones(len(forces)), (self.springs, forces)
        return scipy.sparse.csr_array(entries, shape=(self.dof_count, self.force_count))

    def on_joints(self, members: Indices, at_ends: Array) -> tuple[Indices, Indices, Array]:
        """What acts on some members' ends (rows x 2 x directions) turns their joints too: rows, dofs and sizes."""
        dofs = np.full((len(self.members), 2), -1)
        dofs[tuple(self.joints.T)] = self.springs[len(self.supports.springs) :]
        rows, ends = np.nonzero(dofs[members] >= 0)
        axes = self.element.joint_axes(self.geometry[members[rows]])
        return rows, dofs[members[rows], ends], (at_ends[rows, ends] * axes).sum(axis=1)

    def row_of(self, capacity: str) -> int:
        """That of a further capacity in the table of a case."""
        element = self.element
        return len(element.resultants) + len(element.capacities) + list(self.further_capacities).index(capacity)

    def has(self, capacity: str) -> Mask:
        """By member."""
        return self.further_capacities.get(capacity, np.zeros(len(self.members), bool))

    @cached_property
    def has_rotation_limits(self) -> bool:
        return any(name in self.further_capacities for name in ROTATION_CAPACITIES)

    @property
    def width(self) -> int:
        return len(self.element.resultant_of)

    @property
    def part_count(self) -> int:
        return len(self.members) + len(self.springs)

    @property
    def force_count(self) -> int:
        return self.part_count * self.width

    @property
    def free_count(self) -> int:
        return self.freedoms.motions.shape[1]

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
        """Those of all yield surfaces, one after the other; and last those of the cutoffs, in either sense."""
        units = np.eye(len(self.element.resultants))
        of_cutoffs = [sense * units[cutoff.resultant] for cutoff in self.element.cutoffs for sense in (1, -1)]
        return np.vstack([*(surface.faces for surface in self.surfaces), *of_cutoffs])

    @cached_property
    def shear_faces(self) -> Mask:
        of_cutoffs = np.repeat([cutoff.is_shear for cutoff in self.element.cutoffs], 2).astype(bool)
        return np.pad(of_cutoffs, (len(self.faces) - len(of_cutoffs), 0))

    @cached_property
    def bending_senses(self) -> Indices:
        """For each of them, the sign of its first bending moment; and 0 for one that has none in it."""
        signs = np.sign(self.faces[:, self.bending_planes])
        return np.sign(signs @ 0.5 ** np.arange(signs.shape[1])).astype(int) * ~self.shear_faces

    @cached_property
    def torsion_faces(self) -> Mask:
        return any_of(self.faces[:, self.element.is_moment] != 0, 1) & ~self.shear_faces & (self.bending_senses == 0)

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
        springs = np.eye(self.width)[[0] * len(self.springs)]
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
        """By member: whether it takes a bending moment from either node."""
        return any_of(self.joined[:, :, self.element.is_bending], (1, 2))

    @cached_property
    def follows(self) -> Mask:
        """By degree of freedom: whether a floor fixes it."""
        return diaphragms.followers(self.diaphragms, self.dof_count)

    @cached_property
    def following(self) -> Sparse | None:
        """From displacements to those in which floors and crossings follow other nodes. None if there are neither."""
        of_crossings = self.crossings.following(len(self.directions), self.dof_count)
        if not self.diaphragms:
            return of_crossings
        of_floors = diaphragms.following(self.diaphragms, self.dof_count)
        return of_floors if of_crossings is None else (of_crossings @ of_floors).tocsr()

    def tied(self, rows: Sparse) -> Sparse:
        """Rows of weights on the displacements, or of nodal loads, with nothing left on what follows."""
        return rows if self.following is None else (rows @ self.following).tocsr()

    @cached_property
    def full_compatibility(self) -> Sparse:
        """C over all degrees of freedom, the held ones too."""
        return self.tied(self.untied_compatibility)

    @cached_property
    def untied_compatibility(self) -> Sparse:
        own, count = self.basic_system.rows, len(self.members)
        member, component, place = np.nonzero(own)
        blocks: list[tuple[Indices, Indices, Array]] = [
            (member * self.width + component, self.member_dofs[member, place], own[member, component, place]),
            (np.arange(count, self.part_count) * self.width, self.springs, np.ones(len(self.springs))),
        ]
        if len(self.joints):
            at_ends = own.reshape(count * self.width, 2, -1)
            blocks.append(self.on_joints(np.repeat(np.arange(count), self.width), at_ends))
        rows, columns, entries = map(np.concatenate, zip(*blocks, strict=True))
        shape = self.force_count, self.dof_count
        return scipy.sparse.csr_array((entries, (rows, columns)), shape=shape)

    @cached_property
    def is_used(self) -> Mask:
        """By node: whether any member ends there."""
        return np.bincount(self.ends.ravel(), minlength=len(self.nodes)) > 0

    @cached_property
    def is_loose(self) -> Mask:
        """What is no degree of freedom: a rotation that no member takes part in, and all of a node without members."""
        is_idle = self.by_node(np.bincount(self.full_compatibility.indices, minlength=self.dof_count)) == 0
        is_rotation = np.arange(len(self.directions)) >= len(self.axes.translations)
        return self.by_dof(is_idle & (is_rotation | ~self.is_used[:, None]) & ~self.supports.held) & ~self.follows

    @cached_property
    def freedoms(self) -> Freedoms:
        return freedoms(
            Linkage(
                self.coordinates,
                self.ends,
                self.joints,
                self.diaphragms,
                ~(self.supports.held | self.by_node(self.is_loose | self.follows)),
                self.supports.reacts,
                {**self.supports.inclined, **self.crossings.normals},
                self.basic_system.rows,
                self.element.is_bending[list(self.element.resultant_of)],
                lambda: self.untied_compatibility,
            )
        )

    @cached_property
    def motions(self) -> Sparse:
        """Degrees of freedom x free motions. Each moves one node, and with it those that follow that node."""
        own = self.freedoms.motions
        return own if self.following is None else (self.following @ own).tocsr()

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
        return np.append(np.tile(arms, len(self.nodes)), np.full(len(self.joints), self.typical_length))

    @cached_property
    def resultant_arms(self) -> Array:
        return np.where(self.element.is_moment, self.typical_length, 1.0)

    @cached_property
    def free_arms(self) -> Array:
        return self.freedoms.motions.T.power(2) @ self.dof_arms

    @cached_property
    def force_arms(self) -> Array:
        """By generalised force. A force over this is comparable with N, and a deformation times it with a length."""
        rows = self.untied_compatibility if self.diaphragms else self.full_compatibility
        squares = rows.power(2) @ self.dof_arms**-2.0
        return np.sqrt(2 / np.where(squares > 0, squares, 2.0))

    def place_of(self, part: int) -> str:
        """The key of a part in a problem file."""
        if part < len(self.members):
            return f"members.{self.members[part]}"
        if (joint := part - len(self.members) - len(self.supports.springs)) >= 0:
            member, end = self.joints[joint]
            return f"members.{self.members[member]}.{joint_key(end, 'stiffness')}"
        node, direction = divmod(int(self.springs[part - len(self.members)]), len(self.directions))
        return f"supports.{self.nodes[node]}.springs.{self.directions[direction]}"
