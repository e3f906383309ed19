"""The rotation capacity of `model.rotation`, for the active set."""

import math
from typing import Any

from trussrel.mechanics.kernel.cutoffs import cutoff_of
from trussrel.mechanics.kernel.data import Model, Work
from trussrel.mechanics.kernel.sections import capacity_at, position_of
from trussrel.mechanics.model.rotation import BESIDE, FORMED, TYPICAL
from trussrel.mechanics.model.yield_surface import CUTOFFS, FACE_SLOTS, LAST, STATIONS


def _turn(model: Model, values: Any, facet: int, plane: int) -> float:
    """The plastic rotation in a bending plane for a unit multiplier, with its sign."""
    piece, face = facet // (FACE_SLOTS * STATIONS), facet % FACE_SLOTS
    if face >= CUTOFFS:
        cutoff = cutoff_of(model, facet)
        is_joint = model.cutoff_turns[cutoff] and not plane
        return (1 - 2 * (facet & 1)) / values[model.cutoff_capacities[cutoff]] if is_joint else 0.0
    member, x = int(model.members[piece]), position_of(model, piece, facet // FACE_SLOTS % STATIONS)
    moment = model.bending_planes[plane]
    entry = model.faces[model.first_faces[member] + face, moment]
    return entry / capacity_at(model, values, member, moment, 0 if entry > 0 else 1, x) if entry else 0.0


def _turns(model: Model, values: Any, facet: int) -> bool:
    size = 0.0
    for plane in range(len(model.bending_planes)):
        size += abs(_turn(model, values, facet, plane))
    return size > 0


def _end_of(facet: int) -> int:
    """The number of the piece's end that it is at, or -1."""
    piece, station = facet // (FACE_SLOTS * STATIONS), facet // FACE_SLOTS % STATIONS
    return 2 * piece if station < BESIDE else 2 * piece + 1 if station > LAST - BESIDE else -1


def _capacity_place(model: Model, facet: int) -> int:
    end = _end_of(facet)
    column = 3 + (end & 1) if facet % FACE_SLOTS >= CUTOFFS else 1 if end < 0 else 2 * (end & 1)
    return int(model.rotation_capacities[facet // (FACE_SLOTS * STATIONS), column])


def weight_in_hinge(model: Model, values: Any, facet: int, other: int) -> float:
    """What a unit multiplier of another facet adds to the rotation of this one's hinge."""
    if (facet % FACE_SLOTS >= CUTOFFS) != (other % FACE_SLOTS >= CUTOFFS):
        return 0.0
    is_in_piece = facet // (FACE_SLOTS * STATIONS) == other // (FACE_SLOTS * STATIONS)
    is_beside = is_in_piece and abs(facet // FACE_SLOTS - other // FACE_SLOTS) <= BESIDE
    end, other_end = _end_of(facet), _end_of(other)
    is_partner = end >= 0 and other_end >= 0 and model.partners[end] == other_end
    if not (is_beside or is_partner):
        return 0.0
    if len(model.bending_planes) == 1:
        return abs(_turn(model, values, other, 0))
    weight = 0.0
    for plane in range(len(model.bending_planes)):
        own = _turn(model, values, facet, plane)
        for its in range(len(model.bending_planes) if own else 0):
            share = model.partner_axes[end, plane, its] if is_partner else 1.0 if its == plane else 0.0
            weight += math.copysign(1.0, own) * share * _turn(model, values, other, its)
    return weight


def most_spent(model: Model, work: Work, values: Any, multiple: float, with_rates: bool) -> tuple[float, float, int]:
    """The greatest usage, which is 1 where a hinge is spent; the step in the load factor to that; and its facet.

    The step takes the rates of the multipliers from `work.half`. It is the least of all hinges, and may be negative.
    """
    greatest, step, spent = 0.0, math.inf, -1
    for i in range(work.active[0]):
        facet = work.facets[i]
        place = _capacity_place(model, facet)
        if place >= 0 and _turns(model, values, facet):
            rotation, rate = 0.0, 0.0
            for j in range(work.active[0]):
                weight = weight_in_hinge(model, values, facet, work.facets[j]) / multiple
                rotation, rate = rotation + weight * work.multipliers[j], rate + weight * work.half[j]
            excess = rotation - values[place] - FORMED
            if spent < 0 or 1 + excess / TYPICAL > greatest:
                greatest, spent = 1 + excess / TYPICAL, facet
            if with_rates and rate > 0:
                step = min(step, -excess / rate)
    return greatest, step, spent
