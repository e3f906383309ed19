"""The rotation capacity of `model.rotation`, for the active set."""

import math
from typing import Any

from trussrel.mechanics.kernel.cutoffs import cutoff_of
from trussrel.mechanics.kernel.data import Model, Work
from trussrel.mechanics.kernel.sections import capacity_at, position_of
from trussrel.mechanics.model.rotation import BESIDE, FORMED, TYPICAL
from trussrel.mechanics.model.yield_surface import CUTOFFS, FACE_SLOTS, LAST, STATIONS


def _turn(model: Model, values: Any, facet: int) -> float:
    """The plastic rotation for a unit multiplier."""
    piece, face = facet // (FACE_SLOTS * STATIONS), facet % FACE_SLOTS
    if face >= CUTOFFS:
        cutoff = cutoff_of(model, facet)
        return 1 / values[model.cutoff_capacities[cutoff]] if model.cutoff_turns[cutoff] else 0.0
    member, x, total = int(model.members[piece]), position_of(model, piece, facet // FACE_SLOTS % STATIONS), 0.0
    for resultant in range(len(model.is_moment)):
        entry = model.faces[model.first_faces[member] + face, resultant]
        if entry and model.is_moment[resultant]:
            total += abs(entry) / capacity_at(model, values, member, resultant, 0 if entry > 0 else 1, x)
    return total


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
    return _turn(model, values, other) if is_beside or is_partner else 0.0


def most_spent(model: Model, work: Work, values: Any, multiple: float, with_rates: bool) -> tuple[float, float, int]:
    """The greatest usage, which is 1 where a hinge is spent; the step in the load factor to that; and its facet.

    The step takes the rates of the multipliers from `work.half`. It is the least of all hinges, and may be negative.
    """
    greatest, step, spent = 0.0, math.inf, -1
    for i in range(work.active[0]):
        facet = work.facets[i]
        place = _capacity_place(model, facet)
        if place >= 0 and _turn(model, values, facet):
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
