"""The planes of `mechanics.planes`, one at a time: find those that are exceeded, and form their normals."""

from typing import Any

from trussrel.mechanics.case import ACROSS, ALONG, COMPRESSION, MP_END, MP_START, TENSION
from trussrel.mechanics.kernel.data import Model, Work
from trussrel.mechanics.kernel.elastic import member_stiffness
from trussrel.mechanics.planes import FACE_COUNT, FACES, LAST, MIDDLE, STATIONS

TOLERANCE = 1e-10  # of utilisation


def set_plane(model: Model, work: Work, values: Any, plane: int, place: int) -> None:
    """Write a plane's normal, elastic utilisation and own stiffness at a place of the active set."""
    members, width = len(model.lengths), model.width
    member, face = plane // (FACE_COUNT * STATIONS), plane % FACE_COUNT
    position, length = (plane // FACE_COUNT % STATIONS) / LAST, model.lengths[member]
    axial = FACES[face, 0] / values[(TENSION if FACES[face, 0] > 0 else COMPRESSION) * members + member]
    bending, demand = 0.0, 0.0
    if width == 3:
        if FACES[face, 1]:
            start, end = values[MP_START * members + member], values[MP_END * members + member]
            bending = FACES[face, 1] / ((1 - position) * start + position * end)
        demand = axial * values[ALONG * members + member] * length * (0.5 - position)
        demand -= bending * values[ACROSS * members + member] * 0.5 * length * length * position * (1 - position)
        work.normals[1, place] = bending * (1 - position) * model.carried[3 * member + 1]
        work.normals[2, place] = bending * position * model.carried[3 * member + 2]
    work.normals[0, place] = axial
    stiffness = 0.0
    for a in range(width):
        demand += work.normals[a, place] * work.elastic_forces[member * width + a]
        for b in range(width):
            stiffness += work.normals[a, place] * member_stiffness(model, work, member, a, b) * work.normals[b, place]
    work.planes[place], work.offsets[place] = plane, member * width
    work.demands[place], work.stiffnesses[place] = demand, stiffness


def find_exceeded(model: Model, work: Work, values: Any, factor: float) -> int:
    """List the worst plane of every section that the work's forces exceed, with the excess. Returns their count."""
    members, count = len(model.lengths), 0
    tension, compression = values[TENSION * members :], values[COMPRESSION * members :]
    if model.width == 1:
        forces = work.forces
        for m in range(members):
            if forces[m] > tension[m] * (1 + TOLERANCE) or -forces[m] > compression[m] * (1 + TOLERANCE):
                work.candidates[count] = (m * STATIONS + MIDDLE) * FACE_COUNT + (0 if forces[m] > 0 else 1)
                work.excesses[count] = max(forces[m] / tension[m], -forces[m] / compression[m]) - 1
                count += 1
        return count
    for m in range(members):
        length, start, end = model.lengths[m], work.forces[3 * m + 1], work.forces[3 * m + 2]
        along = factor * values[ALONG * members + m] * length
        sag = -0.5 * factor * values[ACROSS * members + m] * length * length
        first_mp, last_mp = values[MP_START * members + m], values[MP_END * members + m]
        first_axial = work.forces[3 * m] + 0.5 * along
        for section in range(4):
            worst, plane = TOLERANCE, -1
            for face in range(model.faces[m, 0], model.faces[m, 1] if model.sections[m, section] else 0):
                a = FACES[face, 0] / (tension[m] if FACES[face, 0] > 0 else compression[m]) if FACES[face, 0] else 0.0
                b, station = FACES[face, 1], (0, LAST, MIDDLE, MIDDLE)[section]
                if section == 3:  # Mp (utilisation - 1) is a parabola along the member
                    taper = last_mp - first_mp
                    square = -b * sag - taper * a * along
                    linear = b * (end - start + sag) + taper * (a * first_axial - 1) - first_mp * a * along
                    if square < 0:
                        station = int(min(max(-0.5 * linear / square * LAST + 0.5, 1.0), LAST - 1.0))
                    else:
                        station = 1 if linear + square < 0 else LAST - 1
                x = station / LAST
                excess = a * (first_axial - along * x) - 1
                if b:
                    excess += b * ((1 - x) * start + x * end + sag * x * (1 - x)) / ((1 - x) * first_mp + x * last_mp)
                if excess > worst:
                    worst, plane = excess, (m * STATIONS + station) * FACE_COUNT + face
            if plane >= 0:
                work.candidates[count], work.excesses[count] = plane, worst
                count += 1
    return count
