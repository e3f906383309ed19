"""What stops the loads while the equations still hold: a limit on a displacement or on a hinge's rotation, an intact
bar's capacity, or a squash.

A member that bows has no plastic moment left at its capacity in compression, anywhere along it. So it buckles there.
"""

import math
from typing import Any

from trussrel.mechanics.incremental.data import MONITORED, PathState
from trussrel.mechanics.kernel.active_set import set_plastic_rates
from trussrel.mechanics.kernel.algebra import dot
from trussrel.mechanics.kernel.data import Model, Work
from trussrel.mechanics.kernel.rotation import most_spent
from trussrel.mechanics.kernel.sections import capacity_at, of_span_loads, position_of
from trussrel.mechanics.model.yield_surface import FACE_SLOTS, LAST, MIDDLE, STATIONS

_SQUASHED = 1 - 1e-4  # of the capacity; right at it, every section is a hinge
_PASSED = 1 + 1e-4  # of the capacity


def monitored_value(path: PathState, displacements: Any, factor: float) -> float:
    return dot(path.monitored, displacements, len(displacements)) / path.multiple[0] + factor * path.drift[0]


def read_criteria(model: Model, work: Work, path: PathState, values: Any, factor: float) -> tuple[float, float, float]:
    """In the path's state: the greatest usage, and the load factor at which the first would reach 1 at its rate.

    Third is the last factor at which a bar whose force is falling would have been beyond its capacity, at its rate.
    The greatest is left as the cause.
    """
    set_plastic_rates(model, work)
    value = monitored_value(path, path.displacements, factor)
    rate = monitored_value(path, work.elastic_displacements, 1.0) + monitored_value(path, work.displacements, 0.0)
    greatest = value / (path.upper[0] if value > 0 else path.lower[0])
    target = factor + ((path.upper[0] if rate > 0 else path.lower[0]) - value) / rate if rate else math.inf
    path.cause[0], behind = MONITORED, 0.0
    if model.has_rotation_limits:
        usage, step, spent = most_spent(model, work, values, path.multiple[0], True)
        target = min(target, factor + step)
        if usage > greatest:
            greatest, path.cause[0] = usage, spent
    for i in range(len(path.brittle) + len(path.columns)):
        is_column = i >= len(path.brittle)
        piece = path.columns[i - len(path.brittle)] if is_column else path.brittle[i]
        member, is_loaded = int(model.members[piece]), model.slots[piece] >= 0
        force = member * model.width
        for station in range(0, LAST + 1 if is_loaded else 1, MIDDLE):
            of_loads = of_span_loads(model, values, piece, 0, position_of(model, piece, station))
            axial = path.forces[force] + factor * of_loads
            rate = work.elastic_forces[force] + work.forces[force] + of_loads
            for sense in range(2):
                if sense == 1 if is_column else path.is_watched[member, sense]:
                    capacity = (1 - 2 * sense) * capacity_at(model, values, member, 0, sense, 0.0)
                    capacity *= _SQUASHED if is_column else 1.0
                    if axial / capacity > greatest:
                        greatest = axial / capacity
                        path.cause[0] = (piece * STATIONS + MIDDLE) * FACE_SLOTS + sense
                    if rate / capacity > 0:
                        target = min(target, factor + (capacity - axial) / rate)
                    elif rate:
                        behind = max(behind, factor + (_PASSED * capacity - axial) / rate)
    return greatest, target, behind
