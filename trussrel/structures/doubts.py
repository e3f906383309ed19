"""What is valid in a structure but seldom meant, and makes it look safer than it is."""

from collections import Counter
from collections.abc import Iterator

from trussrel.structures.model import Structure


def doubts(structure: Structure) -> Iterator[str]:
    members = structure.members
    axial = {name for name, member in members.items() if {"Nt", "Nc", "fy"} & member.properties.keys()}
    bending = {name for name, member in members.items() if "Mp" in member.properties}
    loaded, pairs = (
        {load.member for load in structure.loads},
        Counter(frozenset((m.start, m.end)) for m in members.values()),
    )
    bends = {
        name
        for name, member in members.items()
        if structure.kind == "frame" and (name in loaded or not all(member.properties.get("hinges", (False,))))
    }
    found = {
        "no capacity, so never yielding": members.keys() - axial - (bending & bends) if axial or bending else set(),
        "no Mp, so never yielding in bending": (axial & bends) - bending,
        "no Nt or fy, so never yielding in tension": {
            n for n in axial if not {"Nt", "fy"} & members[n].properties.keys()
        },
        "the same two nodes as another member": {
            n for n, m in members.items() if pairs[frozenset((m.start, m.end))] > 1
        },
    }
    for what, names in found.items():
        if listed := [name for name in members if name in names]:
            yield f"members with {what}: {', '.join(listed[:8])}" + f" and {len(listed) - 8:,} more" * (len(listed) > 8)
