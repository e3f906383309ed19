"""A stop as an engineer tells it: what drops, in which order, and how the rest gives way."""

from collections import Counter
from typing import Any

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.incremental.data import BUCKLING, FIRST_DAMAGE, FIRST_YIELD
from trussrel.mechanics.incremental.stop import Stop
from trussrel.mechanics.mechanisms.flow import Flow, describe_flow, describe_shape
from trussrel.mechanics.mechanisms.naming import listed, name_mechanism, name_section, name_spent
from trussrel.mechanics.model import geometric
from trussrel.mechanics.model.case import Case, Solution
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.yield_surface import bending_senses, owners, places, split_number
from trussrel.mechanics.path.events import Section, describe_facets

_NAMED_STEPS = 4


def involved_facets(skeleton: Skeleton, stop: Stop) -> Indices:
    """Those of the bars that have dropped, and of all sections that yield at the end. Going slack is left out."""
    facets = np.append(stop.state.dropped, stop.facets)
    face = split_number(facets)[2]
    return facets[~((face < 2) & skeleton.slack[owners(skeleton, facets), face % 2])]


def describe_failure(case: Case, stop: Stop, monitored: Array | None, task: int) -> tuple[str, dict[str, Any]]:
    """A mode's name, and the details that results give."""
    skeleton, state = case.skeleton, stop.state
    gives_way = stop.is_collapse and stop.spent is None
    shape = stop.motion if gives_way and stop.motion.any() else state.displacements
    if task in (FIRST_YIELD, FIRST_DAMAGE) and not stop.is_collapse:
        facets = np.array([stop.cause])
        details: dict[str, Any] = describe_flow(skeleton, Flow.at_first_yield(facets))
        return name_section(skeleton, facets), details | {"shape": describe_shape(skeleton, shape)}

    flow = _flow(case, stop)
    size = np.abs(shape * skeleton.dof_arms).max() if gives_way else 1.0
    details = describe_flow(skeleton, flow, spent=stop.spent) | {
        "shape": describe_shape(skeleton, shape / (size or 1.0))
    }
    if stop.is_collapse:
        details["margin"] = None  # it has none in closed form
        _add_local_failure(case, stop, flow, details)
    ending = _ending(case, stop, flow, monitored)
    if not len(stop.state.dropped):
        return ending, details
    steps = _steps(skeleton, stop, flow)
    is_told = steps[-1]["residual"] is None or _is_plain(skeleton, stop)
    phrases = [step["text"] for step in steps] + ([] if is_told else [ending])
    if not stop.is_collapse:
        phrases = [*(step["text"] for step in steps), f"the limit is reached ({ending})"]
    details["sequence"] = steps
    if len(phrases) > _NAMED_STEPS:
        phrases = [*phrases[: _NAMED_STEPS - 1], f"{len(phrases) - _NAMED_STEPS + 1} more"]
    return ", then ".join(phrases), details


def _add_local_failure(case: Case, stop: Stop, flow: Flow, details: dict[str, Any]) -> None:
    """A member that buckles or folds between its nodes shows in no motion of theirs."""
    signs = bending_senses(case.skeleton, flow.facets)
    is_hinge = [section.sense == "hinge" for section in describe_facets(case.skeleton, flow.facets)]
    for hinge, sign in zip(details["hinges"], signs[np.array(is_hinge, bool)], strict=True):
        hinge["sign"] = int(sign)
    if stop.spent is not None:
        return
    if stop.cause == BUCKLING and (member := _buckled_member(case, stop)):
        details["bars"].append({"member": member, "sense": "compression", "buckles": True, "elongation": 0.0})
        details["shape"] = {}
    elif _folding(case.skeleton, details["hinges"]):
        details["shape"] = {}


def _folding(skeleton: Skeleton, hinges: list[dict[str, Any]]) -> list[str]:
    """The members with a hinge in their span, and no end that holds them from turning."""
    held_ends = skeleton.joined[:, :, skeleton.bending_planes].any(axis=2).sum(axis=1)
    counts = Counter(hinge["member"] for hinge in hinges)
    spans = {hinge["member"] for hinge in hinges if hinge["node"] is None}
    return [name for name in sorted(spans) if counts[name] > held_ends[skeleton.member_numbers[name]]]


def _is_plain(skeleton: Skeleton, stop: Stop) -> bool:
    """Whether it ends as a mechanism of bars, which the steps tell in full."""
    sections = describe_facets(skeleton, involved_facets(skeleton, stop))
    return stop.cause >= 0 and all(section.position is None for section in sections)


def _flow(case: Case, stop: Stop) -> Flow:
    """The last section to yield has no plastic deformation yet."""
    state = stop.state
    multipliers = np.append(state.multipliers, 0.0)[: len(stop.facets)]
    return Flow.of(case, Solution(state.displacements, state.forces, stop.facets, multipliers))


def _ending(case: Case, stop: Stop, flow: Flow, monitored: Array | None) -> str:
    skeleton = case.skeleton
    if not stop.is_collapse:
        return "+" if monitored is None or monitored @ stop.state.displacements > 0 else "-"
    if stop.spent is not None:
        return name_spent(skeleton, stop.spent)
    if stop.cause == BUCKLING or not len(flow.facets):
        member = _buckled_member(case, stop)
        buckling = "elastic buckling" + (f" of {member}" if member else "")
        return buckling if not len(flow.facets) else f"buckling, with {len(flow.facets)} sections yielding"
    if not stop.motion.any() and (last := describe_facets(skeleton, np.array([stop.cause]))[0]).position is None:
        return f"{last.member} buckles at its capacity in compression"
    if len(skeleton.bending_planes) > 1 and (folding := _folding(skeleton, describe_flow(skeleton, flow)["hinges"])):
        return f"beam in {listed(folding)}"
    bends = bending_senses(skeleton, flow.facets) != 0
    turns = np.abs(stop.motion * skeleton.dof_arms).max() / skeleton.typical_length or 1.0
    # The motion says which kind it is. All sections count alike, whatever they have deformed before.
    alike = Flow(flow.facets, np.where(bends, 0.0, 1.0 + np.abs(flow.elongations)), turns * bends, flow.slips)
    return name_mechanism(skeleton, alike, stop.motion)


def _buckled_member(case: Case, stop: Stop) -> str | None:
    """The member that has reached its own buckling load, between nodes that hardly move."""
    if stop.buckled is not None:
        return case.skeleton.members[stop.buckled]
    skeleton, limits = case.skeleton, geometric.member_limits(case.skeleton)
    axial = stop.state.forces[:: skeleton.width][: len(limits)]
    usage = (geometric.slenderness(case, axial) / np.where(limits > 0, limits, 1.0)).max(axis=1, initial=0)
    return skeleton.members[usage.argmax()] if usage.max() > 0.99 else None


def _verb(section: Section, residual: float | None) -> str:
    if section.buckles or (residual is not None and section.sense == "compression"):
        return "buckle"
    return "yield" if residual is None else "break"


def _steps(skeleton: Skeleton, stop: Stop, flow: Flow) -> list[dict[str, Any]]:
    """Each drop, and last the other bars that yield in the mechanism."""
    steps: list[dict[str, Any]] = []
    for facet, section in zip(stop.state.dropped, describe_facets(skeleton, stop.state.dropped), strict=True):
        residual = float(skeleton.residuals[owners(skeleton, facet), split_number(facet)[2]])
        text = f"{section.member} {_verb(section, residual)}s"
        steps.append({"members": [section.member], "sense": section.sense, "residual": residual, "text": text})
    stretches = np.abs(skeleton.full_compatibility @ stop.motion)[:: skeleton.width]
    moves = stretches[owners(skeleton, flow.facets)] > 0.01 * stretches.max()
    is_new = ~np.isin(places(skeleton, flow.facets), places(skeleton, stop.state.dropped))
    is_bar = np.array([section.position is None for section in describe_facets(skeleton, flow.facets)], bool)
    sections = (
        describe_facets(skeleton, flow.facets[moves & is_new & is_bar])
        if stop.is_collapse and stop.spent is None
        else []
    )
    for verb in ("buckle", "yield"):
        if names := [section.member for section in sections if _verb(section, None) == verb]:
            text = f"{listed(names)} {verb}{'s' if len(names) == 1 else ''}"
            steps.append({"members": names, "sense": None, "residual": None, "text": text})
    return steps
