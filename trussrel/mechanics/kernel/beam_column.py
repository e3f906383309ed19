"""A member that bows under a fixed axial force, solved exactly.

With x from 0 to 1 and the slenderness z = -N L^2 / EI, the moment m under the span loads' diagram D, and with plastic
rotations t at places a, obeys

    m'' + z m = D'' + N L sum t delta(x - a)

Its solution is the first-order moment plus a bow, which is zero at both ends. All of it is written in Stumpff's
functions c_n(x) = sum_j (-z)^j x^(n + 2j) / (n + 2j)!, which are cos and sin in compression, cosh and sinh in tension,
and lose no digits as z goes to zero. Each component keeps its shape at the ends, and so they stay independent.

A member is one such beam-column in each of its bending planes.
"""

import math
from typing import Any

import numpy as np

from trussrel.mechanics.kernel.data import BeamColumns, Model, Work
from trussrel.mechanics.kernel.sections import capacity_at, cubic_peak, diagram_place, end_moments, position_of
from trussrel.mechanics.kernel.taut import TAUT, decay, taut_green, taut_integral, taut_ratio, taut_stiffening
from trussrel.mechanics.model.yield_surface import FACE_SLOTS, LAST, STATIONS

PINNED = 10.0  # a member whose own limit of slenderness is less than this has no end that takes a moment

_CABLE_HINGES = 4
_MOST_TERMS = 24  # give all digits down to the slenderness TAUT
_SERIES = np.array([[1 / math.factorial(n + 2 * j) for n in (4, 5)] for j in range(_MOST_TERMS)])


def stumpff(z: float, x: float) -> tuple[float, float, float, float, float, float]:
    """c_0 to c_5.

    >>> [round(c, 9) for c in stumpff(math.pi**2, 0.5)[:2]] == [0, round(1 / math.pi, 9)]
    True
    """
    square, fourth, fifth = z * x * x, 0.0, 0.0
    size = abs(square)
    terms = 5 if size < 0.01 else 8 if size < 1 else 14 if size < 16 else _MOST_TERMS
    for j in range(terms - 1, -1, -1):
        fourth = _SERIES[j, 0] - square * fourth
        fifth = _SERIES[j, 1] - square * fifth
    second, third = 1 / 2 - square * fourth, 1 / 6 - square * fifth
    x2 = x * x
    return (
        1 - square * second,
        x * (1 - square * third),
        x2 * second,
        x2 * x * third,
        x2 * x2 * fourth,
        x2 * x2 * x * fifth,
    )


def end_functions(z: float) -> tuple[float, float]:
    """c_0(1) and c_1(1). Of a very taut member only their ratio is right, and that they are huge."""
    if z < TAUT:
        k = math.sqrt(-z)
        return (1 / decay(k) + decay(k)) / 2, (1 / decay(k) - decay(k)) / (2 * k)
    c0, c1, _, _, _, _ = stumpff(z, 1.0)
    return c0, c1


def stiffening(z: float, start: float, end: float) -> float:
    """The stability function of a component with these end moments: its stiffness over that without an axial force.

    A uniform moment meets no resistance at Euler's load:

    >>> print(f"{stiffening(0.999999 * math.pi**2, 1, 1):.5f} {stiffening(0, 0, 1):.5f}")
    0.00000 1.00000
    """
    if z < TAUT:
        return taut_stiffening(math.sqrt(-z), start, end)
    _, c1, c2, c3, _, _ = stumpff(z, 1.0)
    squares, product = start * start + end * end, start * end
    return c1 * (squares + product) / 3 / (squares * (c2 - c3) + 2 * product * c3)


def load_integrals(model: Model, bow: BeamColumns, values: Any, column: int, x: float) -> tuple[float, float]:
    """F(x) and its slope, for F'' + z F = D and F(0) = 0. Each piece adds its change of D.

    Unless the member is taut, F is the integral of c_1(x - s) D(s) from 0 to x.
    """
    member, z = bow.members[column], bow.slenderness[column]
    value = slope = 0.0
    p0 = p1 = p2 = p3 = 0.0
    for piece in range(bow.first_pieces[member], bow.first_pieces[member + 1]):
        a, at = model.bounds[piece, 0], diagram_place(model, piece, bow.moments[column])
        d0, d1, d2, d3 = -p0, -p1, -p2, -p3
        p0 = p1 = p2 = p3 = 0.0
        if model.slots[piece] >= 0:
            p0, p1, p2, p3 = values[at], values[at + 1], values[at + 2], values[at + 3]
        d0, d1, d2, d3 = d0 + p0, d1 + p1, d2 + p2, d3 + p3
        if (a < x or z < TAUT) and (d0 or d1 or d2 or d3):
            jump, kink = d0 + a * (d1 + a * (d2 + a * d3)), d1 + a * (2 * d2 + 3 * a * d3)
            second, third = 2 * d2 + 6 * a * d3, 6 * d3
            if z < TAUT:
                own_value, own_slope = taut_integral(math.sqrt(-z), a, x, jump, kink, second, third)
            else:
                _, c1, c2, c3, c4, c5 = stumpff(z, x - a)
                own_value = jump * c2 + kink * c3 + second * c4 + third * c5
                own_slope = jump * c1 + kink * c2 + second * c3 + third * c4
            value, slope = value + own_value, slope + own_slope
    return value, slope


def _unit_bows(model: Model, bow: BeamColumns, values: Any, column: int, x: float) -> tuple[float, float, float]:
    """The bow at x for a unit moment at the start, for one at the end, and for the span loads."""
    z, sine = bow.slenderness[column], bow.sines[column]
    if z < TAUT:
        from_start, from_end = taut_ratio(math.sqrt(-z), 1 - x), taut_ratio(math.sqrt(-z), x)
    else:
        from_start, from_end = stumpff(z, 1 - x)[1] / sine, stumpff(z, x)[1] / sine
    by_loads = z * (bow.loadings[column] * from_end - load_integrals(model, bow, values, column, x)[0])
    return from_start - (1 - x), from_end - x, by_loads


def bend_facet(
    model: Model, work: Work, bow: BeamColumns, values: Any, column: int, x: float, slope: float, place: int
) -> float:
    """Add the bow to a facet's normal. Returns the utilisation by the bow of the span loads."""
    if not (slope and bow.slenderness[column] and 0 < x < 1):
        return 0.0
    member, moment = bow.members[column], bow.moments[column]
    by_start, by_end, by_loads = _unit_bows(model, bow, values, column, x)
    for component in model.flows:
        start, end = model.shapes[member, 0, moment, component], model.shapes[member, 1, moment, component]
        work.normals[component, place] += slope * (start * by_start + end * by_end)
    bow.turns[column - member * bow.per_member, place], bow.spots[place] = slope, x
    return slope * by_loads


def _kink_influence(bow: BeamColumns, column: int, x: float, a: float) -> float:
    """The moment at x for a unit rotation at a, with no moment at the ends: -N L times Green's function."""
    z = bow.slenderness[column]
    if z < TAUT:
        return bow.pulls[column] * taut_green(math.sqrt(-z), min(x, a), max(x, a))
    return bow.pulls[column] * stumpff(z, min(x, a))[1] * stumpff(z, 1 - max(x, a))[1] / bow.sines[column]


def kink_coupling(bow: BeamColumns, member: int, first: int, second: int) -> float:
    """Of two active facets in a member's span: the utilisation of one by the bow of a unit flow on the other."""
    total = 0.0
    for i in range(bow.per_member):
        if bow.turns[i, first] and bow.turns[i, second]:
            moment = _kink_influence(bow, member * bow.per_member + i, bow.spots[first], bow.spots[second])
            total += bow.turns[i, first] * moment * bow.turns[i, second]
    return total


def kink_moment(model: Model, work: Work, bow: BeamColumns, column: int, x: float) -> float:
    """The bow at x of all hinges in the member's span."""
    member, moment = bow.members[column], 0.0
    turns = bow.turns[column - member * bow.per_member]
    for i in range(work.active[0]):
        if turns[i] and work.offsets[i] == member * model.width:
            moment += _kink_influence(bow, column, x, bow.spots[i]) * turns[i] * work.multipliers[i]
    return moment


def mark_kinks(model: Model, work: Work, bow: BeamColumns) -> None:
    for member in range(len(bow.kinked)):
        bow.kinked[member] = False
    for i in range(work.active[0]):
        if bow.spots[i]:
            bow.kinked[int(work.offsets[i]) // model.width] = True


def is_cable(work: Work, bow: BeamColumns, member: int, piece: int) -> bool:
    """Whether a piece in tension yields all along. More hinges would only round the polygon that it hangs in."""
    count = 0
    for i in range(work.active[0] if bow.kinked[member] and bow.axial[member] > 0 else 0):
        section = work.facets[i] // FACE_SLOTS
        count += section // STATIONS == piece and 0 < section % STATIONS < LAST
    return count >= _CABLE_HINGES


def bow_moment(model: Model, work: Work, bow: BeamColumns, values: Any, factor: float, column: int, x: float) -> float:
    """What bowing adds to the moment at x, in the work's state."""
    if not (bow.slenderness[column] and 0 < x < 1):
        return 0.0
    start, end = end_moments(model, work, bow.members[column], bow.moments[column])
    by_start, by_end, by_loads = _unit_bows(model, bow, values, column, x)
    moment = start * by_start + end * by_end + factor * by_loads
    return moment + kink_moment(model, work, bow, column, x) if bow.kinked[bow.members[column]] else moment


def _usage(
    model: Model, work: Work, bow: BeamColumns, values: Any, factor: float, piece: int, senses: int, station: int
) -> float:
    """The sum of the moments over their capacities, each with the sign of a bit; or in a tube, their resultant.

    The work has the piece's diagrams.
    """
    member, x, total, squares = int(model.members[piece]), position_of(model, piece, station), 0.0, 0.0
    for column in range(member * bow.per_member, (member + 1) * bow.per_member):
        c = work.diagrams[bow.moments[column]]
        moment = c[0] + x * (c[1] + x * (c[2] + x * c[3])) + bow_moment(model, work, bow, values, factor, column, x)
        usage = (1 - 2 * (senses & 1)) * moment / capacity_at(model, values, member, bow.moments[column], 0, x)
        total, squares = total + usage, squares + usage * usage
        senses //= 2
    return math.copysign(math.sqrt(squares), total) if bow.is_round[member] else total


def is_plain(model: Model, bow: BeamColumns, values: Any, member: int) -> bool:
    """Whether a member without span loads has one bending plane, one strength, and less than half a wave of moment."""
    if bow.per_member != 1:
        return False
    places = model.capacities[bow.moments[member], 0]
    is_prismatic = values[places[0] + member] == values[places[1] + member]
    return is_prismatic and not bow.kinked[member] and bow.slenderness[member] < math.pi**2


def has_crest(bow: BeamColumns, member: int, start: float, end: float) -> bool:
    """Whether the moment of a plain member grows inwards from both ends."""
    from_start, from_end = end - bow.cosines[member] * start, start - bow.cosines[member] * end
    return bow.slenderness[member] > 0 and from_start * from_end > 0


def peak_station(
    model: Model, work: Work, bow: BeamColumns, values: Any, factor: float, piece: int, senses: int
) -> int:
    """The inner station at which the usage in some senses peaks; -1 if none can govern."""
    member = int(model.members[piece])
    is_whole = bow.first_pieces[member + 1] == bow.first_pieces[member] + 1
    if is_whole and model.slots[piece] < 0 and is_plain(model, bow, values, member):
        start, end = end_moments(model, work, member, bow.moments[member])
        if not (has_crest(bow, member, start, end) and (1 - 2 * senses) * (start + end) > 0):
            return -1
    # A cubic through four stations, at t = 0 to 3, shows where to start.
    u0 = _usage(model, work, bow, values, factor, piece, senses, 0)
    u1 = _usage(model, work, bow, values, factor, piece, senses, LAST // 3)
    u2 = _usage(model, work, bow, values, factor, piece, senses, 2 * LAST // 3)
    u3 = _usage(model, work, bow, values, factor, piece, senses, LAST)
    third = (u3 - 3 * u2 + 3 * u1 - u0) / 6
    second = (u2 - 2 * u1 + u0) / 2 - 3 * third
    first = u1 - u0 - second - third
    t = min(max(cubic_peak(first, second, third), 0.0), 3.0)
    height = u0 + t * (first + t * (second + t * third))
    if not bow.kinked[member] and 1.2 * max(height, u0, u1, u2, u3) + _axial_usage(model, work, values, member) < 1:
        return -1
    return _climb(model, work, bow, values, factor, piece, senses, min(max(int(t * LAST / 3 + 0.5), 1), LAST - 1))


def _axial_usage(model: Model, work: Work, values: Any, member: int) -> float:
    """A bound on it, along the piece whose diagrams the work has."""
    c = work.diagrams[0]
    capacity = min(capacity_at(model, values, member, 0, 0, 0.0), capacity_at(model, values, member, 0, 1, 0.0))
    return (abs(c[0]) + abs(c[1]) + abs(c[2])) / capacity


def _climb(
    model: Model, work: Work, bow: BeamColumns, values: Any, factor: float, piece: int, senses: int, station: int
) -> int:
    height = _usage(model, work, bow, values, factor, piece, senses, station)
    for step in (1, -1):
        while 0 < station + step < LAST:
            beside = _usage(model, work, bow, values, factor, piece, senses, station + step)
            if not beside > height:
                break
            station, height = station + step, beside
    return station
