"""A skeleton with some members cut into segments, for a solver; and the way back to results by member.

The new nodes come after the old ones. While those are held, a member has its diagrams D. In each segment, D is the
shapes of the segment's components times some forces q0, plus a rest that deforms no component. So the segments have

    diagrams = D - shapes q0,    nodal loads = the members' + C' q0

and under the load factor f, their forces less f q0 are what the members' own forces and bowing cause.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np
import scipy

from trussrel.arrays import Array, Indices, Sparse
from trussrel.mechanics.elements.base import TERMS
from trussrel.mechanics.elements.section import joint_key
from trussrel.mechanics.model import yield_surface
from trussrel.mechanics.model.case import Case, Layout
from trussrel.mechanics.model.sections import Sections
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.spans import Pieces, stretches
from trussrel.mechanics.model.yield_surface import LAST, MIDDLE, STATIONS, facet_number, split_number, tapered

_POWERS = np.arange(TERMS)


class Subdivision:
    """`cuts` are positions by member. `whole` is the skeleton as it was given, and `divided` has the segments."""

    def __init__(self, whole: Skeleton, cuts: Mapping[int, Sequence[float]]) -> None:
        self.whole = whole
        places = np.array([(member, position) for member, own in cuts.items() for position in own])
        self.owners, self._bounds = stretches(len(whole.members), places)
        self._is_cut = np.isin(self.owners, list(cuts))
        starts = np.column_stack([whole.pieces.members, whole.pieces.bounds[:, 0]])
        # The pieces of the segments, with their bounds along the whole member.
        members, self._piece_bounds = stretches(len(whole.members), np.vstack([places, starts]))
        middles = self._piece_bounds.mean(axis=1)
        self._parents = _containing(whole.pieces.members, whole.pieces.bounds, members, middles)
        self._segments = _containing(self.owners, self._bounds, members, middles)
        self._parts = np.append(self.owners, np.arange(len(whole.members), whole.part_count))
        self.divided = self._skeleton()
        at_joints = self.divided.springs[len(whole.supports.springs) :]
        self.dofs = np.append(np.arange(whole.supports.held.size), at_joints)  # the whole's, among the divided's

    def _skeleton(self) -> Skeleton:
        whole, owners, geometry = self.whole, self.owners, self.whole.geometry[self.owners]
        is_inner = (self._bounds > 0) & (self._bounds < 1)
        after_cut = np.flatnonzero(is_inner[:, 0])
        ends = whole.ends[owners]
        first, last = whole.coordinates[ends[after_cut].T]
        ends[after_cut, 0] = ends[after_cut - 1, 1] = len(whole.nodes) + np.arange(len(after_cut))
        names = tuple(whole.members[owner] for owner in owners)
        lengths = geometry.lengths * np.diff(self._bounds)[:, 0]
        outer = np.column_stack([np.flatnonzero(~is_inner[:, end]) for end in (0, 1)])  # by member
        further = {name: has[owners] for name, has in whole.further_capacities.items()}
        for name, end in product(further, (0, 1)):
            if name.startswith(joint_key(end, "")):
                further[name] &= ~is_inner[:, end]
        return replace(
            whole,
            nodes=(*whole.nodes, *(f"{names[i]} at {self._bounds[i, 0]:.3g} L" for i in after_cut)),
            members=names,
            coordinates=np.vstack([whole.coordinates, first + self._bounds[after_cut, :1] * (last - first)]),
            ends=ends,
            geometry=replace(geometry, lengths=lengths, released=(geometry.released.T & ~is_inner.T).T),
            supports=replace(whole.supports, held=np.pad(whole.supports.held, ((0, len(after_cut)), (0, 0)))),
            pieces=self._pieces(),
            limited=yield_surface.yielding_resultants(whole)[owners],
            surface_of=whole.surface_of[owners],
            slack=whole.slack[owners],
            buckles=whole.buckles[owners],
            has_bending_stiffness=whole.has_bending_stiffness[owners],
            residuals=whole.residuals[owners],
            joints=np.column_stack([outer[tuple(whole.joints.T)], whole.joints[:, 1]]),
            further_capacities=further,
        )

    def _pieces(self) -> Pieces:
        pieces, parents, segments = self.whole.pieces, self._parents, self._segments
        start, end = self._bounds[segments].T[:, :, None]
        of_member = np.zeros(self.whole.limited.shape, bool)
        np.logical_or.at(of_member, pieces.members, pieces.loaded)
        loaded = np.where(self._is_cut[segments, None], of_member[self.owners[segments]], pieces.loaded[parents])
        jumps = pieces.jumps[parents] & (self._piece_bounds[:, :1] == pieces.bounds[parents, :1])
        return Pieces(segments, (self._piece_bounds - start) / (end - start), loaded, pieces.curved[parents], jumps)

    @cached_property
    def _shifted(self) -> Sparse:
        """From the coefficients of D to those in the position t along each segment, with x = a + h t."""
        whole, divided, count = self.whole.pieces, self.divided.pieces, len(self.whole.element.resultants)
        kept = np.flatnonzero(whole.slots[self._parents] >= 0)
        a, end = self._bounds[self._segments[kept]].T[:, :, None, None]
        new, old = _POWERS[:, None], _POWERS[None, :]
        binomials = scipy.special.comb(old, new) * a ** np.maximum(old - new, 0) * (end - a) ** new
        blocks = np.einsum("rs,pij->prisj", np.eye(count), binomials).reshape(len(kept), count * TERMS, -1)
        return _blocks(blocks, divided.slots[kept], whole.slots[self._parents[kept]], (divided.size, whole.size))

    @cached_property
    def _projections(self) -> tuple[Sparse, Sparse]:
        """From the segments' diagrams S to q0 = integral(b S) / integral(b b), and from forces to their diagrams b."""
        divided, pieces = self.divided, self.divided.pieces
        cut = np.flatnonzero(self._is_cut[self._segments])
        segments, slots = self._segments[cut], pieces.slots[cut]
        start, end = divided.shapes[segments].transpose(1, 0, 2, 3)  # pieces x resultants x components
        squares = ((start**2 + start * end + end**2) / 3).sum(axis=1)
        powers = np.arange(1, TERMS + 2)
        integrals = np.diff(pieces.bounds[cut, :, None] ** powers / powers, axis=1)[:, 0]
        products = np.einsum("prm,pk->pmrk", start, integrals[:, :-1])
        products += np.einsum("prm,pk->pmrk", end - start, integrals[:, 1:])
        products = products.reshape(len(cut), divided.width, -1) / np.where(squares > 0, squares, 1.0)[:, :, None]
        lines = np.zeros((len(cut), start.shape[1], TERMS, divided.width))
        lines[:, :, 0], lines[:, :, 1] = start, end - start
        return (
            _blocks(products, segments, slots, (divided.force_count, pieces.size)),
            _blocks(lines.reshape(len(cut), -1, divided.width), slots, segments, (pieces.size, divided.force_count)),
        )

    @cached_property
    def _clamped(self) -> Sparse:
        """From the coefficients of D to q0."""
        return self._projections[0] @ self._shifted

    @cached_property
    def _loads(self) -> Sparse:
        """From all that follows the table in a case's vector to the same of the segments."""
        whole, divided = self.whole, self.divided
        nodes = scipy.sparse.eye_array(divided.dof_count, format="csr")[:, self.dofs]
        diagrams = self._shifted - self._projections[1] @ self._clamped
        forces = scipy.sparse.block_array([[nodes, divided.full_compatibility.T @ self._clamped], [None, diagrams]])
        if not whole.is_strained:
            return forces.tocsr()
        # An excess length is shared among the segments. A support's movement strains those that end at it.
        shares = np.append(np.diff(self._bounds)[:, 0], np.ones(len(whole.springs)))
        entries = shares, (np.arange(divided.part_count) * whole.width, self._parts * whole.width)
        sharing = scipy.sparse.csr_array(entries, shape=(divided.force_count, whole.force_count))
        by_movements = sharing @ whole.full_compatibility - divided.full_compatibility @ nodes
        imposed = scipy.sparse.block_array([[sharing, by_movements], [None, nodes]])
        return scipy.sparse.block_diag([forces, imposed]).tocsr()

    def samples(self, values: Array) -> Array:
        """Rows of a case's vector, for the segments."""
        whole, first_load = self.whole, Layout.of(self.whole).loads
        table = values[:, :first_load].reshape(len(values), -1, whole.part_count)[:, :, self._parts]
        rows, segments = whole.element.capacity_rows[-1, 0], slice(len(self.owners))
        table[:, rows, segments] = tapered(table[:, rows[:1], segments], table[:, rows[1:], segments], self._bounds.T)
        return np.hstack([table.reshape(len(values), -1), (self._loads @ values[:, first_load:].T).T])

    def case(self, case: Case) -> Case:
        return Case(self.divided, self.samples(case.values[None])[0])

    def clamped_forces(self, values: Array) -> Array:
        """q0, for rows of a case's vector."""
        layout = Layout.of(self.whole)
        return (self._clamped @ values[:, layout.diagrams : layout.strains].T).T

    def gathered(self, forces: Array, sway: Array) -> tuple[Array, Array]:
        """Rows of the members' forces and sway, from those of the segments less f q0."""
        whole, divided, count = self.whole, self.divided, len(forces)
        by_part = forces.reshape(count, -1, whole.width)
        first, last = np.flatnonzero(self._bounds[:, 0] == 0), np.flatnonzero(self._bounds[:, 1] == 1)
        at_start = np.einsum("mrw,smw->smr", divided.shapes[first, 0], by_part[:, first])
        at_end = np.einsum("mrw,smw->smr", divided.shapes[last, 1], by_part[:, last])
        of_members = np.einsum("mwe,sme->smw", self._from_ends, np.concatenate([at_start, at_end], axis=2))
        own = np.concatenate([of_members, by_part[:, len(self.owners) :]], axis=1).reshape(count, -1)
        on_nodes = (forces @ divided.full_compatibility + sway)[:, self.dofs]
        return own, on_nodes - own @ whole.full_compatibility

    @cached_property
    def _from_ends(self) -> Array:
        """By member, its forces from the resultants at its start and its end."""
        return np.linalg.pinv(self.whole.shapes.reshape(len(self.whole.members), -1, self.whole.width))

    def segments_of(self, members: Indices) -> Indices:
        return np.flatnonzero(np.isin(self.owners, members))

    def bows(self, members: Indices, forces: Array, bows: Array) -> Array:
        """Rows x members x bending planes x stations, from the forces less f q0 and the bows of their segments."""
        positions = np.linspace(0, 1, STATIONS)
        segments = _containing(self.owners, self._bounds, members[:, None], positions)
        start, end = self._bounds[segments].transpose(2, 0, 1)
        along = (positions - start) / (end - start)
        by_part = forces.reshape(len(forces), -1, self.whole.width)[:, : len(self.owners)]
        at_ends = np.einsum("mepw,smw->spme", self.divided.shapes[:, :, self.whole.bending_planes], by_part)
        below, bows = np.minimum((along * LAST).astype(int), LAST - 1), bows.swapaxes(1, 2)
        part, rows = along * LAST - below, np.searchsorted(self.segments_of(members), segments)
        moments = (1 - along) * at_ends[..., segments, 0] + along * at_ends[..., segments, 1]
        moments += (1 - part) * bows[..., rows, below] + part * bows[..., rows, below + 1]
        return (moments - (1 - positions) * moments[..., :1] - positions * moments[..., -1:]).swapaxes(1, 2)

    def whole_facets(self, facets: Indices) -> Indices:
        """Each at the nearest station. Only a section at the end of a piece gets to be there."""
        piece, station, face = split_number(facets)
        (start, end), (first, last) = self._piece_bounds[piece].T, self.whole.pieces.bounds[self._parents[piece]].T
        position = (1 - station / LAST) * start + station / LAST * end
        stations = (position - first) / (last - first) * LAST
        is_end = (position == first) | (position == last)
        nearest = np.rint(np.where(is_end, stations, np.clip(stations, 1, LAST - 1))).astype(np.int64)
        return facet_number(self._parents[piece], nearest, face)

    def divided_facets(self, facets: Indices) -> Indices:
        """In the middle of the piece that each lies in, which is where a bar drops."""
        piece, station, face = split_number(facets)
        sections = Sections(self.whole, piece, station / LAST)
        members = self.owners[self._segments]
        pieces = _containing(members, self._piece_bounds, sections.members, sections.positions)
        return facet_number(pieces, MIDDLE, face)


def _containing(owners: Indices, bounds: Array, members: Indices, positions: Array) -> Indices:
    """Of stretches that cover all members in order, the one that each place lies in."""
    return np.searchsorted(2 * owners + bounds[:, 0], 2 * members + positions, side="right") - 1


def _blocks(blocks: Array, rows: Indices, columns: Indices, shape: tuple[int, int]) -> Sparse:
    """A matrix of equal blocks, each with its row and column of blocks."""
    block, row, column = np.nonzero(blocks)
    places = rows[block] * blocks.shape[1] + row, columns[block] * blocks.shape[2] + column
    return scipy.sparse.csr_array((blocks[block, row, column], places), shape=shape)
