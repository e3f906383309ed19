"""Most stations of a span are far from yield. So a large program poses a few, and adds those that it needs."""

from __future__ import annotations

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.elements.base import TERMS
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.sections import Sections
from trussrel.mechanics.model.yield_surface import IN_SPAN, LAST, face_ranges, facet_number, tapered, yield_places

_NEAR = 0.7  # the utilisation below which a span needs no closer look


class Spans:
    """The inner stations of the pieces that may yield anywhere."""

    def __init__(self, case: Case) -> None:
        skeleton = self._skeleton = case.skeleton
        self.pieces = np.flatnonzero(yield_places(skeleton)[:, IN_SPAN])
        self._members = members = skeleton.pieces.members[self.pieces]
        positions = Sections.along(skeleton, self.pieces, LAST + 1).positions.reshape(-1, 1, LAST + 1)[:, :, 1:-1]
        self._powers = positions ** np.arange(TERMS)[:, None]
        self._diagrams = case.diagrams[skeleton.pieces.slots[self.pieces]]
        start, end = case.table[:, members].T[:, skeleton.element.capacity_rows, None].transpose(3, 2, 0, 1, 4)
        self._capacities = tapered(start, end, positions)  # by sense
        first, stop = face_ranges(skeleton)[members].T
        first = np.maximum(first, 2 * skeleton.slack[members].any(axis=1))  # going slack has a facet of its own
        self._faces, self._kinds = np.unique(
            np.column_stack([skeleton.first_faces[members], first, stop]), axis=0, return_inverse=True
        )

    def worst(self, forces: Array, factor: float) -> tuple[Indices, Array]:
        """Of the pieces that are near yield under these forces and this multiple of the loads: the facet that is
        used most, and its utilisation."""
        skeleton, members = self._skeleton, self._members
        start, end = np.einsum("merw,mw->emr", skeleton.shapes[members], forces.reshape(-1, skeleton.width)[members])
        polynomials = factor * self._diagrams
        polynomials[:, :, 0] += start
        polynomials[:, :, 1] += end - start
        resultants = polynomials @ self._powers
        shares = resultants / np.where(resultants > 0, *self._capacities)
        is_near = np.abs(shares).sum(axis=1).max(axis=1, initial=0) > _NEAR
        numbers: list[Indices] = [np.zeros(0, np.int64)]
        usages: list[Array] = [np.zeros(0)]
        for kind, (offset, first, stop) in enumerate(self._faces):
            if stop > first and len(rows := np.flatnonzero(is_near & (self._kinds == kind))):
                usage = (skeleton.faces[offset + first : offset + stop] @ shares[rows]).reshape(len(rows), -1)
                face, station = np.divmod(usage.argmax(axis=1), LAST - 1)
                numbers.append(facet_number(self.pieces[rows], 1 + station, first + face))
                usages.append(usage.max(axis=1))
        return np.concatenate(numbers), np.concatenate(usages)
