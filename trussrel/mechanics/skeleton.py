"""What no sample changes: geometry, supports, releases, and which members can yield.

A member has one generalised force in a truss (N) and three in a frame (N at mid-length, and the bending moments at
its start and end, sagging positive). With the compatibility matrix C, deformations are C u and equilibrium is
C' q = F.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from trussrel.arrays import Array, Indices, Mask, Sparse


@dataclass(frozen=True, eq=False)
class Skeleton:
    """A truss or a plane frame. Degree of freedom number `node * len(directions) + direction`."""

    nodes: tuple[str, ...]
    members: tuple[str, ...]
    coordinates: Array  # nodes x 2 or 3
    ends: Indices  # members x 2
    held: Mask  # nodes x directions
    is_frame: bool
    released: Mask  # members x 2; all true in a truss
    yields_axially: Mask
    yields_in_bending: Mask
    has_span_load: Mask

    @property
    def directions(self) -> tuple[str, ...]:
        return ("x", "y", "rz") if self.is_frame else ("x", "y", "z")[: self.coordinates.shape[1]]

    @property
    def width(self) -> int:
        """Generalised forces per member."""
        return 3 if self.is_frame else 1

    @cached_property
    def node_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.nodes)}

    @cached_property
    def lengths(self) -> Array:
        return np.linalg.norm(np.diff(self.coordinates[self.ends], axis=1)[:, 0], axis=1)

    @cached_property
    def axes(self) -> Array:
        """The unit vector of each member, from its start to its end."""
        return np.diff(self.coordinates[self.ends], axis=1)[:, 0] / self.lengths[:, None]

    @cached_property
    def member_dofs(self) -> Indices:
        count = len(self.directions)
        return (self.ends[:, :, None] * count + np.arange(count)).reshape(len(self.ends), -1)

    @cached_property
    def member_rows(self) -> Array:
        """Each member's block of C: members x width x its degrees of freedom."""
        if not self.is_frame:
            return np.hstack([-self.axes, self.axes])[:, None, :]
        (cos, sin), zero, one = self.axes.T, np.zeros(len(self.ends)), np.ones(len(self.ends))
        chord = np.stack([sin, -cos, zero, -sin, cos, zero], axis=1) / self.lengths[:, None]
        rows = np.stack([np.stack([-cos, -sin, zero, cos, sin, zero], axis=1), chord, -chord], axis=1)
        rows[:, 1, 2], rows[:, 2, 5] = -one, one
        return rows * self.carried.reshape(-1, 3, 1)

    @cached_property
    def carried(self) -> Mask:
        """Which generalised forces exist: all but the moments at released ends."""
        return np.column_stack([np.ones(len(self.ends), bool), ~self.released])[:, : self.width].ravel()

    @cached_property
    def unit_stiffness(self) -> Array:
        """Each member's stiffness for EA = EI = 1: members x width x width."""
        blocks = np.zeros((len(self.ends), self.width, self.width))
        blocks[:, 0, 0] = 1
        if self.is_frame:
            start, end = ~self.released.T
            blocks[:, 1, 1], blocks[:, 2, 2] = start * (3 + end), end * (3 + start)
            blocks[:, 1, 2] = blocks[:, 2, 1] = -2.0 * (start & end)
        return blocks / self.lengths[:, None, None]

    @cached_property
    def fixed_end_forces(self) -> Array:
        """The generalised forces under a unit load across each member, with its nodes held: members x width."""
        if not self.is_frame:
            return np.zeros((len(self.ends), 1))
        return self.unit_stiffness[:, :, 1:].sum(axis=2) * self.lengths[:, None] ** 3 / 24

    @cached_property
    def is_loose(self) -> Mask:
        """The rotations of nodes at which every member is released. They are no degrees of freedom."""
        loose = np.zeros(self.held.shape, bool)
        if self.is_frame:
            loose[:, 2] = ~self.held[:, 2]
            loose[self.ends[~self.released], 2] = False
        return loose.ravel()

    @cached_property
    def free(self) -> Indices:
        """The free degrees of freedom, in an order that keeps the stiffness matrix narrow."""
        count, (starts, ends) = len(self.nodes), self.ends.T
        graph = scipy.sparse.csr_matrix((np.ones(len(starts)), (starts, ends)), shape=(count, count))
        orders = [scipy.sparse.csgraph.reverse_cuthill_mckee(graph + graph.T, symmetric_mode=True), np.arange(count)]
        order = min([*orders, np.lexsort(self.coordinates.T)], key=self._profile)
        dofs = (order[:, None] * len(self.directions) + np.arange(len(self.directions))).ravel()
        return dofs[~(self.held.ravel() | self.is_loose)[dofs]].astype(np.int64)

    def _profile(self, order: Indices) -> int:
        places = np.sort(np.argsort(order)[self.ends], axis=1)
        reach = np.zeros(len(order), int)
        np.maximum.at(reach, places[:, 1], places[:, 1] - places[:, 0])
        return int(reach.sum())

    @cached_property
    def full_compatibility(self) -> Sparse:
        """C over all degrees of freedom, the held ones too."""
        rows = self.member_rows.reshape(-1, self.member_dofs.shape[1])
        columns = np.repeat(self.member_dofs, self.width, axis=0)
        pointers = np.arange(len(rows) + 1) * rows.shape[1]
        return scipy.sparse.csr_array((rows.flatten(), columns.ravel(), pointers), shape=(len(rows), self.held.size))

    @cached_property
    def compatibility(self) -> Sparse:
        """C over the free degrees of freedom."""
        return self.full_compatibility[:, self.free]

    @cached_property
    def redundancy(self) -> int:
        """The degree of static indeterminacy."""
        return int(self.carried.sum()) - len(self.free)

    @cached_property
    def lever_arms(self) -> tuple[Array, Array]:
        """The lengths that make moments comparable with forces: by generalised force, and by degree of freedom."""
        length = float(self.lengths.mean())
        by_force = np.tile([1.0, length, length][: self.width], len(self.ends))
        return by_force, np.tile([length if name == "rz" else 1.0 for name in self.directions], len(self.nodes))

    def expand(self, free_values: Array) -> Array:
        """Values at all degrees of freedom from those at the free ones, along the last axis."""
        values = np.zeros((*free_values.shape[:-1], self.held.size))
        values[..., self.free] = free_values
        return values


def block_diagonal(blocks: Array) -> Sparse:
    """The sparse matrix with these square blocks on its diagonal."""
    count = len(blocks)
    return scipy.sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1))).tocsr()
