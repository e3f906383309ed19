"""Members that cannot yield, among others that can. They make the structure look safer than it is."""

from collections.abc import Iterator, Sequence

import numpy as np

from trussrel.arrays import Array
from trussrel.mechanics.elements.axes import SPACE
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.yield_surface import acting_resultants
from trussrel.structures.members import goes_slack, has_buckling_rule
from trussrel.structures.model import Structure
from trussrel.structures.model_warnings.struts import loaded_in_span
from trussrel.structures.model_warnings.wording import warning
from trussrel.structures.names import value_at_means

_REMEDY = "give {}, or a huge one such as 1e12 if that is meant"


def warnings_of(structure: Structure, skeletons: Sequence[Skeleton]) -> Iterator[str]:
    names, limited, element = np.array(skeletons[0].members), skeletons[0].limited, structure.element
    if not (limited.any() or skeletons[0].has("Tp").any()):
        return
    acts = np.any([acting_resultants(skeleton) for skeleton in skeletons], axis=0)
    yields = (limited & acts).any(axis=1)
    yield from warning("members with no capacity, so never yielding", names[~yields].tolist(), _REMEDY.format("one"))
    is_unlimited = acts & ~limited & yields[:, None]
    never_hinges = is_unlimited[:, element.is_bending].any(axis=1)
    is_sagging_rod = skeletons[0].slack.any(axis=1) & ~np.isin(names, list(loaded_in_span(structure)))
    loses_strength = (skeletons[0].residuals < 1).any(axis=1)
    for moment, how in zip(element.bending_planes, ("bending", "bending about the minor axis"), strict=False):
        capacity = element.resultants[moment].positive
        yield from warning(
            f"members with no {capacity}, so never yielding in {how}",
            names[is_unlimited[:, moment] & ~is_sagging_rod & ~loses_strength].tolist(),
            _REMEDY.format(f"an {capacity}"),
        )
    for torque in element.torques:
        yield from warning(
            "members with no Tp, so never yielding in torsion",
            names[is_unlimited[:, torque] & ~skeletons[0].has("Tp")].tolist(),
            _REMEDY.format("a Tp"),
        )
    yield from warning(
        "braces that lose strength, whose bending under the loads in their spans is not checked",
        names[never_hinges & ~is_sagging_rod & loses_strength].tolist(),
        "put those loads on their nodes and lower Nt and Nc for the bending, or remove their residuals",
    )
    only_compression = [
        name
        for name, member in structure.members.items()
        if "Nc" in member.properties and member.properties.keys().isdisjoint({"Nt"})
    ]
    yield from warning(
        "members with no Nt or fy, so never yielding in tension", only_compression, _REMEDY.format("an Nt")
    )
    only_slack = [
        name
        for name, member in structure.members.items()
        if goes_slack(member.properties)[0] and "Nc" not in member.properties
    ]
    yield from warning(
        "members with Nt = 0 and no Nc or fy, so never yielding in compression", only_slack, _REMEDY.format("an Nc")
    )
    yield from warning(
        "springs that are too soft to hold a strut, which is taken to buckle only up to them",
        list(_soft_braces(structure)),
        "give those members their buckling_length",
    )


def _soft_braces(structure: Structure) -> Iterator[str]:
    """Between two struts of the length L, a brace needs the stiffness 2 Nc / L (Winter)."""
    needed: dict[str, list[tuple[float, Array]]] = {node: [] for node in structure.springs}
    for member in structure.members.values():
        for node in needed.keys() & {member.start, member.end}:
            span = np.subtract(structure.nodes[member.end], structure.nodes[member.start])
            follows = has_buckling_rule(member.given) and "buckling_length" not in member.given
            needed[node].append((2 * value_at_means(member.properties["Nc"]) if follows else 0.0, span))
    for node, own in ((node, own) for node, own in needed.items() if len(own) == 2):
        (load, span), (other_load, other_span) = own
        length = float(np.linalg.norm(span))
        is_straight = abs(span @ other_span) > 0.999 * length * np.linalg.norm(other_span)
        across = [axis for axis, part in zip(SPACE, span, strict=False) if abs(part) < 0.9 * length]
        stiffnesses = [value_at_means(k) for axis, k in structure.springs[node].items() if axis in across]
        if is_straight and stiffnesses and max(stiffnesses) < min(load, other_load) / length:
            yield node
