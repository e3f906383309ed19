"""What is valid in a structure but seldom meant. Each warning names its places and a remedy."""

from collections.abc import Sequence
from functools import cache, partial

from trussrel.structures.assembly import Assembly
from trussrel.structures.doubts import geometry, inches, materials, members, slender, struts, weights
from trussrel.structures.model import Structure


def doubts(structure: Structure, assemblies: Sequence[Assembly]) -> list[str]:
    """`assemblies` are the ways in which it is loaded and analysed."""
    skeletons = [assembly.skeleton for assembly in assemblies]
    compression = cache(partial(struts.compression, assemblies))
    return [
        *geometry.doubts(structure, skeletons[0]),
        *inches.doubts(structure),
        *materials.doubts(structure),
        *members.doubts(structure, skeletons),
        *struts.doubts(structure, assemblies[0].nominal, compression),
        *slender.doubts(structure, skeletons, compression),
        *weights.doubts(structure, skeletons[0]),
    ]
