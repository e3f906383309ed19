"""Tell the kinds of load in an entry from its keys."""

from collections.abc import Iterator, Mapping
from typing import Any

from trussrel.errors import InputError
from trussrel.structures.loads.base import Load
from trussrel.structures.loads.drag import Drag
from trussrel.structures.loads.movement import Movement
from trussrel.structures.loads.nodal import NodalLoad
from trussrel.structures.loads.placement import Target
from trussrel.structures.loads.point import PointLoad
from trussrel.structures.loads.spread import SpreadLoad
from trussrel.structures.loads.strain import Strain
from trussrel.structures.loads.weight import OwnWeight
from trussrel.structures.names import as_list

KINDS: tuple[type[Load], ...] = (NodalLoad, Movement, SpreadLoad, PointLoad, OwnWeight, Strain, Drag)


def read_loads(
    target: Target, given: Mapping[str, Any], directions: tuple[str, ...], model: str
) -> Iterator[tuple[type[Load], dict[str, Any]]]:
    """Each kind that the entry has a size for, with its values."""
    place = "node" if target.nodes else "member"
    keys = {kind: kind.keys(directions) for kind in KINDS if kind.acts_on == place}
    sizes = [key for own in keys.values() for key in own]
    present = [kind for kind, own in keys.items() if own.keys() & given.keys()]
    for key in given:
        owners = [kind for kind in keys if key in kind.options]
        if key not in sizes and not owners:
            raise InputError(f"a load on a {place} of this {model} takes only {', '.join(sizes)}", key)
        if owners and not set(owners) & set(present):
            needed = ", ".join(size for owner in owners for size in keys[owner])
            raise InputError(f"has no effect without one of {needed}; add that, or remove it", key)
    if "at" in given and PointLoad not in present and len(as_list(given["at"])) != 2:
        raise InputError("takes two distances for a load per length; write at = [from, to], or remove it", "at")
    if len(as_list(given.get("at"))) == 2 and {OwnWeight, Strain, Drag} & set(present):
        raise InputError("is only for qx, qy, qz and qn; give the other loads an entry of their own", "at")
    if not present:
        raise InputError(f"has no size; give one of {', '.join(sizes)}")
    if target.is_everything and not set(present) <= {OwnWeight, Drag}:
        raise InputError("needs a node, a member or a section to act on")
    for kind in present:
        yield kind, kind.read({key: value for key, value in given.items() if key in (*keys[kind], *kind.options)})
