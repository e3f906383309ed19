"""A mode's motion along the members."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.elements.axes import SPACE
from trussrel.mechanics.elements.section import joint_key
from trussrel.report.figures.sketch import Sketch
from trussrel.structures.layout import bare_skeleton
from trussrel.study.results.result import FailureMode

Hinges = Sequence[Mapping[str, Any]]
Sag = Callable[[float], float]  # off the chord in one bending plane, over the length, at a part of the span
_CURVE = np.linspace(0, 1, 13)[1:-1].tolist()
_SLIP = 0.06  # of a member, over which a slip is drawn
_MOST_CURVED = 400  # members


@dataclass(frozen=True, eq=False)
class Linkage:
    """The nodes and some points in the spans, with straight links between them."""

    points: Array
    moves: Array
    links: Indices
    owners: Indices  # the member of each link
    positions: Array  # along that member, where each link begins


def linkage_of(sketch: Sketch, mode: FailureMode) -> Linkage:
    moves = np.zeros(sketch.coordinates.shape)
    for node, motion in (mode.shape or {}).items():
        moves[sketch.numbers[node]] = [motion[direction] for direction in sketch.axes.translations]
    hinges: dict[str, list[Mapping[str, Any]]] = {}
    for hinge in mode.hinges or ():
        hinges.setdefault(hinge["member"], []).append(hinge)
    model = sketch.structure
    is_bent = model.needs_path and bool(model.element.bending_planes)
    geometry, element = bare_skeleton(model).geometry, model.element
    sideways = element.sag_directions(geometry) * geometry.lengths[:, None, None]
    moments = [element.resultants[moment].name for moment in element.bending_planes]
    points, moved, links = list(sketch.coordinates), list(moves), list[tuple[int, int]]()
    owners, beginnings = list[int](), list[float]()
    for (name, member), (start, end) in zip(sketch.members.items(), sketch.ends.tolist(), strict=True):
        span, chain, own = points[end] - points[start], [start], hinges.get(name, [])
        inner = [hinge for hinge in own if hinge["node"] is None]
        if is_bent:
            slopes = [
                _end_slopes(sketch, mode, name, own, moves[end] - moves[start], side) for side in sideways[member]
            ]
            sags = [_bent(sketch, mode, name, inner, *ends) for ends in slopes]
        else:
            sags = [_kinked(inner, moment) for moment in moments]
        positions = {hinge["position"] for hinge in inner}
        if slips := [shear for shear in mode.shears or () if shear["member"] == name and not is_bent]:
            steps = [_step(shear, geometry.lengths[member]) for shear in slips]
            sags[0] = _slipped(sags[0], steps)
            positions |= {x for first, last, _ in steps for x in (first, last) if 0 < x < 1}
        stations = sorted(positions.union(_CURVE if is_bent and len(sketch.ends) <= _MOST_CURVED else ()))
        beginnings += [0.0, *stations]
        for x in stations:
            chain.append(len(points))
            points.append(points[start] + x * span)
            moved.append((1 - x) * moves[start] + x * moves[end] + np.dot([sag(x) for sag in sags], sideways[member]))
        links += pairwise([*chain, end])
        owners += [member] * len(chain)
    return Linkage(np.array(points), np.array(moved), np.array(links), np.array(owners), np.array(beginnings))


def _kinked(hinges: Hinges, moment: str = "") -> Sag:
    turns = [(hinge.get("rotations", {}).get(moment, hinge["rotation"]), hinge["position"]) for hinge in hinges]
    return lambda x: sum(turn * min(x * (1 - at), at * (1 - x)) for turn, at in turns)


def _step(shear: Mapping[str, Any], length: float) -> tuple[float, float, float]:
    """Where a slip begins and ends, and its size, all over the member's length."""
    first = min(shear["position"], 1 - _SLIP)
    return first, first + _SLIP, shear["slip"] / length


def _slipped(sag: Sag, steps: Sequence[tuple[float, float, float]]) -> Sag:
    return lambda x: sag(x) + sum(size * (np.interp(x, (first, last), (0, 1)) - x) for first, last, size in steps)


def _bent(sketch: Sketch, mode: FailureMode, name: str, inner: Hinges, start: float | None, end: float | None) -> Sag:
    """The curve that meets the nodes' rotations. A hinge's own is what it reached before, and no part of the motion."""
    if not mode.shape and any(bar["member"] == name and bar["buckles"] for bar in mode.bars or ()):
        is_free = sketch.structure.members[name].properties.get("hinges", (False, False))
        return lambda x: float(x ** (2 - is_free[0]) * (1 - x) ** (2 - is_free[1]))
    if inner:
        at = inner[0]["position"]
        turns = [slope / arm for slope, arm in ((start, 1 - at), (end, -at)) if slope is not None]
        alone = 0.0 if mode.shape else inner[0].get("sign", 0.0)  # a mechanism within the member moves no node
        return _kinked([{"position": at, "rotation": np.mean(turns) if turns else alone}])
    # An end that is free to turn takes no further moment.
    first = -(end or 0.0) / 2 if start is None else start
    last = -first / 2 if end is None else end
    return lambda x: x * (1 - x) * (first * (1 - x) - last * x)


def _end_slopes(
    sketch: Sketch, mode: FailureMode, name: str, hinges: Hinges, shift: Array, side: Array
) -> list[float | None]:
    """Of the sag towards one side, at each end that turns with its node. `side` is as long as the member."""
    member, in_space = sketch.structure.members[name], np.eye(3)[[SPACE.index(own) for own in sketch.axes.translations]]
    span = np.diff(sketch.coordinates[sketch.ends[sketch.members[name]]], axis=0)[0]
    hinged, released = {hinge["node"] for hinge in hinges}, member.properties.get("hinges", (False, False))
    slopes: list[float | None] = []
    for node, is_released in zip((member.start, member.end), released, strict=True):
        rotation = [(mode.shape or {}).get(node, {}).get(f"r{axis}", 0.0) for axis in SPACE]
        along_tangent = in_space @ np.cross(rotation, span @ in_space)
        slope = float((along_tangent - shift) @ side / (span @ span))
        is_flexible = joint_key(len(slopes), "stiffness") in member.properties
        slopes.append(None if is_released or is_flexible or node in hinged else slope)
    return slopes
