"""A mechanism as an engineer names it: by the cut of the graph that it is, and by its place."""

from collections.abc import Iterable

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.mechanisms.cuts import storeys
from trussrel.mechanics.mechanisms.drifts import sway_of
from trussrel.mechanics.mechanisms.flow import Flow
from trussrel.mechanics.mechanisms.graph import inner_nodes
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.path.events import Section, describe_facets

_SIGNS = {"tension": "+", "compression": "-"}
_LISTED = 6
_MAIN = 0.2  # of the greatest plastic deformation


def name_mechanism(skeleton: Skeleton, flow: Flow, velocities: Array) -> str:
    """Such as "beam in b1, b2", "sway at A, B, D, E", "joint at B", "yield of 7+, 8-" or "shear in b1".

    In space, such as "sway of storey 2 in y", "twist of the roof" or "torsion of b1".
    Joints of partial strength that yield in it, and shear beside hinges, follow after "with".
    """
    sections = describe_facets(skeleton, flow.facets)
    if len(skeleton.bending_planes) > 1:
        return _in_space(skeleton, flow, sections, velocities)
    sheared = [section.member for section in sections if section.sense == "shear"]
    joints = sorted(section.place for section in sections if section.joint)
    further = [f"shear in {listed(sheared)}"] if sheared else []
    further += [f"yielding joint{'s' * (len(joints) > 1)} at {listed(joints)}"] if joints else []
    if len(sheared) == len(sections):
        return further[0]
    kind = _kind_and_place(skeleton, flow, sections, velocities)
    return f"{kind}, with {' and '.join(further)}" if further else kind


def _kind_and_place(skeleton: Skeleton, flow: Flow, sections: list[Section], velocities: Array) -> str:
    if not flow.rotations.any():
        order = np.argsort(-np.abs(flow.elongations).round(9), kind="stable")
        bars = [sections[i] for i in order if sections[i].sense in _SIGNS]
        return _of_bars(skeleton, [(bar.member, _SIGNS[bar.sense]) for bar in bars])
    numbers, last = skeleton.node_numbers, len(skeleton.nodes)
    where = listed(s.node or s.member for s in sorted(sections, key=lambda s: numbers.get(s.node or "", last)))

    motion = skeleton.translations(velocities)
    # Hinges that also shorten move everything a little; the kind is set by what they turn.
    shortening = np.abs(flow.elongations[flow.rotations != 0]).sum()
    noise = 1e-6 * np.abs(flow.rotations).max() * skeleton.typical_length + 2 * shortening
    kinked = [
        skeleton.member_numbers[s.member] for s in sections if s.sense == "shear" or s.position not in (None, 0, 1)
    ]
    has_moving_end = (np.abs(motion).max(axis=1) > noise)[skeleton.ends].any(axis=1)
    moving = np.union1d(np.flatnonzero(has_moving_end), kinked).astype(int)
    if not len(moving):
        turns = np.abs(skeleton.by_node(velocities)[:, motion.shape[1] :]).max()
        if turns > 0.2 * np.abs(flow.rotations).max():
            return f"joint at {where}"
        # At the tip of the interaction surface, two opposite hinges in one section add up to a plain squash.
        signs = np.where(flow.elongations > 0, "+", "-")
        return _of_bars(skeleton, [(section.member, sign) for section, sign in zip(sections, signs, strict=True)])

    bends_a_run = bool(kinked) or any(numbers.get(s.node or "") in inner_nodes(skeleton) for s in sections)
    is_no_column = abs(skeleton.geometry.tangents[moving[0], 0]) > 0.1
    if _is_straight(skeleton, moving) and (bends_a_run or is_no_column):
        return "beam in " + listed(skeleton.members[member] for member in moving)
    is_level = np.abs(motion[:, -1]).max() <= noise + 0.3 * np.abs(motion[:, 0]).max()
    kind = "sway" if is_level and not bends_a_run else "combined"
    if len(sections) <= _LISTED:
        return f"{kind} at {where}"
    heights = skeleton.coordinates[skeleton.ends[_drifting(skeleton, motion[:, 0], noise, moving)], -1]
    up = skeleton.axes.translations[-1]
    return f"{kind} from {up} = {heights.min():g} to {heights.max():g}, {len(sections)} hinges"


def _in_space(skeleton: Skeleton, flow: Flow, sections: list[Section], velocities: Array) -> str:
    """By what moves most. Many sections deform a little to make room for that, and those are left out."""
    motion, length = skeleton.translations(velocities), skeleton.typical_length
    members = np.array([skeleton.member_numbers[section.member] for section in sections])
    senses = np.array([section.sense for section in sections])
    stretches, twists = (skeleton.full_compatibility @ velocities).reshape(-1, skeleton.width)[members, :2].T
    sizes = np.select(
        [senses == "hinge", senses == "torsion", senses == "shear"],
        [length * flow.rotations, length * twists, flow.slips],
        stretches if stretches.any() else flow.elongations,
    )
    is_main = np.abs(sizes) >= _MAIN * np.abs(sizes).max()
    main = [sections[i] for i in np.argsort(-np.abs(sizes).round(9), kind="stable") if is_main[i]]
    hinges = [section for section in main if section.sense == "hinge"]
    bars = [(section.member, _SIGNS[section.sense]) for section in main if section.sense in _SIGNS]
    further = [_of_bars(skeleton, sorted(bars))] if bars else []
    for sense, words in (("shear", "shear in"), ("torsion", "torsion of")):
        if (np.abs(sizes[senses == sense]) > 0.7 * np.abs(sizes).max()).any():
            further.append(f"{words} {listed(sorted(own.member for own in main if own.sense == sense))}")
    if joints := sorted(section.place for section in hinges if section.joint):
        further.append(f"yielding joint{'s' * (len(joints) > 1)} at {listed(joints)}")

    inner = {skeleton.nodes[node] for node in inner_nodes(skeleton)}
    kinked = [skeleton.member_numbers[own.member] for own in hinges if own.node is None]
    sags = [abs(turn) * length / 4 for turn, own in zip(flow.rotations, sections, strict=True) if own.node is None]
    greatest = max([np.abs(motion[:, 2]).max(), *sags, 0.5 * np.abs(motion).max(), 1e-3 * np.abs(sizes).max()])
    if (sway := sway_of(skeleton, motion)) and sway.size > greatest:
        is_combined = bool(kinked) or any(own.node in inner for own in hinges)
        kind = "combined " * is_combined + sway.name
        further = [words for words in further if len(further) + len(hinges) == 1 or not words.startswith("torsion")]
    elif hinges:
        has_moving_end = (np.abs(motion).max(axis=1) > 0.4 * greatest)[skeleton.ends].any(axis=1)
        moving = np.union1d(np.intersect1d(np.flatnonzero(has_moving_end), members[is_main]), kinked).astype(int)
        at_nodes = f"joint at {listed(sorted(own.place for own in hinges))}"
        kind = f"beam in {listed(skeleton.members[member] for member in moving)}" if len(moving) else at_nodes
    else:
        kind = further.pop(0)
    return f"{kind}, with {' and '.join(further)}" if further else kind


def _of_bars(skeleton: Skeleton, bars: list[tuple[str, str]]) -> str:
    """Each is a member's name and the sign of its stretch."""
    buckles = [sign == "-" and skeleton.buckles[skeleton.member_numbers[name]] for name, sign in bars]
    how = "buckling" if all(buckles) else "buckling and yield" if any(buckles) else "yield"
    return f"{how} of {listed(name + sign for name, sign in bars)}"


def describe_bars(skeleton: Skeleton, flow: Flow) -> str | None:
    """Such as "8, 9 buckle; 7 yields", for a mechanism of bars of which some buckle."""
    order = np.argsort(-np.abs(flow.elongations).round(9), kind="stable")
    sections = describe_facets(skeleton, flow.facets[order])
    if flow.rotations.any() or flow.slips.any() or not any(section.buckles for section in sections):
        return None
    clauses = []
    for verb, buckles in (("buckle", True), ("yield", False)):
        if names := [section.member for section in sections if section.buckles == buckles]:
            clauses.append(f"{listed(names)} {verb}{'s' if len(names) == 1 else ''}")
    return "; ".join(clauses)


def name_section(skeleton: Skeleton, facets: Indices) -> str:
    """Such as "hinge in AB at B" or "7 buckles", for one facet."""
    [section] = describe_facets(skeleton, facets)
    if section.sense == "hinge":
        return f"{'joint of' if section.joint else 'hinge in'} {section.member} at {section.place}"
    return f"{section.member} {section.what}"


def name_spent(skeleton: Skeleton, facet: int) -> str:
    """Such as "spent hinge in AB at B"."""
    return f"spent {name_section(skeleton, np.array([facet]))}"


def _is_straight(skeleton: Skeleton, members: Indices) -> bool:
    points = skeleton.coordinates[skeleton.ends[members].ravel()]
    return bool(np.linalg.svd(points - points[0], compute_uv=False)[1] < 1e-6 * skeleton.typical_length)


def _drifting(skeleton: Skeleton, sideways: Array, noise: float, otherwise: Indices) -> Indices:
    """The members of the storeys' cuts whose ends shift against each other."""
    members = np.unique(np.concatenate([np.zeros(0, int), *(cut.members for cut in storeys(skeleton))]))
    drifts = np.abs(np.diff(sideways[skeleton.ends[members]], axis=1)[:, 0])
    return members[drifts > 0.05 * drifts.max()] if drifts.max(initial=0) > noise else otherwise


def listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    if len(distinct) <= _LISTED:
        return ", ".join(distinct)
    return f"{', '.join(distinct[:3])} and {len(distinct) - 3} more"
