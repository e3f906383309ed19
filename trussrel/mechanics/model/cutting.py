"""Where to cut the members whose axial force varies along them.

The stability functions hold for a constant axial force. With the slenderness z = -N L^2 / EI at the position x from 0
to 1, taking a segment's mean of z errs in the member's stiffness by about

    error = integral over the segment of |z - mean z| dx / 4 / (1 + tension / 10)

where `tension` is the least -z, if the whole member is pulled. For Greenhill's mast that is 0.5 / n^2 with n segments,
and the true error is 0.4 / n^2. At a point load one cut is exact.
"""

import math
from collections.abc import Iterator

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.elements.base import TERMS
from trussrel.mechanics.model import geometric
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.skeleton import Skeleton

_TOLERANCE = 2e-3
_SYMMETRIC = 2.0  # of z: a pin-ended span bows symmetrically, so that a variation of up to this cancels to 0.1%
_MOST_SEGMENTS = 16  # of a whole span
_POINTS = (np.arange(8) + 0.5) / 8  # of each piece, at which z is looked at
_ENDLESS = 1e9  # stands for a load factor that is infinite or unknown


def varying_members(skeleton: Skeleton) -> Indices:
    """Those that bow, and have a load along them."""
    loaded = np.unique(skeleton.pieces.members[skeleton.pieces.loaded[:, 0]])
    return loaded[geometric.bowing_members(skeleton)[loaded]] if len(loaded) else loaded


def cuts_for(case: Case, axial: Array, factor: float, others: Array | None = None) -> dict[int, list[float]]:
    """Positions by member: fine enough for the case's loads up to `factor`, and for rows of `others` as they are.

    `axial` are the members' mean forces under the case's own loads.
    """
    skeleton, pieces, layout = case.skeleton, case.skeleton.pieces, case.layout
    factor = max(factor, 1.0) if factor < _ENDLESS else _ENDLESS
    rows = factor * case.values[None, layout.diagrams : layout.strains]
    if others is not None:
        rows = np.vstack([rows, others[:, layout.diagrams : layout.strains]])
    diagrams = rows.reshape(len(rows), -1, len(skeleton.element.resultants), TERMS)[:, :, 0]
    by_force, cuts = geometric.slenderness(case, -np.ones(len(skeleton.members))), {}
    for member in varying_members(skeleton).tolist():
        own = np.arange(*np.searchsorted(pieces.members, [member, member + 1]))
        bounds, slots = pieces.bounds[own], pieces.slots[own]
        positions = bounds[:, :1] + _POINTS * np.diff(bounds)
        variation = np.einsum("rpk,pxk->rpx", diagrams[:, slots], positions[:, :, None] ** np.arange(TERMS))
        variation *= (slots >= 0)[:, None]
        per_force = by_force[member].max()
        tension = max(factor * axial[member] + variation[0].min(), 0.0) * per_force
        slenderness = variation * per_force / (1 + tension / 10)
        is_symmetric = len(own) == 1 and not skeleton.bends[member] and np.ptp(slenderness, axis=2).max() < _SYMMETRIC
        if not is_symmetric and (found := list(_cuts(bounds, slenderness))):
            cuts[member] = found
    return cuts


def _cuts(bounds: Array, slenderness: Array) -> Iterator[float]:
    """Within some adjacent pieces. `slenderness` is loadings x pieces x points."""
    widths = np.diff(bounds)[:, 0]
    mean = slenderness.mean(axis=2) @ widths / widths.sum()
    error = float((np.abs(slenderness - mean[:, None, None]).mean(axis=2) @ widths).max()) / 4
    if error <= _TOLERANCE:
        return
    if len(bounds) == 1:
        count = math.ceil(min(math.sqrt(error / _TOLERANCE), _MOST_SEGMENTS * math.sqrt(widths[0])))
        yield from np.linspace(bounds[0, 0], bounds[0, 1], count + 1)[1:-1].tolist()
        return
    jumps = np.abs(slenderness[:, 1:, 0] - slenderness[:, :-1, -1]).max(axis=0)
    before = np.cumsum(widths)[:-1]
    first = 1 + int(np.argmax(jumps * before * (widths.sum() - before)))  # the piece after the step that matters most
    yield from _cuts(bounds[:first], slenderness[:, :first])
    yield float(bounds[first, 0])
    yield from _cuts(bounds[first:], slenderness[:, first:])
