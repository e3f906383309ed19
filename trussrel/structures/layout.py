"""From a structure's nodes, members and supports to its skeleton."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache

import numpy as np

from trussrel.arrays import Array, Indices, Mask
from trussrel.errors import InputError
from trussrel.mechanics.elements.axes import SPACE, Axes
from trussrel.mechanics.elements.base import Element, Geometry
from trussrel.mechanics.elements.mixed import Mixed, widened
from trussrel.mechanics.elements.section import ROTATION_CAPACITIES, YieldSurface, joint_key
from trussrel.mechanics.model.crossings import Crossings, find_crossings
from trussrel.mechanics.model.diaphragms import Diaphragm
from trussrel.mechanics.model.skeleton import Skeleton, Supports
from trussrel.mechanics.model.spans import Pieces
from trussrel.probability.expression import Expression
from trussrel.structures.floors import checked_floors
from trussrel.structures.loads.nodal import NodalLoad
from trussrel.structures.members import Member, goes_slack, residuals
from trussrel.structures.model import Structure
from trussrel.structures.names import value_at_means

_IN_PLANE = 2e-3  # the part of a load across a plane that is only the rounding of coordinates


def _supports(structure: Structure, axes: Axes) -> Supports:
    directions, index = structure.element.directions(axes), {name: i for i, name in enumerate(structure.nodes)}
    held = np.zeros((len(index), len(directions)), bool)
    for node, own in structure.supports.items():
        held[index[node]] = np.isin(directions, own)
    springs = [index[node] * len(directions) + directions.index(d) for node, d, _ in springs_of(structure, directions)]
    inclined = {}
    for node, vector in structure.inclines.items():
        normal = np.array([vector[SPACE.index(d)] if d in axes.translations else 0.0 for d in directions])
        if (normal := normal * ~held[index[node]]).any():
            inclined[index[node]] = normal / np.linalg.norm(normal)
    return Supports(held, np.array(springs, np.int64), inclined)


def _diaphragms(structure: Structure, coordinates: Array, supports: Supports) -> tuple[Diaphragm, ...]:
    numbers, axes = {name: number for number, name in enumerate(structure.nodes)}, structure.axes
    floors = []
    for nodes in checked_floors(structure.nodes, structure.members, structure.diaphragms, axes.translations[-1]):
        for node in (node for node in nodes if node in structure.inclines):
            raise InputError(
                "lies in a diaphragm, which takes no roller on a slope; hold it along an axis", f"supports.{node}"
            )
        own = np.array([numbers[node] for node in nodes])
        floors.append(Diaphragm.of(own, coordinates, axes, structure.element.directions(axes), supports.held))
    return tuple(floors)


def _crossings(structure: Structure, coordinates: Array, ends: Indices, floors: tuple[Diaphragm, ...]) -> Crossings:
    names, loaded = list(structure.nodes), defaultdict[str, set[str]](set)
    for load in (load for load in structure.loads if isinstance(load, NodalLoad)):
        for node in load.target.nodes:
            loaded[node] |= load.directions()

    in_floors = {node for floor in floors for node in floor.nodes.tolist()}
    bent = {
        node
        for member in structure.members.values()
        for node in (member.start, member.end)
        if member.bending_planes and not all(member.properties.get("hinges", (False,)))
    }

    def is_free(node: int, normal: Array) -> bool:
        is_pushed = (np.abs(normal[np.isin(SPACE, list(loaded[names[node]]))]) > _IN_PLANE).any()
        is_in_floor = node in in_floors and np.abs(normal[:2]).max() > _IN_PLANE
        return not (names[node] in structure.supports or names[node] in bent or is_pushed or is_in_floor)

    return find_crossings(coordinates, ends, is_free)


def springs_of(structure: Structure, directions: tuple[str, ...]) -> list[tuple[str, str, Expression]]:
    """The node, direction and stiffness of each, in the order of the skeleton's parts."""
    return [(node, d, k) for node, own in structure.springs.items() for d, k in own.items() if d in directions]


def flexible_joints(structure: Structure) -> list[tuple[int, int, Expression]]:
    """The member's number, the end and the stiffness of each, in the order of the skeleton's parts."""
    keys = [joint_key(end, "stiffness") for end in (0, 1)]
    return [
        (number, end, member.properties[key])
        for number, member in enumerate(structure.members.values())
        for end, key in enumerate(keys)
        if key in member.properties
    ]


def _further_capacities(structure: Structure) -> dict[str, Mask]:
    members = structure.members.values()
    names = [*(cutoff.capacity for cutoff in structure.element.cutoffs), *ROTATION_CAPACITIES]
    given = {name for member in members for name in member.properties}
    return {name: np.array([name in member.properties for member in members]) for name in names if name in given}


def _buckles(member: Member, at_means: Callable[[Expression], float]) -> bool:
    """Whether its capacity in compression is less than its squash load, or is its only one."""
    tension, compression = member.properties.get("Nt"), member.properties.get("Nc")
    if compression is None or tension is None:
        return compression is not None
    return 0 < at_means(compression) < (1 - 1e-9) * at_means(tension)


def _limited(structure: Structure, member: Member) -> list[bool]:
    """By resultant of the widest element: whether it has a capacity."""
    own, has = structure.element_of(member.given).resultants, member.properties
    names = [resultant.name for resultant in own if resultant.positive in has or resultant.negative in has]
    return [resultant.name in names for resultant in structure.element.resultants]


def _has_bending_stiffness(structure: Structure, member: Member) -> bool:
    element = structure.element_of(member.given)
    given = [element.resultants[moment].rigidity[-1] in member.properties for moment in element.bending_planes]
    return bool(given) and all(given)


def _yield_surfaces(structure: Structure) -> tuple[tuple[YieldSurface, ...], Indices]:
    """The distinct ones, and each member's place among them."""
    places: dict[tuple[YieldSurface, Element], int] = {}
    surface_of = []
    for member in structure.members.values():
        element = structure.element_of(member.given)
        surface_of.append(places.setdefault((element.yield_surface(member.properties), element), len(places)))
    return tuple(widened(*own, structure.element) for own in places), np.array(surface_of)


def bare_skeleton(structure: Structure) -> Skeleton:
    """Without span loads, and stable or not."""
    if not structure.members:
        raise InputError("the structure has no members; add some", "members")
    element, axes, members = structure.element, structure.axes, structure.members.values()
    index = {name: i for i, name in enumerate(structure.nodes)}
    coordinates = np.array(list(structure.nodes.values()))[:, [SPACE.index(axis) for axis in axes.translations]]
    ends = np.array([(index[member.start], index[member.end]) for member in members])
    spans = coordinates[ends[:, 1]] - coordinates[ends[:, 0]]
    with np.errstate(over="ignore", under="ignore"):
        lengths = np.linalg.norm(spans, axis=1)
    names = tuple(structure.members)
    if not 1e-9 * lengths.max() < lengths.min():
        raise InputError(
            f'is over 1e9 times shorter than "{names[lengths.argmax()]}"; merge its nodes, or check theirs',
            f"members.{names[lengths.argmin()]}.nodes",
        )
    released = np.array([element.released(member.properties) for member in members])
    rolls = None if axes.is_plane else np.radians([member.properties.get("roll", 0.0) for member in members])
    floors = _diaphragms(structure, coordinates, supports := _supports(structure, axes))
    kinds, at_means = (element, *structure.other_elements), cache(value_at_means)
    kind_of = np.array([kinds.index(structure.element_of(member.given)) for member in members])
    surfaces, surface_of = _yield_surfaces(structure)
    return Skeleton(
        element=Mixed(kinds) if kind_of.any() else element,
        nodes=tuple(structure.nodes),
        members=names,
        coordinates=coordinates,
        ends=ends,
        geometry=Geometry(axes, lengths, spans / lengths[:, None], released, kind_of, rolls),
        supports=supports,
        pieces=Pieces.whole(len(names), len(element.resultants)),
        limited=np.array([_limited(structure, member) for member in members]),
        surfaces=surfaces,
        surface_of=surface_of,
        slack=np.array([goes_slack(member.properties) for member in members]),
        buckles=np.array([_buckles(member, at_means) for member in members]),
        has_bending_stiffness=np.array([_has_bending_stiffness(structure, member) for member in members]),
        residuals=np.array([residuals(member.properties) for member in members]),
        order=structure.order,
        joints=np.array([joint[:2] for joint in flexible_joints(structure)], np.int64).reshape(-1, 2),
        further_capacities=_further_capacities(structure),
        crossings=Crossings() if axes.is_plane else _crossings(structure, coordinates, ends, floors),
        diaphragms=floors,
    )
