"""Places along a member, and what a sample gives them."""

import math
from typing import Any

from trussrel.mechanics.elements.base import TERMS
from trussrel.mechanics.kernel.data import Model, Work
from trussrel.mechanics.model.yield_surface import LAST


def position_of(model: Model, piece: int, station: int) -> float:
    fraction = station / LAST
    return (1 - fraction) * model.bounds[piece, 0] + fraction * model.bounds[piece, 1]


def capacity_at(model: Model, values: Any, member: int, resultant: int, sense: int, position: float) -> float:
    start = values[model.capacities[resultant, sense, 0] + member]
    end = values[model.capacities[resultant, sense, 1] + member]
    return start if start == end else start + position * (end - start)


def diagram_place(model: Model, piece: int, resultant: int) -> int:
    return model.diagrams + (model.slots[piece] * len(model.capacities) + resultant) * TERMS


def cubic_peak(p1: float, p2: float, p3: float) -> float:
    """Where p1 x + p2 x^2 + p3 x^3 has its local maximum, if it has one."""
    root = math.sqrt(max(p2 * p2 - 3 * p3 * p1, 0.0))
    if root > p2:
        return p1 / (root - p2)  # the form that loses no digits as the cubic term vanishes
    return -(p2 + root) / (3 * p3) if p3 else 0.0


def of_span_loads(model: Model, values: Any, piece: int, resultant: int, x: float) -> float:
    """The resultant that the span loads cause while all nodes are held."""
    if model.slots[piece] < 0:
        return 0.0
    at = diagram_place(model, piece, resultant)
    return values[at] + x * (values[at + 1] + x * (values[at + 2] + x * values[at + 3]))


def end_moments(model: Model, work: Work, member: int, moment: int) -> tuple[float, float]:
    """A resultant at either end under the work's forces, without the span loads' part."""
    start, end = 0.0, 0.0
    at_start, at_end = model.shapes[member, 0, moment], model.shapes[member, 1, moment]
    for component in range(model.width):
        force = work.forces[member * model.width + component]
        start += at_start[component] * force
        end += at_end[component] * force
    return start, end
